// Compares one service of two streams that are lined up, frame by frame.
#pragma once

#include "inspect/compare/comparison.hpp"
#include "inspect/compare/line_up.hpp"

namespace sdianc {

// Adds to the differences and to `agreed`. `feed` leads from a frame of `a` to its frame in `b`.
void compare_service(Id id, const FeedRecord& a, const FeedRecord& b, const Offsets& feed,
                     Comparison& result);

}  // namespace sdianc
