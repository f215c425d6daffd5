// The splice times that have been announced, so that each can be one picture's own PTS.
#pragma once

#include <vector>

#include "base/time.hpp"

namespace sdianc {

class SplicePoints {
 public:
  // The oldest is forgotten.
  static constexpr std::size_t kMaxPoints = 256;

  // A picture whose time is within the tolerance will get the point's. Returns the time to
  // announce, which is that of an earlier point if one is as near, and whether the point is new.
  std::pair<Time, bool> add(Time time, Time tolerance) {
    for (const Point& each : points_) {
      if (std::abs(each.time - time) <= tolerance) return {each.time, false};
    }
    if (points_.size() == kMaxPoints) points_.erase(points_.begin());
    points_.push_back({time, tolerance});
    return {time, true};
  }

  // The time to give a picture. A source's times stray a little from a whole number of frames.
  Time time_for(Time shown) const {
    for (const Point& each : points_) {
      if (std::abs(each.time - shown) <= each.tolerance) return each.time;
    }
    return shown;
  }

 private:
  struct Point {
    Time time;
    Time tolerance;
  };

  std::vector<Point> points_;
};

}  // namespace sdianc
