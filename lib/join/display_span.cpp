#include "join/display_span.hpp"

#include <algorithm>

namespace sdianc {

DisplaySpan::DisplaySpan(const FrameTimes& picture, Time period, Spacing spacing,
                         const Cadence& cadence)
    : shown_(picture.shown.value_or(0)),
      period_(period),
      to_next_(spacing.after),
      second_field_line_(picture.second_field_line),
      single_field_(picture.single_field),
      cadence_(cadence) {
  cadence_.follow(picture, period, spacing);
}

Time DisplaySpan::offset_from_nearest(Time time, Time step, Time last) const {
  return time - shown_ - (std::clamp<Time>((time - shown_ + (step / 2)) / step, 0, last) * step);
}

std::optional<DisplaySpan::Fit> DisplaySpan::fit_by_field(Time pts,
                                                          const PacketStore::Held& packet) const {
  const Time field = period_ / 2;
  const bool second = in_second_field(packet.location, second_field_line_);
  // Some senders give a second field its own time.
  const bool has_own_time = second && times_match(packet.after_first_field, field);
  const Time time = pts + (second && !has_own_time ? field : 0);
  const Time past_a_field = std::abs(time - shown_) % field;
  const bool exact = times_match(past_a_field, 0) || times_match(past_a_field, field);
  if (!exact && !(cadence_.proven() && cadence_.near_repeat())) return std::nullopt;
  return Fit{time, field,
             offset_from_nearest(time, field, cadence_.fields() - 1) + (has_own_time ? field : 0)};
}

DisplaySpan::Fit DisplaySpan::fit(Time pts, const PacketStore::Held& packet) const {
  const bool has_first_fields_pts = std::abs(packet.after_first_field) <= 2 * kMatchTolerance;
  if (single_field_) {
    const Time time = pts + (has_first_fields_pts ? period_ : 0);
    return {time, period_, time - shown_};
  }
  // A packet that has a picture's own PTS is that picture's, whatever else the times suggest.
  const Time tolerance = std::min(kMatchTolerance, period_ / 4);
  const Time offset = pts - shown_;
  if (std::abs(offset) <= tolerance) return {shown_, period_, offset};
  if (to_next_ != Spacing::kUnknown && std::abs(offset - to_next_) <= tolerance)
    return {shown_ + period_ + extra(), period_, offset};

  if (const auto fit = cadence_.possible() ? fit_by_field(pts, packet) : std::nullopt) return *fit;
  // A field 2 packet may have its picture's PTS or one half a frame later. Taking off a quarter of
  // a frame puts both nearest to that picture.
  const bool has_either_pts = may_be_second_field(packet.location) && !has_first_fields_pts;
  return {pts - (has_either_pts ? period_ / 4 : 0), period_,
          offset_from_nearest(pts, period_, (cadence_.fields() / 2) - 1)};
}

std::optional<FrameOffset> DisplaySpan::frame_offset(const Packet& packet, const Fit& fit) const {
  const bool by_field = fit.step < period_;
  const bool known =
      by_field || cadence_.fields() > 3 || (cadence_.possible() && fit.time == shown_);
  if (!known || !fit.lies_in(shown_, period_ + extra())) return std::nullopt;
  const bool second = in_second_field(packet.location, second_field_line_);
  const Time steps =
      ((fit.time - shown_ + (fit.step / 2)) / fit.step) - (by_field && second ? 1 : 0);
  return FrameOffset{fingerprint_of(packet, second), steps * fit.step};
}

}  // namespace sdianc
