// "cue,type=start,id=42,pre-roll=4s,duration=30s"
#include "sdianc/scte104.hpp"
#include "service/words.hpp"

namespace sdianc {
namespace {

using namespace scte104;

enum class CueType : std::uint8_t { Start, End, Cancel, TimeSignal };

// So that the message fits in one packet.
constexpr std::size_t kMaxUpidBytes = 200;
// After the ST 2010 descriptor, FFFF, the size, the version and the AS index.
constexpr std::size_t kMessageNumberAt = 7;

std::uint8_t byte_of(Keys& keys, std::string_view key) {
  return static_cast<std::uint8_t>(keys.number(key, 0xFF).value_or(0));
}

std::uint16_t typed_pre_roll(Keys& keys) {
  return static_cast<std::uint16_t>(keys.steps("pre-roll", kMillisecond, 0xFFFF).value_or(0));
}

SpliceRequest splice_of(Keys& keys, CueType type, std::uint32_t event_id) {
  using Type = SpliceRequest::Type;
  SpliceRequest splice{.type = Type::Cancel, .event_id = event_id};
  if (type != CueType::Cancel) splice.pre_roll_ms = typed_pre_roll(keys);
  const bool now = splice.pre_roll_ms == 0;
  if (type == CueType::End) splice.type = now ? Type::EndImmediate : Type::End;
  if (type == CueType::Start) {
    splice.type = now ? Type::StartImmediate : Type::Start;
    splice.break_tenths =
        static_cast<std::uint16_t>(keys.steps("duration", 100 * kMillisecond, 0xFFFF).value_or(0));
    splice.auto_return = keys.flag("auto-return").value_or(splice.break_tenths != 0) ? 1 : 0;
    if (splice.auto_return != 0) keys.require({"duration"});
  }
  splice.program_id = static_cast<std::uint16_t>(keys.number("program", 0xFFFF).value_or(1));
  splice.avail_number = byte_of(keys, "avail");
  splice.avails_expected = byte_of(keys, "avails");
  return splice;
}

Segmentation segmentation_of(Keys& keys, std::uint32_t event_id) {
  Segmentation segment{.event_id = event_id,
                       .web_delivery_allowed = 1,
                       .no_regional_blackout = 1,
                       .archive_allowed = 1,
                       .device_restrictions = 3};
  keys.require({"segmentation-type"});
  segment.type_id = byte_of(keys, "segmentation-type");
  segment.duration_seconds =
      static_cast<std::uint16_t>(keys.steps("duration", kSecond, 0xFFFF).value_or(0));
  segment.duration_extra_frames = byte_of(keys, "duration-frames");
  segment.upid_type = byte_of(keys, "upid-type");
  segment.upid = keys.bytes("upid", kMaxUpidBytes).value_or(Bytes());
  if (!segment.upid.empty()) keys.require({"upid-type"});
  if (segment.upid_type != 0) keys.require({"upid"});
  segment.segment_number = byte_of(keys, "segment");
  segment.segments_expected = byte_of(keys, "segments");
  return segment;
}

}  // namespace

Wording words_cue(Keys& keys) {
  keys.require({"type", "id"});
  const auto type = static_cast<CueType>(
      keys.choice("type", {"start", "end", "cancel", "time-signal"}).value_or(0));
  const std::uint32_t event_id = keys.number("id", 0xFFFFFFFF).value_or(0);
  MultipleOperations body;
  if (type == CueType::TimeSignal) {
    body.operations.push_back({.data = TimeSignal{typed_pre_roll(keys)}});
    body.operations.push_back({.data = segmentation_of(keys, event_id)});
  } else {
    body.operations.push_back({.data = splice_of(keys, type, event_id)});
  }
  if (const auto tier = keys.number("tier", 0xFFF))
    body.operations.push_back({.data = Tier{static_cast<std::uint16_t>(*tier)}});

  const Payload payload = Message{.body = std::move(body)}.to_packets()->front().payload();
  return {.payloads = {Bytes(payload.begin(), payload.end())},
          .once = true,
          .set_number = [](Bytes& bytes, unsigned number) {
            bytes[kMessageNumberAt] = static_cast<std::uint8_t>(number);
          }};
}

}  // namespace sdianc
