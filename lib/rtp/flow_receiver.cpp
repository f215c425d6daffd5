#include "rtp/flow_receiver.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/log.hpp"

namespace sdianc {
namespace {

// Just over half a frame at 23.98.
constexpr std::int32_t kMostFieldTicks = 1900;

bool within_a_field(std::int32_t ticks) { return ticks >= 0 && ticks <= kMostFieldTicks; }

void check_data_streams(const Rfc8331Payload& payload, Findings& findings) {
  for (std::size_t i = 0; i < payload.packets.size(); ++i) {
    if (const unsigned stream = payload.streams[i]; stream > 0x80) {
      findings.add(Rule::Moved, payload.packets[i],
                   "the first data stream, as ST 2038 can name no other",
                   fmt::format("data stream {}", stream - 0x80 + 1));
    }
  }
}

}  // namespace

void FlowReceiver::set_rate(Rate rate) {
  rate_ = is_video_rate(rate) ? rate : Rate{};
  if (rate_.known() && !last_) field_ticks_ = field_ticks(rate_);
}

RtpMark FlowReceiver::mark_for(std::uint32_t timestamp, Field field) const {
  RtpMark mark{timestamp, timestamp, field};
  if (mark.field != Field::Second) return mark;
  const bool continues = last_ && last_->field != Field::Progressive &&
                         within_a_field(rtp_ticks_between(last_->frame_time, timestamp));
  mark.frame_time = continues ? last_->frame_time : timestamp - field_ticks_;
  return mark;
}

Time FlowReceiver::duration_to_end_of(const RtpMark& mark) const {
  const Time period = (rate_.known() ? rate_ : steps_.rate()).period();
  // With no rate, guess short: a duration that is too long would cover packets still to come.
  if (mark.field == Field::Progressive) return period > 0 ? period : kMillisecond;
  const Time field = field_ticks_ > 0 ? from_ticks(field_ticks_) : period / 2;
  const Time start = mark.field == Field::Second ? field : 0;
  return std::max(start, from_ticks(mark.ticks_into_frame())) + std::max(field, kMillisecond);
}

std::optional<FlowReceiver::Part> FlowReceiver::read(const RtpPacket& rtp,
                                                     FlowClock::Arrival arrival,
                                                     Findings& findings) {
  SequencedRtp packet(rtp);
  packet.arrival = arrival.time;
  sequenced_.reset();
  sequencer_.push(packet);
  findings.absorb(of_sequence_);
  of_sequence_.clear();
  const Rfc8331Payload* payload = sequenced_ ? rules_.read(*sequenced_, findings) : nullptr;
  if (payload == nullptr) return std::nullopt;
  check_data_streams(*payload, findings);

  Part part{.packets = payload->packets, .mark = mark_for(rtp.timestamp, payload->field)};
  const std::int32_t step = last_ ? rtp_ticks_between(last_->frame_time, part.mark.frame_time) : 0;
  if (sequenced_->late && last_) {
    part.late = true;
    part.pts = std::max(frame_pts_ + from_ticks(step), arrival.earliest);
    return part;
  }
  part.starts_frame = !last_ || step != 0;
  if (part.starts_frame) {
    steps_.add(step);
    if (arrival.time) *arrival.time -= from_ticks(part.mark.ticks_into_frame());
    frame_pts_ = clock_.next_frame(part.mark.frame_time, arrival, findings);
  } else if (last_->field == Field::First && part.mark.field == Field::Second) {
    field_ticks_ = part.mark.ticks_into_frame();
  }
  SDIANC_LOG(Packet, "RTP packet {} of time {} has {} packets for field {} of the frame at {}",
             rtp.sequence, rtp.timestamp, part.packets.size(),
             part.mark.field == Field::Second ? 2 : 1, log_text(frame_pts_));
  last_ = part.mark;
  part.ends_field = rtp.marker;
  part.pts = frame_pts_;
  part.duration = duration_to_end_of(part.mark);
  return part;
}

}  // namespace sdianc
