#include "cue/cue.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/byte_io.hpp"
#include "wire/scte35_section.hpp"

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

constexpr std::size_t kMaxDescriptorLength = 255;
// What a 4096-byte section leaves beside the longest command.
constexpr std::size_t kMaxDescriptorBytes = 4000;
constexpr std::size_t kMaxDtmfCharacters = 7;
constexpr std::size_t kMaxAudioServices = 15;

// SCTE 104 Table 8-4: operations that have no struct of their own.
constexpr std::uint16_t kInjectSection = 0x0100;
constexpr std::uint16_t kStartSchedule = 0x0103;
constexpr std::uint16_t kTransmitSchedule = 0x0105;
constexpr std::uint16_t kAudioDescriptor = 0x0111;
constexpr std::uint16_t kAudioProvisioning = 0x0112;
constexpr std::uint16_t kAlternateBreak = 0x0113;
constexpr std::uint16_t kFirstControl = 0x0300;

// The starts of advertisements, placement opportunities and ad blocks.
bool has_sub_segments(std::uint8_t type_id) {
  constexpr std::array kTypes{0x30, 0x32, 0x34, 0x36, 0x38, 0x3A, 0x44, 0x46};
  return std::ranges::find(kTypes, type_id) != kTypes.end();
}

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
  if (op.sub_segment && op.sub_segment->present != 0 && has_sub_segments(op.type_id))
    append(out, std::array{op.sub_segment->number, op.sub_segment->expected});
  return out;
}

// Visits the operations of one message in order.
class Converter {
 public:
  Converter(Rate rate, const Place& place, Findings& findings)
      : rate_(rate), place_(place), findings_(findings) {}

  std::vector<Cue> take() {
    drop_heartbeat();
    return std::move(cues_);
  }

  void convert(const scte104::Operation& operation) {
    extra_ = operation.extra;
    std::visit(*this, operation.data);
  }

  void operator()(const SpliceRequest& op) {
    open_ = op.type >= Type::Start && op.type <= Type::Cancel;
    if (!open_) {
      lose(fmt::format("the reserved splice type {}", static_cast<int>(op.type)));
      return;
    }
    const bool timed = op.type == Type::Start || op.type == Type::End;
    begin({.splice = op,
           .pre_roll_ms = timed ? op.pre_roll_ms : std::uint16_t{0},
           .break_ms = op.break_tenths * 100U,
           .subject = Cue::Subject{false, op.event_id},
           .cancels_subject = op.type == Type::Cancel});
  }
  void operator()(const TimeSignal& op) { begin({.pre_roll_ms = op.pre_roll_ms}); }
  void operator()(const SpliceNull& /*op*/) {
    begin({.command = Cue::Command{}});
    last_is_null_ = true;
  }
  void operator()(const ProprietaryCommand& /*op*/) {
    open_ = false;
    lose("a proprietary command");
  }
  void operator()(const Unknown& op) {
    switch (op.op_id) {
      case kInjectSection: inject(); break;
      case kAudioDescriptor: add_audio(); break;
      case kAlternateBreak: set_break(); break;
      case kStartSchedule:
      case kTransmitSchedule:
        open_ = false;
        lose("a splice schedule");
        break;
      default:
        // Control and user-defined operations stand alone. Any other may qualify the command, as
        // component mode and encryption do.
        if (op.op_id == kAudioProvisioning || op.op_id >= kFirstControl) {
          lose(fmt::format("the operation {:04X}", op.op_id));
        } else {
          withhold(fmt::format("the operation {:04X}", op.op_id));
        }
    }
  }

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
  void operator()(const Segmentation& op) {
    add(kSegmentationTag, segmentation_body(op, rate_));
    if (!open_ || cues_.back().splice) return;
    Cue& cue = cues_.back();
    const bool alone = ++segmentations_ == 1;
    cue.subject = alone ? std::optional(Cue::Subject{true, op.event_id}) : std::nullopt;
    cue.cancels_subject = alone && op.cancel != 0;
  }
  void operator()(const TaiTime& op) {
    Bytes body;
    put(body, op.seconds, 6);
    put(body, op.nanoseconds, 4);
    put(body, op.utc_offset, 2);
    add(kTimeTag, body);
  }

 private:
  // A bare splice null is a heartbeat, and mpegtsmux sends its own.
  void drop_heartbeat() {
    if (std::exchange(last_is_null_, false) && cues_.back().descriptors.empty()) cues_.pop_back();
  }
  void begin(Cue cue) {
    drop_heartbeat();
    descriptor_bytes_ = cue.command ? cue.command->bytes.size() : 0;
    segmentations_ = 0;
    cues_.push_back(std::move(cue));
    open_ = true;
  }
  void lose(std::string_view what) {
    findings_.add(Rule::CueUnsent, place_, "an operation that goes into SCTE-35", what);
  }
  void withhold(const std::string& what) {
    if (open_) cues_.back().withheld = true;
    lose(open_ ? fmt::format("{}, so the {} is not sent", what, to_string(cues_.back())) : what);
  }

  // SCTE 104 9.8.3.
  void inject() {
    ByteReader in(extra_);
    const std::size_t length = in.u16();
    const std::uint8_t version = in.u8();
    Cue::Command command{in.u8()};
    append(command.bytes, in.take(length));
    open_ = false;
    if (in.overran() || length > kMaxDescriptorBytes) {
      lose("an injected section that is cut short or too long");
    } else if (version != 0) {
      lose(fmt::format("an injected section of SCTE-35 version {}", version));
    } else {
      begin({.command = std::move(command)});
    }
  }

  // SCTE 104 9.8.11.
  void add_audio() {
    ByteReader in(extra_);
    const std::size_t count = in.u8();
    bool fits = count <= kMaxAudioServices;
    Bytes body;
    put(body, (count << 4U) | 0x0FU);
    for (std::size_t i = 0; i < count; ++i) {
      append(body, in.take(4));  // The component's tag and language.
      const unsigned mode = in.u8();
      const unsigned channels = in.u8();
      fits = fits && mode < 8 && channels < 16;
      put(body, (mode << 5U) | (channels << 1U) | bit_if(in.u8() != 0, 0));
    }
    if (fits && !in.overran()) {
      add(kAudioTag, body);
    } else {
      lose("an audio descriptor that is cut short or out of range");
    }
  }

  // SCTE 104 9.8.13.
  void set_break() {
    ByteReader in(extra_);
    const std::uint32_t milliseconds = in.u32();
    // break_duration() holds 33 bits of ticks.
    if (!open_ || !cues_.back().splice || in.overran() ||
        std::uint64_t{milliseconds} * 90 >> 33U != 0) {
      withhold("an alternate break duration that cannot be applied");
    } else if (milliseconds > 0) {
      cues_.back().break_ms = milliseconds;
    }
  }

  void add(DescriptorTag tag, const Bytes& body) {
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
  bool last_is_null_ = false;
  ByteView extra_;  // Of the operation in hand.
  std::size_t descriptor_bytes_ = 0;
  std::size_t segmentations_ = 0;
};

}  // namespace

std::string to_string(const Cue& cue) {
  if (cue.command) return cue.command->type == 0 ? "splice null" : "injected section";
  if (!cue.splice) return "time signal";
  const char* kind = cue.splice->type <= Type::StartImmediate ? "start" : "end";
  return fmt::format("{} of event {}", cue.is_cancel() ? "cancel" : kind, cue.splice->event_id);
}

std::vector<Cue> cues_of(const scte104::MultipleOperations& message, Rate rate, const Place& place,
                         Findings& findings) {
  Converter converter(rate, place, findings);
  for (const auto& operation : message.operations) converter.convert(operation);
  std::vector<Cue> cues = converter.take();
  for (Cue& cue : cues) {
    cue.timestamp = message.timestamp;
    cue.has_timestamp = !std::holds_alternative<std::monostate>(message.timestamp);
  }
  return cues;
}

bool set_duration(scte104::Segmentation& segment, Time duration, Time period) {
  Time seconds = duration / kSecond;
  Time frames = ((duration % kSecond) + (period / 2)) / period;
  if (frames >= (kSecond + (period / 2)) / period && frames > 0) {
    ++seconds;
    frames = 0;
  }
  if (seconds > 0xFFFF || frames > 0xFF) return false;
  segment.duration_seconds = static_cast<std::uint16_t>(seconds);
  segment.duration_extra_frames = static_cast<std::uint8_t>(frames);
  return true;
}

SpliceInfo splice_info_of(const Cue& cue) {
  SpliceInfo info{
      .tier = cue.tier, .command = SpliceInfo::Command::TimeSignal, .descriptors = cue.descriptors};
  if (cue.command) {
    info.command = static_cast<SpliceInfo::Command>(cue.command->type);
    info.other_command = cue.command->bytes;
  } else if (const std::optional<scte104::SpliceRequest>& request = cue.splice) {
    const bool out = request->type <= Type::StartImmediate;
    info.command = SpliceInfo::Command::Insert;
    info.insert = {.event_id = request->event_id,
                   .cancel = cue.is_cancel(),
                   .out_of_network = out,
                   .auto_return = request->auto_return != 0,
                   .program_id = request->program_id,
                   .avail_number = request->avail_number,
                   .avails_expected = request->avails_expected};
    if (out && cue.break_ms > 0) info.insert.duration = std::int64_t{90} * cue.break_ms;
  }
  return info;
}

}  // namespace sdianc
