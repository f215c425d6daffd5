// The protection of teletext's addresses: ETSI EN 300 706 8.2.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <optional>

namespace sdianc {

// Hamming 8/4: the code words differ in four bits, so one wrong bit is corrected.
inline constexpr auto kHammingCodes =
    std::to_array<std::uint8_t>({0x15, 0x02, 0x49, 0x5E, 0x64, 0x73, 0x38, 0x2F, 0xD0, 0xC7, 0x8C,
                                 0x9B, 0xA1, 0xB6, 0xFD, 0xEA});

inline std::optional<int> from_hamming(std::uint8_t byte) {
  const auto* code = std::ranges::find_if(
      kHammingCodes, [&](unsigned each) { return std::popcount(each ^ byte) <= 1; });
  if (code == kHammingCodes.end()) return std::nullopt;
  return static_cast<int>(code - kHammingCodes.begin());
}

struct TeletextAddress {
  int magazine;  // 1 to 8.
  int row;
};

// 7.1.2: the first two bytes of a line.
inline std::optional<TeletextAddress> read_teletext_address(std::uint8_t first,
                                                            std::uint8_t second) {
  const auto low = from_hamming(first);
  const auto high = from_hamming(second);
  if (!low || !high) return std::nullopt;
  return TeletextAddress{(*low & 7) == 0 ? 8 : *low & 7, (*high << 1) | (*low >> 3)};
}

}  // namespace sdianc
