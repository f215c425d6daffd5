#include "cue/schedule.hpp"

#include <fmt/format.h>

namespace sdianc {
namespace {

// A time that was rounded to just before a frame still means that frame.
constexpr Time kTimeRounding = kMillisecond;
// For this long, frames with no timecode count on from the last that had one.
constexpr Time kTimecodeFlywheel = kSecond;
// A time of day that is further off counts from another epoch, or was never set.
constexpr Time kHalfDay = 43'200 * kSecond;

Time since_running_time(Time time, Time shown, Time period) {
  if (time >= shown + std::max(period - kTimeRounding, kTimeRounding)) return shown - time;
  return time >= shown - kTimeRounding ? 0 : shown - time;
}

}  // namespace

void ScheduleClock::follow(const TimedFrame& frame) {
  if (!frame.timecode) return;
  timecode_ = frame.timecode;
  timecode_shown_ = frame.times.shown;
}

std::optional<Time> ScheduleClock::since(TimeAddress timecode, const TimedFrame& frame) const {
  std::int64_t frames = 0;
  if (!frame.timecode) {
    if (!timecode_shown_ || !frame.times.shown) return std::nullopt;
    const Time step = *frame.times.shown - *timecode_shown_;
    if (step < 0 || step > kTimecodeFlywheel) return std::nullopt;
    frames = (step + (frame.rate.period_or_fallback() / 2)) / frame.rate.period_or_fallback();
  }
  // A frame number that the rate does not have is stepped over, as are those of drop frame.
  const TimecodeCounter counter{
      std::max({frame.rate.nominal(), timecode.frames + 1, timecode_->frames + 1}),
      timecode_->drop_frame};
  frames += counter.frames_between(timecode, *timecode_);
  if (frames == 0 && !counter.has(timecode)) frames = 1;
  return frames * kSecond / counter.per_second;
}

std::optional<Time> ScheduleClock::since(const When& when, const TimedFrame& frame) const {
  if (std::holds_alternative<std::monostate>(when)) return 0;
  if (const auto* timecode = std::get_if<TimeAddress>(&when)) return since(*timecode, frame);
  if (!frame.times.shown) return std::nullopt;
  const Time period = frame.times.period;
  if (const Time* time = std::get_if<Time>(&when)) {
    // With no frame period, a time between two frames is noticed only at the second, and is not
    // late.
    const Time ago = since_running_time(*time, *frame.times.shown, period);
    return period == 0 && !frame.times.compressed ? std::min<Time>(ago, 0) : ago;
  }
  const std::optional<Time> now = frame.utc_of ? frame.utc_of(*frame.times.shown) : std::nullopt;
  const Time utc = std::get<Utc>(when).since_1970;
  if (!now || std::abs(*now - utc) > kHalfDay) return std::nullopt;
  // A time of day is seldom at a frame's start, so the nearest frame takes it.
  const Time step = frame.times.period_or_fallback();
  return since_running_time(utc + (step / 2), *now, step);
}

ScheduleClock::Verdict ScheduleClock::judge(const When& when, const TimedFrame& frame) const {
  const std::optional<Time> ago = since(when, frame);
  if (!ago) return {Timing::Unknown};
  if (*ago == 0) return {Timing::OnTime};
  // In decode order, a frame that is shown before this one may be yet to come.
  const Time reordered = frame.times.shown.value_or(0) - frame.times.settled();
  if (*ago < 0 || (frame.times.compressed && *ago <= reordered + kTimeRounding))
    return {Timing::Early};
  return {*ago <= kJustMissed ? Timing::JustMissed : Timing::Past, *ago};
}

std::string to_string(const When& when, ScheduleClock::Verdict verdict) {
  const auto* timecode = std::get_if<TimeAddress>(&when);
  return fmt::format("{}, which was {:.3f} s ago",
                     timecode != nullptr ? to_string(*timecode) : "one",
                     static_cast<double>(verdict.ago) / kSecond);
}

}  // namespace sdianc
