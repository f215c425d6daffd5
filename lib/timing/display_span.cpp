#include "timing/display_span.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sdianc {
namespace {

// Between the frame periods at 30 and at 48 Hz.
constexpr Time kShortestTwoFieldPeriod = 30 * kMillisecond;

bool lasts(Time duration, int fields, Time period) {
  return duration != DisplaySpan::kUnknown && times_match(duration, fields * period / 2);
}

int fields_in(Time duration, const FrameTimes& picture, Time period) {
  if (repeats_fields(picture, period)) return lasts(duration, 3, period) ? 3 : 2;
  if (picture.single_field) return 2;
  if (lasts(duration, 4, period)) return 4;
  return lasts(duration, 6, period) ? 6 : 2;
}

}  // namespace

std::string offset_text(Time offset) {
  return fmt::format("{:+.1f} ms", static_cast<double>(offset) / kMillisecond);
}

void check_pts_offset(Time offset, const Packet& packet, Findings& findings) {
  if (!times_match(offset, 0))
    findings.add(Rule::PtsOffset, packet, "a PTS within 2 ms of the picture's",
                 offset_text(offset));
}

bool repeats_fields(const FrameTimes& picture, Time period) {
  return !picture.single_field && period >= kShortestTwoFieldPeriod;
}

int stated_fields(const FrameTimes& picture, Time period) {
  return times_match(picture.duration, period) ? 2 : fields_in(picture.duration, picture, period);
}

DisplaySpan::DisplaySpan(const FrameTimes& picture, Time period, Spacing spacing, Repeats repeats)
    : shown_(picture.shown.value_or(0)),
      period_(period),
      second_field_line_(picture.second_field_line),
      single_field_(picture.single_field),
      fields_(stated_fields(picture, period)) {
  if (spacing.after < period + extra() - kMatchTolerance)
    fields_ = fields_in(spacing.after, picture, period);
  if (!repeats_fields(picture, period)) {
    // One long picture among ordinary ones stands for a lost frame.
    if (fields_ > 2 && lasts(spacing.before, 2, period)) fields_ = 2;
    return;
  }
  // Parsers give the first picture two fields, and encoders drop the repeat, so the spacing
  // counts too. It cannot for repeated frames, which look the same as lost ones.
  if (lasts(spacing.after, 3, period)) fields_ = 3;
  const bool near_repeat = fields_ == 3 || lasts(spacing.before, 3, period);
  in_cadence_ = near_repeat && repeats == Repeats::Several;
  may_start_mid_frame_ = near_repeat || repeats != Repeats::None;
  may_be_longer_ = may_start_mid_frame_ && spacing.after == kUnknown;
}

Time DisplaySpan::time_of_field(Time pts, const PacketStore::Held& packet) const {
  const bool second = in_second_field(packet.location, second_field_line_);
  // Some senders give a second field its own time.
  const bool has_own_time = times_match(packet.after_first_field, period_ / 2);
  return pts + (second && !has_own_time ? period_ / 2 : 0);
}

DisplaySpan::Fit DisplaySpan::fit(Time pts, const PacketStore::Held& packet) const {
  const bool has_first_fields_pts = std::abs(packet.after_first_field) <= 2 * kMatchTolerance;
  if (single_field_) {
    const Time time = pts + (has_first_fields_pts ? period_ : 0);
    return {time, period_, time - shown_};
  }
  const auto offset_from_nearest = [&](Time time, Time step, Time last) {
    return time - shown_ - (std::clamp<Time>((time - shown_ + (step / 2)) / step, 0, last) * step);
  };
  if (may_start_mid_frame_) {
    const Time field = period_ / 2;
    const Time time = time_of_field(pts, packet);
    // Outside a cadence, only an exact time overrules the nearest picture.
    const Time past_a_field = std::abs(time - shown_) % field;
    if (in_cadence_ || times_match(past_a_field, 0) || times_match(past_a_field, field)) {
      const Time own_time =
          in_second_field(packet.location, second_field_line_) && time == pts ? field : 0;
      return {time, field, offset_from_nearest(time, field, fields_ - 1) + own_time};
    }
  }
  // Midway between its picture's time and half a frame later.
  const bool has_either_pts = may_be_second_field(packet.location) && !has_first_fields_pts;
  const Time time = pts - (has_either_pts ? period_ / 4 : 0);
  return {time, period_,
          fields_ <= 3 ? pts - shown_ : offset_from_nearest(pts, period_, (fields_ / 2) - 1)};
}

std::optional<FrameOffset> DisplaySpan::frame_offset(const Packet& packet, const Fit& fit) const {
  const bool by_field = fit.step < period_;
  if ((!by_field && fields_ <= 3) || !fit.lies_in(shown_, period_ + extra())) return std::nullopt;
  const bool second = in_second_field(packet.location, second_field_line_);
  const Time steps =
      ((fit.time - shown_ + (fit.step / 2)) / fit.step) - (by_field && second ? 1 : 0);
  return FrameOffset{fingerprint_of(packet, second), steps * fit.step};
}

}  // namespace sdianc
