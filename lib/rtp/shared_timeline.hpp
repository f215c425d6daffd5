// A common timeline for a video flow and an ANC flow, on which equal RTP timestamps get equal
// times. Their running times differ, as each comes from its own flow's arrival times.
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
  // Whether the two flows' RTP timestamps currently come from one clock.
  bool shared() const { return lag_.has_value(); }
  // True for the one frame at which the flows are judged to have unrelated RTP timestamps. They are
  // then matched by arrival time.
  bool just_parted() const { return frames_apart_ == kFramesToPart; }

 private:
  // Frames out of step before that judgement. A sender's two flows restart within fewer.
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
