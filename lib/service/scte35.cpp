#include "service/scte35.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/byte_io.hpp"

namespace sdianc {
namespace {

using scte104::Avails;
using scte104::Dtmf;
using scte104::ProprietaryCommand;
using scte104::RawDescriptors;
using scte104::Segmentation;
using scte104::SpliceNull;
using scte104::SpliceRequest;
using scte104::TaiTime;
using scte104::Tier;
using scte104::TimeSignal;
using scte104::Unknown;
using Type = SpliceRequest::Type;

constexpr std::uint32_t kCueIdentifier = 0x43554549;  // "CUEI"
constexpr std::size_t kMaxDescriptorLength = 255;
// What a 4096-byte section leaves beside the longest command.
constexpr std::size_t kMaxDescriptorBytes = 4000;
constexpr std::size_t kMaxDtmfCharacters = 7;

enum Tag : std::uint8_t { kAvailTag, kDtmfTag, kSegmentationTag, kTimeTag };

Bytes segmentation_body(const Segmentation& op, Rate rate) {
  Bytes out;
  put(out, op.event_id, 4);
  put(out, op.cancel != 0 ? 0xFF : 0x7F);
  if (op.cancel != 0) return out;
  std::uint64_t ticks = std::uint64_t{90000} * op.duration_seconds;
  if (ticks > 0 && rate.known())
    ticks += std::uint64_t{90000} * op.duration_extra_frames * rate.den / rate.num;
  const unsigned restrictions = bit_if(op.web_delivery_allowed != 0, 4) |
                                bit_if(op.no_regional_blackout != 0, 3) |
                                bit_if(op.archive_allowed != 0, 2) | (op.device_restrictions & 3U);
  put(out, 0x80U | bit_if(ticks > 0, 6) | (op.delivery_not_restricted != 0 ? 0x3FU : restrictions));
  if (ticks > 0) put(out, ticks, 5);
  put(out, op.upid_type);
  put(out, op.upid.size());
  append(out, op.upid);
  append(out, std::array{op.type_id, op.segment_number, op.segments_expected});
  if (op.sub_segment && op.sub_segment->present != 0)
    append(out, std::array{op.sub_segment->number, op.sub_segment->expected});
  return out;
}

// Visits the operations of one message in order.
class Converter {
 public:
  Converter(Rate rate, const Place& place, Findings& findings)
      : rate_(rate), place_(place), findings_(findings) {}

  std::vector<Cue> take() { return std::move(cues_); }

  void operator()(const SpliceRequest& op) {
    open_ = op.type >= Type::Start && op.type <= Type::Cancel;
    if (!open_) {
      lose(fmt::format("the reserved splice type {}", static_cast<int>(op.type)));
      return;
    }
    const bool timed = op.type == Type::Start || op.type == Type::End;
    begin({.splice = op, .pre_roll_ms = timed ? op.pre_roll_ms : std::uint16_t{0}});
  }
  void operator()(const TimeSignal& op) { begin({.pre_roll_ms = op.pre_roll_ms}); }
  void operator()(const SpliceNull& /*op*/) { open_ = false; }
  void operator()(const ProprietaryCommand& /*op*/) {
    open_ = false;
    lose("a proprietary command");
  }
  void operator()(const Unknown& /*op*/) {}

  void operator()(const Tier& op) {
    if (open_) cues_.back().tier = op.tier & 0xFFFU;
  }
  void operator()(const RawDescriptors& op) {
    for (ByteReader reader(op.descriptors); !reader.rest().empty();) {
      Bytes descriptor{reader.u8(), reader.u8()};
      append(descriptor, reader.take(descriptor[1]));
      if (reader.overran()) {
        lose("a descriptor that is cut short");
      } else {
        add(std::move(descriptor));
      }
    }
  }
  void operator()(const Dtmf& op) {
    if (op.characters.size() > kMaxDtmfCharacters) {
      lose("more than 7 DTMF characters");
      return;
    }
    Bytes body{op.pre_roll_tenths, static_cast<std::uint8_t>((op.characters.size() << 5U) | 0x1FU)};
    append(body, op.characters);
    add(kDtmfTag, body);
  }
  void operator()(const Avails& op) {
    for (const std::uint32_t id : op.ids) {
      Bytes body;
      put(body, id, 4);
      add(kAvailTag, body);
    }
  }
  void operator()(const Segmentation& op) { add(kSegmentationTag, segmentation_body(op, rate_)); }
  void operator()(const TaiTime& op) {
    Bytes body;
    put(body, op.seconds, 6);
    put(body, op.nanoseconds, 4);
    put(body, op.utc_offset, 2);
    add(kTimeTag, body);
  }

 private:
  void begin(Cue cue) {
    cues_.push_back(std::move(cue));
    open_ = true;
    descriptor_bytes_ = 0;
  }
  void lose(std::string_view what) {
    findings_.add(Rule::CueUnsent, place_, "an operation that goes into SCTE-35", what);
  }

  void add(Tag tag, const Bytes& body) {
    Bytes descriptor{tag, static_cast<std::uint8_t>(4 + body.size())};
    put(descriptor, kCueIdentifier, 4);
    append(descriptor, body);
    add(std::move(descriptor));
  }
  void add(Bytes descriptor) {
    if (!open_) {
      lose("a descriptor without a splice or time signal before it");
    } else if (descriptor.size() > 2 + kMaxDescriptorLength ||
               descriptor_bytes_ + descriptor.size() > kMaxDescriptorBytes) {
      lose("a descriptor too long for its section");
    } else {
      descriptor_bytes_ += descriptor.size();
      cues_.back().descriptors.push_back(std::move(descriptor));
    }
  }

  Rate rate_;
  Place place_;
  Findings& findings_;
  std::vector<Cue> cues_;
  bool open_ = false;  // The last command is cues_.back().
  std::size_t descriptor_bytes_ = 0;
};

}  // namespace

std::string to_string(const Cue& cue) {
  if (!cue.splice) return "time signal";
  const char* kind = cue.splice->type <= Type::StartImmediate ? "start" : "end";
  return fmt::format("{} of event {}", cue.is_cancel() ? "cancel" : kind, cue.splice->event_id);
}

std::vector<Cue> CueReader::read(const scte104::Joiner::Step& step, std::uint64_t frame, Rate rate,
                                 const Place& place, Findings& findings) {
  // Only a message of multiple operations can be a cue.
  if (!step.message || ByteReader(*step.message).u16() != 0xFFFF) return {};
  const std::size_t hash = std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(step.message->data()), step.message->size()});
  auto* seen = std::ranges::find(seen_, hash, &Seen::hash);
  const bool known = seen != seen_.end();
  // Some senders repeat a message in each field or frame without marking it.
  const bool repeated = known && frame <= seen->frame + 1;
  *(known ? seen : &seen_[seen_count_++ % seen_.size()]) = {hash, frame};
  if (step.duplicate && !known)
    findings.add(Rule::CueUnsent, place, "a message before its duplicate", "only the duplicate");
  if (step.duplicate || repeated) return {};

  const auto message = scte104::Message::read(*step.message);
  if (!message) return {};
  Converter converter(rate, place, findings);
  const auto& body = std::get<scte104::MultipleOperations>(message->body);
  for (const auto& operation : body.operations) std::visit(converter, operation.data);
  std::vector<Cue> cues = converter.take();
  for (Cue& cue : cues) cue.has_timestamp = !std::holds_alternative<std::monostate>(body.timestamp);
  return cues;
}

}  // namespace sdianc
