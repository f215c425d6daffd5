#include "rtp/field_cutter.hpp"

#include <cmath>
#include <utility>

#include "base/log.hpp"
#include "join/cadence.hpp"

namespace sdianc {
namespace {

constexpr Time kLongestSilence = 3600 * kSecond;
// No interface has two fields above 30 frames a second.
constexpr Time kShortestInterlacedFrame = 30 * kMillisecond;

bool names_field(const std::optional<RtpMark>& mark) {
  return mark && mark->field != Field::Progressive;
}

}  // namespace

void FieldCutter::set_format(const Format& format) {
  format_ = format;
  if (!is_video_rate(format.rate)) format_.rate = {};
  second_field_line_ = format.second_field_line.value_or(0);
}

void FieldCutter::use_segments() {
  if (std::exchange(format_.is_segmented, true)) return;
  SDIANC_LOG(Stream, "the frames are segmented");
  format_.second_field_line = second_field_line_ = k1125i.second_field;
  if (frame_ && frame_->fields_sent == 0) frame_->fields = 2;
}

void FieldCutter::learn_fields(const Packet& packet) {
  const LineStandard* raster = raster_shown_by(packet);
  if (raster == nullptr) return;
  SDIANC_LOG(Stream, "{} shows an interlaced raster of {} lines", log_text(packet), raster->lines);
  second_field_line_ = raster->second_field;
}

int FieldCutter::field_index(const Packet& packet, const Stamp& stamp) const {
  const bool second = names_field(stamp.mark)
                          ? stamp.mark->field == Field::Second
                          : in_second_field(packet.location, second_field_line_);
  return second ? frame_->fields - 1 : 0;
}

void FieldCutter::begin_frame(Time time, const std::optional<RtpMark>& mark) {
  const bool by_lines = second_field_line_ > 0 &&
                        (format_.second_field_line || rate().period() >= kShortestInterlacedFrame);
  const std::int32_t last_ticks = frame_ ? frame_->field_ticks : 0;
  frame_ = {.time = time,
            .fields = by_lines || names_field(mark) ? 2 : 1,
            .field_ticks = rate().known() ? field_ticks(rate()) : last_ticks,
            .received_time = mark ? std::optional(mark->frame_time) : std::nullopt};
}

// A second field's packets may have its own time, and a gap may start with it.
void FieldCutter::enter(const Stamp& stamp, bool may_be_inside) {
  const Time step = frame_ ? stamp.time - frame_->time : 0;
  const bool inside = may_be_inside && step > 0 && step < rate().period() * 3 / 4;
  if (!frame_ || !(times_match(step, 0) || inside)) {
    if (step > 0) steps_.add(to_rtp_ticks(step + 1));
    if (frame_ && frame_->field_ticks == 0 && !frame_->received_time && rate().known())
      frame_->field_ticks = field_ticks(rate());
    finish();
    begin_frame(stamp.time, stamp.mark);
  }
  if (stamp.mark && stamp.mark->field == Field::Second)
    frame_->field_ticks = stamp.mark->ticks_into_frame();
}

bool FieldCutter::send(int index, bool ends) {
  Packets& packets = waiting_[index];
  sorter_.sort(packets, by_line);
  const Field field = frame_->fields == 1 ? Field::Progressive : static_cast<Field>(index + 1);
  const bool wanted =
      send_({.packets = packets,
             .frame_time = frame_->time,
             .period = rate().period(),
             .field = field,
             .ticks_into_frame = index == 1 && !format_.is_segmented ? frame_->field_ticks : 0,
             .received_time = frame_->received_time,
             .ends_field = ends,
             .ends_frame = ends && index + 1 == frame_->fields && index >= frame_->fields_sent});
  packets.clear();
  return wanted;
}

bool FieldCutter::end_fields(int count) {
  bool wanted = true;
  for (int index = 0; index < std::min(count, frame_->fields); ++index) {
    if (index < frame_->fields_sent && waiting_[index].empty()) continue;
    wanted = send(index, true);
    frame_->fields_sent = std::max(frame_->fields_sent, index + 1);
  }
  return wanted;
}

// Ends each field that lies mostly before the end of the stamp.
void FieldCutter::cover(const Stamp& stamp, Findings& findings) {
  const Time period = rate().period();
  if (stamp.mark || stamp.duration <= 0 || period == 0) {
    end_fields(stamp.mark && stamp.mark->field == Field::First ? 1 : 2);
    return;
  }
  if (stamp.duration > kLongestSilence)
    findings.add(Rule::Limit, {}, "a gap of at most an hour", "a longer one");
  const Time until = stamp.time + std::min(stamp.duration, kLongestSilence);
  const Time start = frame_->time;
  const double exact_period = static_cast<double>(kSecond) * rate().den / rate().num;
  const auto fields_covered = [&](Time frame) {
    const Time field = period / frame_->fields;
    return static_cast<int>(std::clamp<Time>((until - frame + (field / 4)) / field, 0, 2));
  };
  for (int count = 1; end_fields(std::max(fields_covered(frame_->time), 1)); ++count) {
    const Time next = start + std::llround(count * exact_period);
    if (fields_covered(next) == 0) return;
    begin_frame(next, std::nullopt);
  }
}

void FieldCutter::add(std::span<const Packet> packets, const Stamp& stamp, Findings& findings) {
  if (!format_.second_field_line && second_field_line_ == 0) {
    for (const Packet& packet : packets) learn_fields(packet);
  }
  enter(stamp, !packets.empty() && in_second_field(packets[0].location, second_field_line_));
  for (const Packet& packet : packets) {
    const int index = field_index(packet, stamp);
    if (index < frame_->fields_sent) {
      findings.add(Rule::RtpMarker, packet, "it before the end of its frame or field",
                   "it after; it is sent with that time and another marker");
    }
    waiting_[index].push_back(packet);
  }
  if (stamp.marker || stamp.mark) format_.ends_are_marked = true;
  if (stamp.marker) {
    if (!waiting_[1].empty()) end_fields(2);
    cover(stamp, findings);
  } else if (!format_.ends_are_marked ||
             waiting_[0].size() + waiting_[1].size() >= kMaxPacketsPerFrame) {
    const int index = waiting_[1].empty() ? 0 : 1;
    end_fields(index);
    if (!waiting_[index].empty()) send(index, index < frame_->fields_sent);
  }
}

void FieldCutter::add_gap(Stamp stamp, Findings& findings) {
  if (stamp.mark) stamp.time -= from_ticks(stamp.mark->ticks_into_frame());
  // Trims the part of the gap before the current frame, as those fields have been sent.
  if (!stamp.mark && frame_ && stamp.time < frame_->time) {
    stamp.duration -= frame_->time - stamp.time;
    stamp.time = frame_->time;
    if (stamp.duration <= 0) return;
  }
  enter(stamp, !stamp.mark);
  cover(stamp, findings);
}

void FieldCutter::finish() {
  if (frame_) end_fields(2);
}

void FieldCutter::forget() {
  frame_.reset();
  for (Packets& packets : waiting_) packets.clear();
}

}  // namespace sdianc
