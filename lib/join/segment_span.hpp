// The running times that belong to a stream's segment. A demuxer also sends what lies just outside,
// and in a loop of segment seeks that has the running times of the laps before and after.
#pragma once

#include <limits>

#include "join/tolerance.hpp"

namespace sdianc {

class SegmentSpan {
 public:
  static constexpr Time kNoBegin = std::numeric_limits<Time>::min() / 2;

  void follow(Time start, std::optional<Time> end) {
    // What precedes a stream's first segment can be no other segment's.
    if (start_ && start != *start_) begin_ = start > *start_ ? start : kNoBegin;
    start_ = start;
    end_ = end.value_or(std::numeric_limits<Time>::max());
  }

  // Where the segment before it gave way.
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
