#include "rtp/rtp_rules.hpp"

#include <fmt/format.h>

#include "space/line_standards.hpp"

namespace sdianc {
namespace {

// Half a frame at 23.98 frames a second, and 4 ms.
constexpr std::uint32_t kLongestFieldStep = 1877 + 360;

std::string bits_of(Field field) {
  return std::array{"F = 00", "F = 10, field 1",
                    "F = 11, field 2"}[static_cast<std::size_t>(field)];
}

Field other_than(Field field) { return field == Field::First ? Field::Second : Field::First; }

// F = 00 says nothing, so it contradicts no line. Returns the field that the lines agree on.
Field check_lines(const Rfc8331Payload& payload, Findings& findings) {
  if (payload.field == Field::Progressive) return Field::Progressive;
  Field shown = Field::Progressive;
  for (const Packet& packet : payload.packets) {
    const Field field = field_in_any_raster(packet.location);
    if (field == Field::Progressive) continue;
    if (field != payload.field)
      findings.add(Rule::RtpField, packet, bits_of(field) + ", for this line",
                   bits_of(payload.field));
    if (shown != payload.field) shown = field;
  }
  return shown;
}

}  // namespace

Field RtpRules::check_turn(const RtpPacket& rtp, Field field, Findings& findings) const {
  const std::uint32_t step = rtp.timestamp - last_->timestamp;
  if (step == 0 && !last_->marker) {
    if (field != last_->field)
      findings.add(Rule::RtpField, {}, bits_of(last_->field) + ", as in the rest of the field",
                   bits_of(field));
    return last_->field;
  }
  // A sender that leaves out empty fields takes longer steps.
  if (step == 0 || step > kLongestFieldStep || last_->field == Field::Progressive) return field;
  const Field due = other_than(last_->field);
  if (field == due || (field == Field::Progressive && !last_->took_turns)) return field;
  findings.add(Rule::RtpField, {}, bits_of(due) + ", after the other field", bits_of(field));
  return last_->took_turns ? due : field;
}

const Rfc8331Payload* RtpRules::read(const SequencedRtp& packet, Findings& findings) {
  // Where the capture cut the payload, its syntax is not the sender's fault.
  Findings of_capture;
  const bool readable =
      read_rfc8331(packet.rtp.payload, payload_, packet.missing > 0 ? of_capture : findings);
  if (!readable || !(packet.follows() || packet.late)) last_.reset();
  if (!readable) return nullptr;
  payload_.field = check(packet, findings);
  for (Packet& each : payload_.packets) each.location.field = payload_.field;
  return &payload_;
}

Field RtpRules::check(const SequencedRtp& packet, Findings& findings) {
  const RtpPacket& rtp = packet.rtp;
  const Field shown = check_lines(payload_, findings);
  // Some senders number field 2's lines from the start of that field. If the F bits say field 2 and
  // field 2 is due, they overrule the line numbers.
  const bool has_its_turn = payload_.field == Field::Second && last_ &&
                            last_->field == (last_->marker ? Field::First : Field::Second) &&
                            rtp.timestamp - last_->timestamp <= kLongestFieldStep;
  Field field = shown == Field::Progressive || has_its_turn ? payload_.field : shown;
  if (packet.late) return field;

  bool took_turns = false;
  if (last_) {
    const Field by_turn = check_turn(rtp, field, findings);
    // F = 00 where a field was due is corrected only once, as the flow may have become progressive.
    const bool believed = by_turn == field || payload_.field != Field::Progressive;
    if (shown == Field::Progressive) field = by_turn;
    // The two segments of PsF share one time.
    const bool goes_on =
        rtp.timestamp == last_->timestamp && (field == last_->field || !last_->marker);
    if (goes_on == last_->marker) {
      findings.add(Rule::RtpMarker, {}, "a marker on the last packet of each frame or field",
                   fmt::format(fmt::runtime(goes_on ? "one on packet {}, before the last"
                                                    : "none on packet {}"),
                               last_->sequence));
    }
    took_turns = goes_on ? last_->took_turns : believed && field != last_->field;
  }
  last_ = {rtp.sequence, rtp.timestamp, rtp.marker, field, took_turns};
  return field;
}

}  // namespace sdianc
