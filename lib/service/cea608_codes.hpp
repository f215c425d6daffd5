// The codes of CEA-608, without parity and as CC1 has them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <string_view>
#include <vector>

namespace sdianc::cea608 {

// Of a control code. The second field's commands begin with 15.
inline constexpr unsigned kSecondChannelBit = 0x0800;
inline constexpr unsigned kSecondFieldBit = 0x0100;

inline constexpr int kRows = 15;
inline constexpr std::size_t kColumns = 32;

// From 20.
inline constexpr std::u16string_view kBasic =
    u" !\"#$%&'()á+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[é]íóú"
    u"abcdefghijklmnopqrstuvwxyzç÷Ññ█";
// From 11 30.
inline constexpr std::u16string_view kSpecial = u"®°½¿™¢£♪à èâêîôû";
// From 12 20, then from 13 20. Each replaces the character before it.
inline constexpr std::u16string_view kExtended =
    u"ÁÉÓÚÜü‘¡*'—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤│ÅåØø┌┐└┘";
static_assert(kBasic.size() == 96 && kSpecial.size() == 16 && kExtended.size() == 64);

// The preamble address code of each row.
inline constexpr std::array<unsigned, kRows> kRowCodes{0x1140, 0x1160, 0x1240, 0x1260, 0x1540,
                                                       0x1560, 0x1640, 0x1660, 0x1740, 0x1760,
                                                       0x1040, 0x1340, 0x1360, 0x1440, 0x1460};

enum Command : std::uint16_t {
  kResumeLoading = 0x1420,
  kBackspace = 0x1421,
  kDeleteToEnd = 0x1424,
  kRollUp2 = 0x1425,
  kRollUp3 = 0x1426,
  kRollUp4 = 0x1427,
  kFlash = 0x1428,
  kResumeDirect = 0x1429,
  kRestartText = 0x142A,
  kResumeText = 0x142B,
  kEraseShown = 0x142C,
  kCarriageReturn = 0x142D,
  kEraseHidden = 0x142E,
  kSwap = 0x142F,
};

// Breaks at each newline, and else at the last space that fits.
template <class Character>
std::vector<std::basic_string_view<Character>> rows_of(std::basic_string_view<Character> text) {
  std::vector<std::basic_string_view<Character>> rows;
  while (!text.empty()) {
    std::size_t end = std::min(text.find('\n'), text.size());
    if (end > kColumns) end = text.rfind(' ', kColumns);
    const bool in_word = end == std::string_view::npos;
    rows.push_back(text.substr(0, in_word ? kColumns : end));
    text.remove_prefix(std::min(in_word ? kColumns : end + 1, text.size()));
  }
  return rows;
}

// Of the low seven bits.
constexpr std::uint8_t with_odd_parity(unsigned code) {
  return static_cast<std::uint8_t>((code & 0x7FU) |
                                   (std::popcount(code & 0x7FU) % 2 == 0 ? 0x80U : 0U));
}

}  // namespace sdianc::cea608
