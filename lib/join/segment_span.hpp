// The running times that belong to a stream's segment. A demuxer also sends buffers from just
// outside it, and in a loop of segment seeks their running times overlap the previous or next pass.
#pragma once

#include <limits>

#include "join/tolerance.hpp"

namespace sdianc {

class SegmentSpan {
 public:
  static constexpr Time kNoBegin = std::numeric_limits<Time>::min() / 2;

  void follow(Time start, std::optional<Time> end) {
    // The first segment has no lower bound, as no earlier segment can claim the buffers before it.
    if (start_ && start != *start_) begin_ = start > *start_ ? start : kNoBegin;
    start_ = start;
    end_ = end.value_or(std::numeric_limits<Time>::max());
  }

  // The running time at which this segment took over from the previous one, or kNoBegin.
  Time begin() const { return begin_; }
  Time end() const { return end_; }
  bool starts_after(Time time) const { return time < start_.value_or(0) - kMatchTolerance; }
  bool overlaps(Time time, Time length) const { return time + length > begin_ && time < end_; }

 private:
  std::optional<Time> start_;
  Time begin_ = kNoBegin;
  Time end_ = std::numeric_limits<Time>::max();
};

}  // namespace sdianc
