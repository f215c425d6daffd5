// The marks of a demuxer's latest pictures, by the running times that it gave them.
#pragma once

#include <algorithm>
#include <deque>

#include "ts/pts_mark.hpp"
#include "wire/pes.hpp"

namespace sdianc {

class RecentMarks {
 public:
  static constexpr std::size_t kMaxPictures = 512;

  void add(Time running_time, const PtsMark& mark) {
    if (!mark.pts || !mark.time) return;
    if (pictures_.size() == kMaxPictures) pictures_.pop_front();
    pictures_.emplace_back(running_time, mark);
  }

  // That of the nearest picture, moved by the distance to it.
  std::optional<PtsMark> at(Time running_time) const {
    const auto nearest = std::ranges::min_element(
        pictures_, {}, [&](const auto& each) { return std::abs(each.first - running_time); });
    if (nearest == pictures_.end()) return std::nullopt;
    const Time distance = running_time - nearest->first;
    PtsMark mark = nearest->second;
    mark.pts = (mark.pts.value_or(0) + to_ticks(distance)) & (kPtsModulus - 1);
    mark.time = mark.time.value_or(0) + distance;
    return mark;
  }

 private:
  std::deque<std::pair<Time, PtsMark>> pictures_;
};

}  // namespace sdianc
