#include "packet/eight_bit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "packet/registry.hpp"
#include "sdianc/forms.hpp"

namespace sdianc {
namespace {

constexpr Word kPadding = 0x200;

Word top_bits(Word word) { return word & 0x3FCU; }

bool is_eight_bit_id(std::uint8_t did) {
  return class_of(did) == IdClass::EightBit || is_marker({did, 0});
}

}  // namespace

Result<Packet> make_eight_bit_packet(Id id, ByteView bytes, Location location) {
  if (class_of(id.did) != IdClass::EightBit) {
    return Error{fmt::format("an 8-bit application has DID 04, 08 or 0C, not {:02X}", id.did)};
  }
  if (id.sdid == 0 || id.sdid % 4 != 0) {
    return Error{
        fmt::format("an 8-bit application's SDID is 04 to FC in fours, not {:02X}", id.sdid)};
  }
  std::vector<Word> words((bytes.size() + 3) / 4 * 4, kPadding);
  std::ranges::transform(bytes, words.begin(),
                         [](std::uint8_t byte) { return static_cast<Word>(byte << 2U); });
  return Packet::from_user_words(id, words, location);
}

Bytes eight_bit_data(const Packet& packet) {
  Bytes bytes;
  for (const Word word : packet.user_words())
    bytes.push_back(static_cast<std::uint8_t>(word >> 2U));
  return bytes;
}

bool survives_truncation(const Packet& packet) {
  return is_eight_bit_id(packet.id().did) &&
         std::ranges::all_of(packet.words(), [](Word word) { return word == top_bits(word); });
}

bool read_top_bits(std::span<const Word> words, Packet& packet) {
  if (words.size() <= kHeaderWords ||
      !is_eight_bit_id(static_cast<std::uint8_t>(top_bits(words[0]))))
    return false;
  const std::size_t size = words_for_count(top_bits(words[2]));
  if (size > words.size()) return false;
  std::ranges::transform(words.first(size), PacketStorage::of(packet), top_bits);
  return packet.intact();
}

}  // namespace sdianc
