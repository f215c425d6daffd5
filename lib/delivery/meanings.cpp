#include "delivery/meanings.hpp"

#include "base/hash.hpp"
#include "service/roles.hpp"

namespace sdianc {
namespace {

using Parts = std::vector<std::size_t>;

std::size_t hash_of_numbers(std::initializer_list<int> numbers) {
  return hash_of_bytes(std::span(numbers));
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
        {Timecode::kId, {hash_of_numbers({timecode->second_of_day(), timecode->frames})}});
  if (picture.afd) {
    const BarData data = picture.bar_data.value_or(BarData{});
    all.push_back({Afd::kId,
                   {hash_of_numbers({*picture.afd, static_cast<int>(data.bars), data.first_bar_end,
                                     data.second_bar_start})}});
  }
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
