// The 90 kHz time of ST 2110, which has 32 bits and wraps every 13 hours.
#pragma once

#include "base/time.hpp"

namespace sdianc {

inline constexpr int kRtpClockRate = 90000;

constexpr std::int32_t rtp_ticks_between(std::uint32_t from, std::uint32_t to) {
  return static_cast<std::int32_t>(to - from);
}

// Rounds down, as GStreamer's payloaders do. For times from 0.
constexpr std::int64_t to_rtp_ticks(Time time) {
  return (time / 100'000 * 9) + (time % 100'000 * 9 / 100'000);
}

// The first nanosecond of a tick, so that to_rtp_ticks() gives the tick back.
constexpr Time start_of_tick(std::int64_t ticks) {
  return from_ticks(ticks) + (ticks % 9 > 0 ? 1 : 0);
}

// ST 2110-10 7.6.1: how long after field 1 field 2 is. The rate must be known.
constexpr std::int32_t field_ticks(Rate rate) {
  return static_cast<std::int32_t>(to_rtp_ticks((rate.period() + 1) / 2));
}

// Whether the rate is known, and one that a picture could have.
constexpr bool is_video_rate(Rate rate) {
  return rate.period() >= kMillisecond && rate.period() <= kSecond;
}

// What an RTP header said of a picture or of some packets, and ST 2038 cannot.
struct RtpMark {
  std::uint32_t frame_time = 0;
  std::uint32_t field_time = 0;  // The header's own.
  Field field = Field::Progressive;

  std::int32_t ticks_into_frame() const { return rtp_ticks_between(frame_time, field_time); }
  bool operator==(const RtpMark&) const = default;
};

// The shorter of the last two steps between frames, so that one missing frame changes nothing.
class StepMeter {
 public:
  void add(std::int64_t ticks) {
    constexpr std::int64_t kLongest = 3800;  // Just over a frame at 23.98.
    if (ticks <= 0 || ticks > kLongest) return;
    ticks_ = static_cast<int>(last_ > 0 && last_ < ticks ? last_ : ticks);
    last_ = ticks;
  }
  Rate rate() const { return ticks_ > 0 ? Rate{kRtpClockRate, ticks_} : Rate{}; }

 private:
  std::int64_t last_ = 0;
  int ticks_ = 0;
};

}  // namespace sdianc
