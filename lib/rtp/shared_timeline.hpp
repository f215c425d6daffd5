// One line of time for a video flow and an ANC flow, on which equal RTP times are equal. Their
// running times are not: each comes from when its own flow's packets arrived.
#pragma once

#include <array>

#include "rtp/rtp_time.hpp"

namespace sdianc {

class SharedTimeline {
 public:
  // Each returns what to add to the running time. Either flow may start first.
  Time shift_of_frame(std::optional<std::uint32_t> rtp_time, Time running_time);
  Time shift_of_packets(std::optional<std::uint32_t> rtp_time, Time running_time);

  // Of the video, or 0. A depayloader's caps have no rate.
  Time period() const { return steps_.rate().period(); }
  // The flows have been seen to share their RTP time, and not since to have stopped doing so.
  bool shared() const { return lag_.has_value(); }
  // The last frame was the one that showed them not to. They are then matched as they arrive.
  bool just_parted() const { return frames_apart_ == kFramesToPart; }

 private:
  // More than the flows of one sender take to follow each other into a restart.
  static constexpr int kFramesToPart = 5;

  struct Last {
    std::optional<std::uint32_t> rtp_time;
    Time running_time;
    Time shift;

    // The shift that puts another RTP time in step with this one.
    std::optional<Time> shift_for(std::optional<std::uint32_t> rtp, Time running) const;
  };
  // Returns whether it is in step with the other flow.
  bool place(std::optional<Last>& own, const std::optional<Last>& other, Last now, int sign);

  std::optional<Last> video_;
  std::optional<Last> packets_;
  std::optional<Time> lag_;    // How much later the packets' running time is, for one RTP time.
  bool packets_came_ = false;  // Since the last frame.
  int frames_apart_ = 0;
  StepMeter steps_;
};

}  // namespace sdianc
