// Where one source's frames give way to another's.
#pragma once

#include "convert/source_frame.hpp"

namespace sdianc {

// Whether the captions of `next` do not go on from those of `last`, given how the two are joined.
bool is_cut(const SourceFrame& last, Join join, const SourceFrame& next);

void report_caption_cut(const Place& place, Findings& findings);

}  // namespace sdianc
