#include "inspect/compare/feed_record.hpp"

#include <fmt/format.h>

#include <cmath>

#include "base/hash.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/timecode.hpp"
#include "service/mended_cdp.hpp"
#include "timecode/timecode_reader.hpp"
#include "wire/scte35_section.hpp"

namespace sdianc {
namespace {

constexpr std::uint32_t kHasDigits = 1U << 31U;
constexpr unsigned kDropFrameBit = 30;
constexpr unsigned kDigitsBits = 6;

std::uint64_t mixed(std::uint64_t hash, std::uint64_t value) {
  hash = (hash ^ value) * 0x9E3779B97F4A7C15U;
  return hash ^ (hash >> 29U);
}

std::uint32_t digits_of(std::span<const Packet* const> packets) {
  for (const Packet* packet : packets) {
    const std::optional<Timecode> timecode = timecode_in(*packet);
    if (!timecode) continue;
    const int second = address_of(*timecode, 0).second_of_day();
    return kHasDigits | bit_if(timecode->drop_frame, kDropFrameBit) |
           (static_cast<unsigned>(second) << kDigitsBits) |
           static_cast<unsigned>(timecode->frame_digits);
  }
  return 0;
}

std::uint32_t caption_data_of(std::span<const Packet* const> packets) {
  std::uint64_t hash = 0;
  for (const Packet* packet : packets) {
    const auto cdp = Cdp::read(MendedCdp(packet->payload()).bytes());
    // What cannot be read is not padding.
    if (!cdp) hash = mixed(hash, hash_of_bytes(packet->words()));
    if (!cdp || !cdp->triplets) continue;
    for (const Cdp::Triplet& triplet : *cdp->triplets) {
      const unsigned data = (unsigned{triplet.data[0]} << 8U) | triplet.data[1];
      const bool line21 = triplet.type < Cdp::Triplet::Type::Cea708Data;
      if (triplet.valid && (data & (line21 ? 0x7F7FU : 0xFFFFU)) != 0)
        hash = mixed(hash, (data << 2U) | static_cast<unsigned>(triplet.type));
    }
  }
  return hash == 0 ? 0 : static_cast<std::uint32_t>(hash) | 1U;
}

// A segmentation descriptor's duration ends in frames, so only its whole seconds outlast the rate.
std::uint64_t hash_of_descriptor(Bytes descriptor) {
  constexpr std::size_t kFlagsAt = 11;
  constexpr std::size_t kDurationSize = 5;
  std::uint64_t seconds = 0;
  if (descriptor.size() > kFlagsAt + kDurationSize && descriptor[0] == kSegmentationTag &&
      descriptor[kFlagsAt] >> 6U == 3) {
    const auto duration = std::span(descriptor).subspan(kFlagsAt + 1, kDurationSize);
    seconds = ByteReader(duration).number(kDurationSize) / kTicksPerSecond;
    std::ranges::fill(duration, 0);
  }
  return mixed(hash_of_bytes(ByteView(descriptor)), seconds);
}

// As a receiver of the section would see it. A break is in tenths of a second in SCTE-104.
std::size_t hash_of_cue(const SpliceInfo& cue) {
  constexpr std::int64_t kTenth = kTicksPerSecond / 10;
  SpliceInfo info = cue;
  info.pts.reset();
  info.descriptors.clear();
  if (info.insert.duration) info.insert.duration = (*info.insert.duration + (kTenth / 2)) / kTenth;
  std::uint64_t hash = hash_of_bytes(ByteView(write_splice_info(info)));
  for (const Bytes& descriptor : cue.descriptors)
    hash = mixed(hash, hash_of_descriptor(descriptor));
  return hash;
}

std::string text_of(const Cue& cue) {
  return to_string(cue) +
         (cue.break_ms > 0 ? fmt::format(", break {:.1f} s", cue.break_ms / 1000.0) : "");
}

std::uint32_t content_of(std::uint64_t words, std::uint64_t order) {
  constexpr unsigned kOrderBits = ServiceRecord::kOrderBits;
  const std::uint32_t words_hash = std::max(static_cast<std::uint32_t>(words) >> kOrderBits, 1U);
  return (words_hash << kOrderBits) | static_cast<std::uint32_t>(order >> (64 - kOrderBits));
}

}  // namespace

void FeedRecord::set(FrameColumn& column, std::int64_t frame, std::uint32_t value) {
  if (value == 0) return;
  bytes_ -= column.bytes();
  column.set(frame, value);
  bytes_ += column.bytes();
}

void FeedRecord::add_service(std::int64_t frame, std::span<const Packet* const> packets) {
  const Id id = packets[0]->id();
  ServiceRecord& service = services[id];
  std::uint64_t words = 0;
  std::uint64_t order = 0;
  places_.clear();
  const bool keeps_places =
      keeps == Keeps::Everything && packets.size() <= ServiceRecord::kMaxPlaces;
  for (const Packet* packet : packets) {
    const std::uint64_t hash = hash_of_bytes(packet->words());
    words += hash;
    order = mixed(order, hash);
    const Location& at = packet->location;
    // ST 2038 has no field but the line's.
    if (keeps_places) places_.push_back({at.line, at.offset, at.channel});
  }
  set(service.content, frame, content_of(words, order));

  auto& layouts = service.layouts;
  auto index = static_cast<std::size_t>(std::ranges::find(layouts, places_) - layouts.begin());
  if (index == ServiceRecord::kMaxLayouts) index = 0;
  if (index == layouts.size()) {
    layouts.push_back(places_);
    bytes_ += places_.size() * sizeof(Location);
  }
  set(service.layout, frame, static_cast<std::uint32_t>((index << 16U) | packets.size()));

  if (id == Timecode::kId) set(timecode, frame, digits_of(packets));
  if (id == Cdp::kId) set(caption_data, frame, caption_data_of(packets));
}

void FeedRecord::add_meanings(const AncFrame& frame) {
  constexpr std::size_t kMostParts = 0xFFFF;
  constexpr std::uint32_t kRepeatFrames = 6;
  const auto number = static_cast<std::int64_t>(frame.number);
  for (const auto& [id, parts] : reader_.of(frame.packets, rate, number)) {
    if (parts.empty()) continue;
    ServiceRecord& service = meanings_[id];
    set(service.content, number,
        content_of(std::accumulate(parts.begin(), parts.end(), std::uint64_t{0}, mixed), 0));
    set(service.layout, number, id == Cdp::kId ? 1 : std::min(parts.size(), kMostParts));
    if (id != Op47::kId) continue;
    for (const std::size_t part : parts) {
      const TeletextLine line{static_cast<std::uint32_t>(number), static_cast<std::uint32_t>(part)};
      if (!teletext.empty() && teletext.back().hash == line.hash &&
          line.frame - teletext.back().frame < kRepeatFrames)
        continue;
      teletext.push_back(line);
      bytes_ += sizeof(line);
    }
  }
}

void FeedRecord::add_splice(const SpliceInfo& info, std::string text, Time time, Time pre_roll) {
  add_event({std::nullopt, time, pre_roll, std::move(text), hash_of_cue(info)});
}

void FeedRecord::announce_splices(Time lead) {
  for (FeedEvent& event : events) event.time += event.track ? 0 : lead;
  ServiceRecord& service = services[scte104::kId];
  set(service.content, 0, content_of(0, 0));
  set(service.layout, 0, 1);
}

bool FeedRecord::has(Id delivered) const {
  return std::ranges::any_of(
      services, [&](const auto& each) { return delivered_as(each.first) == delivered; });
}

FeedRecord FeedRecord::as_delivered(const FeedRecord& other) const {
  FeedRecord view(keeps);
  view.rate = rate;
  view.frames = frames;
  view.first_with_packets = first_with_packets;
  view.first_key_frame = first_key_frame;
  view.timecode = timecode;
  for (const auto& [id, service] : services) {
    const std::optional<Id> delivered = delivered_as(id);
    if (!delivered || delivered == scte104::kId) continue;
    const auto meaning = meanings_.find(*delivered);
    view.services.emplace(*delivered, !other.has(*delivered)       ? service
                                      : meaning != meanings_.end() ? meaning->second
                                                                   : ServiceRecord{});
  }
  if (view.services.contains(Cdp::kId)) view.caption_data = view.services[Cdp::kId].content;
  return view;
}

void FeedRecord::add_event(FeedEvent event) {
  bytes_ += sizeof(FeedEvent) + event.text.size();
  events.push_back(std::move(event));
}

void FeedRecord::add_captions(const std::vector<Caption>& captions) {
  for (const Caption& caption : captions) {
    const std::string_view text = caption.new_text();
    add_event(
        {caption.track, caption.show, 0, std::string(text), std::hash<std::string_view>()(text)});
  }
}

void FeedRecord::add(const AncFrame& frame, Rate frame_rate, std::span<const Cue> cues) {
  rate = frame_rate;
  if (frame.may_still_come) return;
  const auto number = static_cast<std::int64_t>(frame.number);
  frames = std::max(frames, number + 1);
  if (!first_with_packets && !frame.packets.empty()) first_with_packets = number;
  if (!frame.packets.empty()) add_meanings(frame);

  sorted_.clear();
  for (const Packet& packet : frame.packets) sorted_.push_back(&packet);
  // Packets of one line keep the order in which they came.
  std::ranges::sort(sorted_, {}, [](const Packet* packet) {
    return std::tuple(packet->id(), packet->location.line, packet->location.channel, packet);
  });
  for (std::span rest(sorted_); !rest.empty();) {
    const auto end =
        std::ranges::find_if(rest, [&](const Packet* each) { return each->id() != rest[0]->id(); });
    add_service(number, {rest.begin(), end});
    rest = {end, rest.end()};
  }

  Findings of_text;
  add_captions(decoder_.decode(frame.packets, time_of(number), of_text));
  for (const Cue& cue : cues)
    add_splice(splice_info_of(cue), text_of(cue), time_of(number), cue.pre_roll_ms * kMillisecond);
}

void FeedRecord::finish() {
  add_captions(decoder_.finish(time_of(frames)));
  std::ranges::stable_sort(events, {}, &FeedEvent::time);
}

Time FeedRecord::time_of(std::int64_t frame) const { return frame * rate.period_or_fallback(); }

std::int64_t FeedRecord::frame_at(Time time) const {
  return (time + (time_of(1) / 2)) / time_of(1);
}

std::optional<int> FeedRecord::second_of(std::int64_t frame) const {
  const std::uint32_t digits = timecode[frame];
  if (digits == 0) return std::nullopt;
  return static_cast<int>((digits & ((1U << kDropFrameBit) - 1)) >> kDigitsBits);
}

std::string FeedRecord::timecode_of(std::int64_t frame) const {
  const std::optional<int> second = second_of(frame);
  if (!second) return "";
  const std::uint32_t digits = timecode[frame];
  unsigned number = digits & ((1U << kDigitsBits) - 1);
  if (counts_pairs(rate.nominal())) number = (2 * number) + (timecode[frame - 1] == digits ? 1 : 0);
  return to_string(TimeAddress{*second / 3600, *second / 60 % 60, *second % 60,
                               static_cast<int>(number), bit(digits, kDropFrameBit)});
}

}  // namespace sdianc
