#include "delivery/meanings.hpp"

#include <fmt/format.h>

#include "base/hash.hpp"
#include "service/roles.hpp"

namespace sdianc {
namespace {

using Parts = std::vector<std::size_t>;

// A timecode or an AFD is its own part, so that a finding can name it.
constexpr std::size_t kFrameNumbers = 256;
constexpr unsigned kAfdCodeBits = 4;

std::size_t part_of(std::uint8_t code, const BarData& data) {
  const std::array numbers{static_cast<int>(data.bars), data.first_bar_end, data.second_bar_start};
  return (data.bars == Afd::Bars::None
              ? 0
              : hash_of_bytes(std::span<const int>(numbers)) << kAfdCodeBits) |
         code;
}

Parts parts_of_teletext(std::span<const Packet> packets) {
  Parts parts;
  for (const Op47::Line& line : teletext_lines_of(packets).lines)
    parts.push_back(hash_of_bytes(ByteView(line.bytes)));
  return parts;
}

}  // namespace

// Line 21's two fields and CEA-708 are three streams, however they are interleaved.
Parts caption_pairs_of(ByteView cc_data) {
  Parts parts;
  for (ByteReader reader(cc_data); !reader.rest().empty();) {
    const unsigned triplet = reader.number(kTripletSize) & 0x7FFFFU;
    const bool is_708 = bit(triplet, 17);
    if (bit(triplet, 18) && (triplet & (is_708 ? 0xFFFFU : 0x7F7FU)) != 0) parts.push_back(triplet);
  }
  std::ranges::stable_sort(
      parts, {}, [](std::size_t part) { return std::min<std::size_t>((part >> 16U) & 3U, 2); });
  return parts;
}

int second_in(std::size_t timecode) { return static_cast<int>(timecode / kFrameNumbers); }

std::string text_of_part(Id id, std::size_t part) {
  if (id == Afd::kId)
    return fmt::format("code {}{}", part % (1U << kAfdCodeBits),
                       part >> kAfdCodeBits != 0 ? " with bars" : "");
  if (id != Timecode::kId) return "";
  const int second = second_in(part);
  return to_string(TimeAddress{second / 3600, second / 60 % 60, second % 60,
                               static_cast<int>(part % kFrameNumbers)});
}

std::optional<Id> delivered_as(Id id) {
  if (is_captions(id)) return Cdp::kId;
  if (may_hold_teletext(id)) return Op47::kId;
  if (holds_klv(id)) return kKlvId;
  if (id == Timecode::kId || id == Afd::kId || id == HdrMetadata::kId || id == scte104::kId)
    return id;
  return std::nullopt;
}

std::vector<Meanings::Service> Meanings::of(std::span<const Packet> packets, Rate rate,
                                            std::int64_t frame) {
  std::vector<Service> all;
  Findings unheeded;
  const PictureServices picture = picture_.of(packets, kPictureServices, rate, frame, unheeded);
  if (picture.cc_data) all.push_back({Cdp::kId, caption_pairs_of(*picture.cc_data)});
  if (const std::optional<TimeAddress>& timecode = picture.timecode)
    all.push_back(
        {Timecode::kId, {(timecode->second_of_day() * kFrameNumbers) + timecode->frames}});
  if (picture.afd)
    all.push_back({Afd::kId, {part_of(*picture.afd, picture.bar_data.value_or(BarData{}))}});
  if ((picture.flags() & kHdrService) != 0)
    all.push_back({HdrMetadata::kId, {hash_of_bytes(ByteView(*hdr_of(picture).write()))}});
  if (std::ranges::any_of(packets, may_hold_teletext, &Packet::id))
    all.push_back({Op47::kId, parts_of_teletext(packets)});
  if (std::ranges::any_of(packets, holds_klv, &Packet::id)) {
    Parts& parts = all.emplace_back(Service{kKlvId, {}}).parts;
    for (const Bytes& item : klv_items_of(packets).items)
      parts.push_back(hash_of_bytes(ByteView(item)));
  }
  return all;
}

}  // namespace sdianc
