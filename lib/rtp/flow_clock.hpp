// Gives a flow's frames their PTS. Steps follow the RTP timestamps, which removes network jitter.
// The origin slews towards the earliest arrivals of each second, which removes clock drift.
#pragma once

#include "base/finding.hpp"
#include "rtp/rtp_time.hpp"

namespace sdianc {

class FlowClock {
 public:
  struct Arrival {
    std::optional<Time> time;
    bool on_own_clock = false;  // Otherwise it is a capture's, and there is no drift to follow.
    Time earliest = 0;          // The start of the segment.
  };

  // Takes each frame once, in order.
  Time next_frame(std::uint32_t rtp_time, const Arrival& arrival, Findings& findings);

 private:
  void follow(Time lateness, std::int32_t step);

  std::optional<std::uint32_t> last_;
  Time origin_ = 0;
  std::int64_t ticks_ = 0;  // From the origin to the last frame.
  Time to_slide_ = 0;
  std::int64_t window_end_ = 0;
  std::optional<Time> least_lateness_;  // In the window.
};

}  // namespace sdianc
