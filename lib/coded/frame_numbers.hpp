// Numbers a video's frames in the order in which they are shown, without waiting for any.
#pragma once

#include <cmath>
#include <utility>

#include "base/time.hpp"

namespace sdianc {

class FrameNumbers {
 public:
  // The first is 0, and coded frames that are shown before it count back from that.
  std::int64_t of(const FrameTimes& frame) {
    const std::optional<FrameTimes> last = std::exchange(last_, frame);
    if (!frame.compressed || !frame.shown || !last || !last->shown ||
        last->segment != frame.segment)
      return ++number_;
    // Under pull-down, pictures last two and three fields by turns.
    has_repeats_ = has_repeats_ || frame.repeats_field();
    const double pace = static_cast<double>(frame.period_or_fallback()) * (has_repeats_ ? 1.25 : 1);
    return number_ += std::llround(static_cast<double>(*frame.shown - *last->shown) / pace);
  }

 private:
  std::int64_t number_ = -1;
  std::optional<FrameTimes> last_;
  bool has_repeats_ = false;
};

}  // namespace sdianc
