#include "convert/mixer_phase.hpp"

#include <algorithm>

#include "join/tolerance.hpp"

namespace sdianc {
namespace {

// More than timestamps are rounded by.
constexpr Time kHair = kMillisecond / 1000;

}  // namespace

void MixerPhase::hear(Time picture, Time period) {
  first_ = first_.value_or(picture);
  latest_ = picture;
  period_ = period;
}

// At another rate, the frame is moved only so far that no packet follows its picture.
void MixerPhase::see(Time picture, Time period, const FrameTimes& frame) {
  const Time ahead = picture - frame.shown.value_or(0);
  ahead_ = ahead;
  shift_ = times_match(period, frame.period)
               ? ahead
               : std::max(shift_, ahead - (frame.period / 2) + kMillisecond);
}

// A mixer starts with the first picture that overlaps a frame, and then takes one for each frame
// for as long as they overlap. Only at the source's frame or field rate is there a phase to keep.
void MixerPhase::infer(const FrameTimes& frame) {
  const Time step = frame.period;
  if (!first_ || step <= 0 || !(times_match(period_, step) || times_match(period_, 2 * step)))
    return;
  const Time shown = frame.shown.value_or(0);
  Time earliest = *first_ + kHair < shown ? kHair - step : -kHair;
  if (ahead_) earliest = std::clamp(*ahead_ - (step / 2), -step, Time{0});
  const Time past = ((ahead_ ? latest_ : *first_) - shown - earliest) % step;
  see(shown + earliest + (past < 0 ? past + step : past), period_, frame);
}

}  // namespace sdianc
