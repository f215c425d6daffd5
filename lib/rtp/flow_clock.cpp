#include "rtp/flow_clock.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sdianc {
namespace {

constexpr Time kMaxLateness = kSecond;
// With no arrival times, a longer step in the RTP timestamp is a discontinuity and not a pause.
constexpr Time kMaxStep = 600 * kSecond;
constexpr Time kDeadBand = kMillisecond;
// About a millisecond a frame, which ST 2038's tolerance hides.
constexpr Time kSlideDivisor = 40;

}  // namespace

void FlowClock::follow(Time lateness, std::int32_t step) {
  least_lateness_ = std::min(lateness, least_lateness_.value_or(lateness));
  if (ticks_ >= window_end_) {
    if (std::abs(*least_lateness_) > kDeadBand) to_slide_ += *least_lateness_;
    least_lateness_.reset();
    window_end_ = ticks_ + kRtpClockRate;
  }
  const Time most = from_ticks(step) / kSlideDivisor;
  const Time slide = std::clamp(to_slide_, -most, most);
  origin_ += slide;
  to_slide_ -= slide;
}

Time FlowClock::next_frame(std::uint32_t rtp_time, const Arrival& arrival, Findings& findings) {
  Time origin = arrival.time.value_or(arrival.earliest);
  if (last_) {
    const std::int32_t step = rtp_ticks_between(*last_, rtp_time);
    const Time lateness = origin - (origin_ + to_slide_ + start_of_tick(ticks_ + step));
    if (step > 0 &&
        (arrival.time ? std::abs(lateness) <= kMaxLateness : from_ticks(step) <= kMaxStep)) {
      last_ = rtp_time;
      ticks_ += step;
      if (arrival.time && arrival.on_own_clock) follow(lateness, step);
      return std::max(origin_ + start_of_tick(ticks_), arrival.earliest);
    }
    const Time last_time = origin_ + start_of_tick(ticks_);
    const auto seconds = [](Time time) { return static_cast<double>(time) / kSecond; };
    findings.add(Rule::TimestampJump, {},
                 arrival.time ? fmt::format("an RTP time {:+.3f} s on", seconds(origin - last_time))
                              : "an RTP time that follows on",
                 fmt::format("a step of {:+.3f} s", seconds(from_ticks(step))));
    if (!arrival.time) origin = last_time + kFallbackPeriod;
  }
  *this = {};
  last_ = rtp_time;
  window_end_ = kRtpClockRate;
  return origin_ = std::max(origin, arrival.earliest);
}

}  // namespace sdianc
