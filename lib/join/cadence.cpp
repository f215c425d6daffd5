#include "join/cadence.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/log.hpp"

namespace sdianc {
namespace {

// Between the frame periods at 30 and at 48 Hz.
constexpr Time kShortestTwoFieldPeriod = 30 * kMillisecond;
// The slowest cadence, from 24 to 25 frames a second, repeats two fields in this time.
constexpr Time kLongestCadence = kSecond;

bool lasts(Time duration, int fields, Time period) {
  return duration != Spacing::kUnknown && times_match(duration, fields * period / 2);
}

}  // namespace

int in_fields(Time time, Time period) {
  return static_cast<int>(std::lround(2 * static_cast<double>(time) / static_cast<double>(period)));
}

void Cadence::count_fields(const FrameTimes& picture, Time period, Spacing spacing) {
  const auto fields_in = [&](Time duration) {
    if (picture.single_field || lasts(duration, 2, period)) return 2;
    if (repeats_fields_) return lasts(duration, 3, period) ? 3 : 2;
    if (lasts(duration, 4, period)) return 4;
    return lasts(duration, 6, period) ? 6 : 2;
  };
  fields_ = fields_in(picture.duration);
  // Parsers give the first picture a duration of two fields, and encoders drop the repeat, so the
  // step to the next PTS counts too. A step can show a repeated field, but not a repeated frame,
  // which looks the same as a lost one.
  if (spacing.after < (fields_ * period / 2) - kMatchTolerance || fields_in(spacing.after) == 3)
    fields_ = fields_in(spacing.after);
  // One long picture among ordinary ones stands for a lost frame.
  if (fields_ > 3 && lasts(spacing.before, 2, period)) fields_ = 2;
  near_repeat_ = fields_ == 3 || fields_in(spacing.before) == 3;
}

void Cadence::follow(const FrameTimes& picture, Time period, Spacing spacing) {
  if (!picture.shown || period <= 0) {
    *this = {};
    return;
  }
  repeats_fields_ = !picture.single_field && period >= kShortestTwoFieldPeriod;
  count_fields(picture, period, spacing);

  const Time step = *picture.shown - std::exchange(shown_, *picture.shown);
  if (run_.last_sign) {
    const int steps = std::abs(step) <= kLongestCadence ? in_fields(step, period) : 1;
    const bool on_grid =
        std::abs(steps) != 1 && lasts(step, steps, period) &&
        picture.duration <= (fields_ * period / 2) + (period / 2) + kMatchTolerance;
    if (!on_grid || !(run_.several || is_recent())) {
      if (proven()) SDIANC_LOG(Stream, "pull-down ends at {}", log_text(shown_));
      run_ = {};
    } else if (proven() && steps % 2 != 0) {
      run_.starts_on_second = !starts_on_second();
    }
  }
  if (fields_ == 2) return;
  SDIANC_LOG(Frame, "the picture at {} lasts {} fields", log_text(shown_), fields_);
  run_.several = run_.several || (fields_ == 3 && is_recent());
  run_.last_sign = shown_;
  if (fields_ == 3 && picture.first_shown != Field::Progressive)
    prove(picture.first_shown == Field::Second);
}

void Cadence::prove(bool starts_on_second) {
  if (run_.starts_on_second != starts_on_second) {
    SDIANC_LOG(Stream, "pull-down: the picture at {} starts on field {} of an SDI frame",
               log_text(shown_), starts_on_second ? 2 : 1);
  }
  run_.last_sign = shown_;
  run_.starts_on_second = starts_on_second;
}

bool Cadence::is_recent() const {
  return run_.last_sign && std::abs(shown_ - *run_.last_sign) <= kLongestCadence;
}

}  // namespace sdianc
