#include "rtp/flow_receiver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace sdianc {
namespace {

// Just over half a frame at 23.98.
constexpr std::int32_t kMostFieldTicks = 1900;
// No raster's second field starts later, and only in 525 lines does one go on into lines 1 to 3.
constexpr int kLastSecondFieldStart = 564;
constexpr int kLastWrappedLine = 3;

bool within_a_field(std::int32_t ticks) { return ticks >= 0 && ticks <= kMostFieldTicks; }

}  // namespace

void FlowReceiver::set_rate(Rate rate) {
  rate_ = is_video_rate(rate) ? rate : Rate{};
  if (rate_.known() && !last_) field_ticks_ = field_ticks(rate_);
}

RtpMark FlowReceiver::mark_for(std::uint32_t timestamp) const {
  RtpMark mark{timestamp, timestamp, payload_.field};
  if (mark.field != Field::Second) return mark;
  const bool continues = last_ && last_->field != Field::Progressive &&
                         within_a_field(rtp_ticks_between(last_->frame_time, timestamp));
  mark.frame_time = continues ? last_->frame_time : timestamp - field_ticks_;
  return mark;
}

void FlowReceiver::check_succession(const RtpMark& mark, Findings& findings) const {
  const bool goes_on = mark == *last_;
  if (goes_on == last_had_marker_) {
    findings.add(Rule::RtpMarker, {}, "a marker on the last RTP packet of each frame or field",
                 goes_on ? "more after it" : "none");
  }
  if (!goes_on && mark.field == last_->field && mark.field != Field::Progressive &&
      within_a_field(rtp_ticks_between(last_->field_time, mark.field_time)))
    findings.add(Rule::RtpField, {}, "the two fields by turns", "the same field twice");
}

void FlowReceiver::check_places(Findings& findings) const {
  for (std::size_t i = 0; i < payload_.packets.size(); ++i) {
    const Packet& packet = payload_.packets[i];
    const Location& at = packet.location;
    const bool contradicts = at.field == Field::First
                                 ? at.line >= kLastSecondFieldStart
                                 : at.line > kLastWrappedLine && !may_be_second_field(at);
    if (at.field != Field::Progressive && at.has_line() && contradicts) {
      findings.add(Rule::RtpField, packet, "the F bits of its line's field",
                   at.field == Field::First ? "those of field 1" : "those of field 2");
    }
    if (const unsigned stream = payload_.streams[i]; stream > 0x80) {
      findings.add(Rule::Moved, packet, "the first data stream, as ST 2038 can name no other",
                   fmt::format("data stream {}", stream - 0x80 + 1));
    }
  }
}

Time FlowReceiver::duration_to_end_of(const RtpMark& mark) const {
  const Time period = (rate_.known() ? rate_ : steps_.rate()).period();
  // Too short does no harm, but too long would tell of packets that are yet to come.
  if (mark.field == Field::Progressive) return period > 0 ? period : kMillisecond;
  const Time field = field_ticks_ > 0 ? from_ticks(field_ticks_) : period / 2;
  const Time start = mark.field == Field::Second ? field : 0;
  return std::max(start, from_ticks(mark.ticks_into_frame())) + std::max(field, kMillisecond);
}

std::optional<FlowReceiver::Part> FlowReceiver::read(const RtpHeader& header, ByteView payload,
                                                     FlowClock::Arrival arrival,
                                                     Findings& findings) {
  using Order = SequenceCheck::Order;
  const Order order = sequence_.check(header, arrival.time, findings);
  if (order == Order::Duplicate) return std::nullopt;
  const bool readable = read_rfc8331(payload, payload_, findings);
  if (order == Order::AfterBreak || !readable) unbroken_ = false;
  if (!readable) return std::nullopt;
  check_places(findings);

  Part part{.packets = payload_.packets, .mark = mark_for(header.timestamp)};
  const std::int32_t step = last_ ? rtp_ticks_between(last_->frame_time, part.mark.frame_time) : 0;
  if (order == Order::Late && last_) {
    part.late = true;
    part.pts = std::max(frame_pts_ + from_ticks(step), arrival.earliest);
    return part;
  }
  if (std::exchange(unbroken_, true)) check_succession(part.mark, findings);
  part.starts_frame = !last_ || step != 0;
  if (part.starts_frame) {
    steps_.add(step);
    if (arrival.time) *arrival.time -= from_ticks(part.mark.ticks_into_frame());
    frame_pts_ = clock_.next_frame(part.mark.frame_time, arrival, findings);
  } else if (last_->field == Field::First && part.mark.field == Field::Second) {
    field_ticks_ = part.mark.ticks_into_frame();
  }
  last_ = part.mark;
  last_had_marker_ = part.ends_field = header.marker;
  part.pts = frame_pts_;
  part.duration = duration_to_end_of(part.mark);
  return part;
}

}  // namespace sdianc
