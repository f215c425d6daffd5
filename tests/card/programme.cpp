#include <bit>
#include <numeric>

#include "card/card.hpp"

namespace sdianc::card {
namespace {

using Payload = std::vector<std::uint8_t>;

std::uint8_t low_byte(int value) { return static_cast<std::uint8_t>(value & 0xFF); }

std::uint8_t with_odd_parity(unsigned character) {
  return static_cast<std::uint8_t>(character | (std::popcount(character) % 2 == 0 ? 0x80U : 0U));
}

// CEA-608: each row is "ROW 0001" and so on, after doubled codes for roll-up and carriage return,
// and before two pairs of padding.
Payload line21_pair(int index) {
  const std::string number = std::to_string(10001 + (index / 10 % 9999)).substr(1);
  const std::string row = "\x14\x25\x14\x25\x14\x2D\x14\x2DROW " + number + std::string(4, '\0');
  const auto at = static_cast<std::size_t>(index % 10 * 2);
  return {with_odd_parity(static_cast<unsigned char>(row[at])),
          with_odd_parity(static_cast<unsigned char>(row[at + 1]))};
}

// ST 334-2. Above 30 frames a second, the two fields of line 21 take turns.
Payload cdp(const Mode& mode, int picture) {
  const int rate = mode.nominal_rate();
  const int rate_code = rate == 25 ? 3 : rate == 30 ? 4 : rate == 50 ? 6 : 7;
  const int triplets = 600 / rate;
  Payload bytes{0x96, 0x69, low_byte(13 + (3 * triplets)), low_byte((rate_code << 4) | 0x0F), 0x43};
  const auto add = [&](const Payload& more) {
    bytes.insert(bytes.end(), more.begin(), more.end());
  };
  const Payload counter{low_byte(picture >> 8), low_byte(picture)};
  add(counter);
  add({0x72, low_byte(0xE0 | triplets)});
  if (rate <= 30 || picture % 2 == 0) {
    add({0xFC});
    add(line21_pair(rate <= 30 ? picture : picture / 2));
  }
  if (rate <= 30 || picture % 2 == 1) add({0xFD, 0x80, 0x80});
  while (bytes.size() + 4 < bytes[2]) add({0xFA, 0x00, 0x00});
  add({0x74});
  add(counter);
  add({low_byte(-std::accumulate(bytes.begin(), bytes.end(), 0))});
  return bytes;
}

// SCTE 104: event 42 starts a break of 30 s.
Payload cue() {
  // clang-format off
  return {0x08, 0xFF, 0xFF, 0x00, 0x1E, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00, 0x00, 0x01,
          0x01, 0x01, 0x00, 0x0E, 0x01, 0x00, 0x00, 0x00, 0x2A, 0x00, 0x01,
          low_byte(kCuePreRollMs >> 8), low_byte(kCuePreRollMs), 0x01, 0x2C, 0x00, 0x00, 0x01};
  // clang-format on
}

}  // namespace

// 291M 3.4.1 and 3.12.
Anc Anc::of(int line, unsigned did, unsigned sdid, const Payload& payload) {
  Anc packet{line, {}};
  unsigned sum = 0;
  const auto add = [&](unsigned nine_bits) {
    packet.words.push_back(static_cast<std::uint16_t>(nine_bits | (~nine_bits & 0x100U) << 1U));
    sum += nine_bits;
  };
  const auto add_byte = [&](unsigned byte) {
    add(byte | (std::popcount(byte) % 2 != 0 ? 0x100U : 0U));
  };
  for (const unsigned byte : {did, sdid, static_cast<unsigned>(payload.size())}) add_byte(byte);
  for (const unsigned byte : payload) add_byte(byte);
  add(sum & 0x1FFU);
  return packet;
}

std::vector<Anc> programme(const Mode& mode, int picture) {
  const int first = mode.height == 486 ? 12 : 9;
  const Payload afd{low_byte(mode.is_sd() ? 0x40 : 0x44), 0, 0, 0, 0, 0, 0, 0};
  std::vector<Anc> packets{Anc::of(first, 0x61, 0x01, cdp(mode, picture)),
                           Anc::of(first + 2, 0x41, 0x05, afd)};
  if (picture == kCuePicture) packets.push_back(Anc::of(first + 3, 0x41, 0x07, cue()));
  packets.push_back(Anc::of(first + 4, 0x5A, 0x01, {low_byte(picture >> 8), low_byte(picture)}));
  if (mode.second_field != 0)
    packets.push_back(Anc::of(first + 2 + mode.second_field, 0x41, 0x05, afd));
  return packets;
}

}  // namespace sdianc::card
