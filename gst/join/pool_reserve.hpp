// Tells upstream that an element holds frames, so that a fixed pool does not run dry.
#pragma once

#include <gst/gst.h>

#include "base/time.hpp"

namespace sdianc {

// Adds the raw frames that `wait` comes to, to each pool of an allocation query.
void reserve_frames(GstQuery* query, Time wait, Time period);

}  // namespace sdianc
