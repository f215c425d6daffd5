#include "space/card_placer.hpp"

#include <algorithm>
#include <utility>

#include "packet/damage.hpp"
#include "packet/eight_bit.hpp"
#include "packet/registry.hpp"
#include "space/row_layout.hpp"

namespace sdianc {
namespace {

// RFC 8331 2.1.
constexpr std::uint16_t kAnyVancOffset = 0xFFD;

// ajasink hands the inserter this much a field, and seven bytes go with each packet's payload.
constexpr std::size_t kInserterBytes = 8192;
constexpr std::size_t kInserterOverhead = 7;

// Both sinks take the low eight bits of each word, and add parity and a checksum of their own.
bool can_send(const Packet& packet, Findings& findings) {
  if (is_audio(packet.id()) || packet.id() == kEdhId) {
    findings.add(Rule::Unsendable, packet, "a packet that the card does not make itself",
                 "embedded audio or EDH");
    return false;
  }
  Packet mended = packet;
  if (!packet.intact() && mend(mended) == nullptr) {
    findings.add(Rule::Unsendable, packet, "an intact packet",
                 "damage that the card's new checksum would hide");
    return false;
  }
  if (carries_bytes(mended)) return true;
  findings.add(Rule::Unsendable, packet, "a packet of bytes", "one that needs ten bits");
  return false;
}

// 0 if AJA has no tall frame for the picture.
int tall_height(int picture_height) {
  switch (picture_height) {
    case 480:
    case 486: return 508;
    case 576: return 598;
    case 720: return 740;
    case 1080: return 1112;
    default: return 0;
  }
}

std::size_t fit_into_inserter(Packets& packets, Findings& findings) {
  std::array<std::size_t, 2> used{};
  std::size_t kept = 0;
  for (const Packet& packet : packets) {
    std::size_t& of_field = used[packet.location.field == Field::Second ? 1 : 0];
    const std::size_t size = packet.user_words().size() + kInserterOverhead;
    if (of_field + size > kInserterBytes) {
      findings.add(Rule::Unsendable, packet, "at most 8 KiB of packets a field", "more");
      continue;
    }
    of_field += size;
    if (Packet& place = packets[kept++]; &place != &packet) place = packet;
  }
  const std::size_t removed = packets.size() - kept;
  packets.resize(kept);
  return removed;
}

}  // namespace

std::size_t CardPlacer::arrange(Card card, Packets& packets, const VideoShape& picture,
                                const Raster& raster, bool allow_switching_lines,
                                Findings& findings) {
  PlacementRules rules{allow_switching_lines, {}};
  if (card == Card::None) return placer_.arrange(packets, raster, rules, findings);
  card_ = card;
  if (card == Card::DeckLink && picture.height > 1125) {
    for (const Packet& packet : packets)
      findings.add(Rule::Unsendable, packet, "a picture of at most 1080 lines",
                   "a larger one, whose VANC rows decklinkvideosink writes past");
    return std::exchange(packets, {}).size();
  }
  std::size_t removed =
      std::erase_if(packets, [&](const Packet& packet) { return !can_send(packet, findings); });
  for (Packet& packet : packets) move_to_a_space_it_has(packet, raster, findings);
  if (card == Card::AjaRows) {
    find_rows(picture);
    rules.row_lines = rows_;
  }
  ledger_.reset(raster);
  // The sink writes whole groups of six pixels, which leaves 1278 words of a 720p line.
  if (card == Card::DeckLink) ledger_.end_vanc_at(raster.vanc().end / 6 * 6);
  removed += placer_.arrange_into(*this, packets, raster, rules, findings);
  if (card == Card::DeckLink) return removed;

  if (card == Card::Aja) removed += fit_into_inserter(packets, findings);
  for (Packet& packet : packets)
    packet.location.offset =
        raster.is_hanc(packet.location) ? Location::kAnyHancOffset : kAnyVancOffset;
  return removed;
}

// It goes after the packets that have an offset there.
void CardPlacer::move_to_a_space_it_has(Packet& packet, const Raster& raster,
                                        Findings& findings) const {
  Location& at = packet.location;
  const bool leaves_hanc = card_ != Card::Aja && raster.is_hanc(at);
  const bool leaves_chroma =
      card_ == Card::DeckLink && at.channel == Channel::Chroma && !raster.multiplexed();
  if (!leaves_hanc && !leaves_chroma) return;
  findings.add(Rule::Moved, packet, "a space that the card's sink writes",
               leaves_hanc ? "HANC, so it goes into VANC" : "chroma, so it goes into luma");
  at.offset = Location::kAnyOffset;
  at.channel = Channel::Luma;
}

std::optional<int> CardPlacer::claim(SpaceId space, const Packet& packet) {
  const std::optional<int> offset = ledger_.claim(space, packet);
  // A second packet in a row would be drawn over the first.
  return card_ == Card::AjaRows && offset != 0 ? std::nullopt : offset;
}

// The sink's tall frame. For a size that has none, any line of blanking will do.
void CardPlacer::find_rows(const VideoShape& picture) {
  if (rows_of_ && rows_of_->width == picture.width && rows_of_->height == picture.height &&
      rows_of_->interlaced == picture.interlaced)
    return;
  rows_of_ = picture;
  VideoShape frame = picture;
  frame.height = tall_height(picture.height);
  const auto layout = layout_of(frame, {.automatic = true});
  rows_ = layout && layout->has_value() ? (*layout)->lines : std::vector<int>();
}

}  // namespace sdianc
