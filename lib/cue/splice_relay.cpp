#include "cue/splice_relay.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/log.hpp"
#include "cue/cue.hpp"
#include "sdianc/scte104.hpp"

namespace sdianc {
namespace {

using Command = SpliceInfo::Command;
using scte104::Operation;
using Type = scte104::SpliceRequest::Type;

constexpr Time kMaxPreRoll = 0xFFFF * kMillisecond;
constexpr std::int64_t kTicksATenth = 9000;

std::int64_t rounded(std::int64_t value, std::int64_t unit) { return (value + (unit / 2)) / unit; }

std::optional<Operation> read_segmentation(ByteReader& reader, Time period) {
  scte104::Segmentation op{.event_id = reader.u32(), .cancel = bit(reader.u8(), 7)};
  if (op.cancel != 0) return Operation{op};
  const std::uint8_t flags = reader.u8();
  if (!bit(flags, 7)) return std::nullopt;  // By component.
  op.delivery_not_restricted = bit(flags, 5);
  if (op.delivery_not_restricted == 0) {
    op.web_delivery_allowed = bit(flags, 4);
    op.no_regional_blackout = bit(flags, 3);
    op.archive_allowed = bit(flags, 2);
    op.device_restrictions = flags & 3U;
  }
  if (bit(flags, 6)) {
    const Time duration = from_ticks(static_cast<std::int64_t>(reader.number(5)));
    if (duration < kSecond || !set_duration(op, duration, period)) return std::nullopt;
  }
  op.upid_type = reader.u8();
  append(op.upid, reader.take(reader.u8()));
  op.type_id = reader.u8();
  op.segment_number = reader.u8();
  op.segments_expected = reader.u8();
  if (!reader.rest().empty()) op.sub_segment = {.number = reader.u8(), .expected = reader.u8()};
  return Operation{op};
}

std::optional<Operation> read_known(std::uint8_t tag, ByteReader& reader, Time period) {
  switch (tag) {
    case kAvailTag: return Operation{scte104::Avails{{reader.u32()}}};
    case kDtmfTag: {
      const std::uint8_t pre_roll = reader.u8();
      const ByteView characters = reader.take(reader.u8() >> 5U);
      return Operation{scte104::Dtmf{pre_roll, {characters.begin(), characters.end()}}};
    }
    case kSegmentationTag: return read_segmentation(reader, period);
    case kTimeTag: return Operation{scte104::TaiTime{reader.number(6), reader.u32(), reader.u16()}};
    default: return std::nullopt;
  }
}

// A descriptor that no specific SCTE-104 operation can hold in full is sent as raw bytes.
Operation operation_of(const Bytes& descriptor, Time period) {
  ByteReader reader(ByteView(descriptor).subspan(2));
  const auto known =
      reader.u32() == kCueIdentifier ? read_known(descriptor[0], reader, period) : std::nullopt;
  return known && !reader.overran() && reader.rest().empty()
             ? *known
             : Operation{scte104::RawDescriptors{1, descriptor}};
}

Result<Operation> splice_request(const SpliceInfo::Insert& insert, std::uint16_t pre_roll_ms) {
  if (insert.cancel)
    return Operation{scte104::SpliceRequest{.type = Type::Cancel, .event_id = insert.event_id}};
  if (insert.by_component) return Error{"a splice of single components"};
  const std::int64_t tenths =
      insert.duration > 0 ? std::max<std::int64_t>(rounded(*insert.duration, kTicksATenth), 1) : 0;
  if (tenths > 0xFFFF) return Error{"a break of more than 6553 s"};
  const Type start = pre_roll_ms > 0 ? Type::Start : Type::StartImmediate;
  const Type end = pre_roll_ms > 0 ? Type::End : Type::EndImmediate;
  return Operation{scte104::SpliceRequest{insert.out_of_network ? start : end, insert.event_id,
                                          insert.program_id, pre_roll_ms,
                                          static_cast<std::uint16_t>(tenths), insert.avail_number,
                                          insert.avails_expected, insert.auto_return}};
}

Result<Operation> command_of(const SpliceInfo& section, std::uint16_t pre_roll_ms) {
  if (section.encrypted) return Error{"an encrypted section"};
  if (section.command == Command::Null) return Operation{scte104::SpliceNull{}};
  if (section.command == Command::Insert) return splice_request(section.insert, pre_roll_ms);
  if (section.command == Command::TimeSignal) return Operation{scte104::TimeSignal{pre_roll_ms}};
  ByteReader reader(section.other_command);
  scte104::ProprietaryCommand op{.id = reader.u32(), .command = reader.u8()};
  append(op.data, reader.rest());
  if (section.command == Command::Private && !reader.overran()) return Operation{op};
  return Error{fmt::format("the command {:02X}", static_cast<int>(section.command))};
}

Result<Packets> packets_of(const SpliceInfo& section, std::uint16_t pre_roll_ms, Time period,
                           std::uint8_t number) {
  const Result<Operation> command = command_of(section, pre_roll_ms);
  if (!command) return command.error();
  scte104::MultipleOperations body{.operations = {*command}};
  for (const Bytes& descriptor : section.descriptors)
    body.operations.push_back(operation_of(descriptor, period));
  if (section.tier != 0xFFF) body.operations.push_back({scte104::Tier{section.tier}});
  return scte104::Message{.number = number, .body = body}.to_packets();
}

bool are_of_one_event(const SpliceInfo& a, const SpliceInfo& b) {
  return a.command == Command::Insert && b.command == Command::Insert &&
         a.insert.event_id == b.insert.event_id;
}

}  // namespace

void SpliceRelay::add(SpliceInfo section, Times times, Findings& findings) {
  Waiting cue{std::move(section), times};
  Time ahead = 0;
  if (times.splice) ahead = last_shown_ ? *times.splice - *last_shown_ : kMaxPreRoll;
  if (!history_.is_new(cue.section, age_, ahead)) return;
  if (cue.section.insert.cancel) {
    std::erase_if(waiting_, [&](const Waiting& each) {
      return each.times.splice && are_of_one_event(each.section, cue.section);
    });
  }
  if (waiting_.size() == kMaxCues) {
    findings.add(Rule::Limit, scte104::kId, "at most 256 cues waiting for their frame", "more");
  } else {
    waiting_.push_back(std::move(cue));
  }
}

bool SpliceRelay::is_due(const Waiting& cue, const FrameTimes& frame) const {
  if (!frame.shown) return !cue.times.splice;
  if (frame.decoded.value_or(*frame.shown) <= cue.times.after) return false;
  // Skips a picture that is shown before the last one to carry a cue, so that cues stay in order
  // after decoding.
  if (frame.compressed && frame.shown < last_carrier_ && *last_carrier_ - *frame.shown < kSecond)
    return false;
  if (!cue.times.splice) return true;
  const Time pre_roll = *cue.times.splice - *frame.shown;
  const bool earlier_frame_may_come = frame.compressed && *cue.times.splice > frame.settled();
  return pre_roll <= kMaxPreRoll && (pre_roll > -kMillisecond || !earlier_frame_may_come);
}

void SpliceRelay::send(const Waiting& cue, const FrameTimes& frame, Packets& packets,
                       Findings& findings) {
  const Time pre_roll = cue.times.splice ? *cue.times.splice - frame.shown.value_or(0) : 0;
  const auto pre_roll_ms =
      static_cast<std::uint16_t>(rounded(std::max<Time>(pre_roll, 0), kMillisecond));
  const Result<Packets> made =
      packets_of(cue.section, pre_roll_ms, frame.period_or_fallback(), ++message_number_);
  if (!made) {
    findings.add(Rule::CueUnsent, scte104::kId, "a section that goes into SCTE-104",
                 made.error().message);
    return;
  }
  if (pre_roll <= -kMillisecond)
    findings.add(Rule::Late, scte104::kId, "a splice time still to come",
                 fmt::format("one {} ms past; the cue is immediate", -pre_roll / kMillisecond));
  SDIANC_LOG(Stream, "a SCTE-35 cue goes on the frame at {}, with a pre-roll of {} ms",
             log_text(frame.shown), pre_roll_ms);
  packets.insert(packets.end(), made->begin(), made->end());
  last_carrier_ = frame.shown;
}

void SpliceRelay::take(const FrameTimes& frame, Packets& packets, Findings& findings) {
  age_ += frame.period_or_fallback();
  last_shown_ = frame.shown;
  for (auto cue = waiting_.begin(); cue != waiting_.end();) {
    if (is_due(*cue, frame)) {
      send(*cue, frame, packets, findings);
      cue = waiting_.erase(cue);
    } else {
      ++cue;
    }
  }
}

void SpliceRelay::abandon(std::string_view why, Findings& findings) {
  for (; !waiting_.empty(); waiting_.pop_front())
    findings.add(Rule::CueUnsent, scte104::kId, "a frame for a SCTE-35 cue", why);
  history_ = {};
}

}  // namespace sdianc
