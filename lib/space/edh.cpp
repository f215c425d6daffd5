#include "space/edh.hpp"

#include <algorithm>

#include "base/byte_io.hpp"
#include "space/timing_words.hpp"

namespace sdianc {
namespace {

// A field starts with the one whose packet is on the first line named.
struct EdhField {
  int packet_line;  // Its check words are those of the field before.
  int first_line;
  int first_picture_line;
  int last_picture_line;
};
constexpr std::array k525Fields{EdhField{9, 12, 21, 262}, EdhField{272, 275, 284, 525}};
constexpr std::array k625Fields{EdhField{5, 8, 24, 310}, EdhField{318, 321, 336, 622}};
constexpr std::size_t kActiveWords = 1440;
constexpr std::size_t kEdhPayloadSize = 16;

// x^16 + x^12 + x^5 + 1, low bit first, over ten bits.
constexpr auto kEdhTable = [] {
  std::array<std::uint16_t, 1024> table{};
  for (unsigned word = 0; word < table.size(); ++word) {
    unsigned crc = word;
    for (int step = 0; step < 10; ++step) crc = (crc >> 1U) ^ ((crc & 1U) != 0 ? 0x8408U : 0);
    table[word] = static_cast<std::uint16_t>(crc);
  }
  return table;
}();

// 3FC to 3FE count as 3FF, so that 8-bit equipment agrees.
std::uint16_t continue_edh(unsigned crc, std::span<const Word> words) {
  for (const Word word : words)
    crc = (crc >> 10U) ^ kEdhTable[(crc ^ (word >= 0x3FC ? 0x3FFU : word)) & 0x3FFU];
  return static_cast<std::uint16_t>(crc);
}

// Three bytes hold a CRC, six bits at a time from bit 2, and the last one's top bit says "valid".
void renew(std::span<std::uint8_t> bytes, std::uint8_t& flags, unsigned before, unsigned after,
           bool is_whole) {
  constexpr unsigned kErrorFoundHere = 0x04;
  if (before == after || !bit(bytes[2], 7)) return;
  const unsigned stated = (bytes[0] >> 2U) | ((bytes[1] >> 2U) << 6U) | ((bytes[2] & 0x3CU) << 10U);
  if (is_whole && stated != before) flags |= kErrorFoundHere;
  // A CRC is linear, so the part of a field that was not seen drops out of the difference.
  const unsigned crc = is_whole ? after : stated ^ before ^ after;
  bytes[0] = static_cast<std::uint8_t>(crc << 2U);
  bytes[1] = static_cast<std::uint8_t>((crc >> 6U) << 2U);
  bytes[2] = static_cast<std::uint8_t>((bytes[2] & 0xC3U) | ((crc >> 12U) << 2U));
}

}  // namespace

void EdhCounter::add_line(int lines, int line, std::span<const Word> words) {
  if (words.size() < kActiveWords + kTimingWords) return;
  const auto& fields = lines == 525 ? k525Fields : k625Fields;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const EdhField& field = fields[i];
    if (line == field.packet_line) ended_[i] = running_;
    if (line == field.first_line) {
      running_ = {.is_whole = true};
      words = words.subspan(kTimingWords);
    }
    if (line >= field.first_picture_line && line <= field.last_picture_line)
      running_.picture = continue_edh(running_.picture, words.last(kActiveWords));
  }
  running_.full_field = continue_edh(running_.full_field, words);
}

std::optional<EdhCrcs> EdhCounter::crcs_for(int lines, int line) const {
  const auto& fields = lines == 525 ? k525Fields : k625Fields;
  if (line != fields[0].packet_line && line != fields[1].packet_line) return std::nullopt;
  return ended_[line == fields[0].packet_line ? 0 : 1];
}

std::optional<Packet> renewed_edh(const Packet& packet, EdhCrcs before, EdhCrcs after) {
  const Payload payload = packet.payload();
  if (!packet.intact() || payload.size() != kEdhPayloadSize) return std::nullopt;
  Bytes bytes(payload.begin(), payload.end());
  renew(std::span(bytes).first(3), bytes[7], before.picture, after.picture, after.is_whole);
  renew(std::span(bytes).subspan(3, 3), bytes[8], before.full_field, after.full_field,
        after.is_whole);
  if (std::ranges::equal(bytes, payload)) return std::nullopt;
  Result<Packet> renewed = Packet::from_bytes(packet.id(), bytes, packet.location);
  return renewed ? std::optional(*renewed) : std::nullopt;
}

}  // namespace sdianc
