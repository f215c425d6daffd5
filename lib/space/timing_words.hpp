// The fixed words of a whole raster's row: timing references, line number and CRC.
#pragma once

#include <optional>
#include <span>

#include "packet/words.hpp"

namespace sdianc {

inline constexpr int kTimingWords = 4;
inline constexpr std::size_t kLineNumberAt = 4;
inline constexpr std::size_t kCrcAt = 6;

// Whether four words are an EAV, or else a SAV.
inline bool is_timing_reference(const Word* words, bool eav) {
  return is_ones(words[0]) && is_zeros(words[1]) && is_zeros(words[2]) &&
         ((words[3] & 0x040U) != 0) == eav;
}

inline bool in_second_field(const Word* timing_reference) {
  return (timing_reference[3] & 0x100U) != 0;
}

// The line number of an HD row, if its two words are well formed.
std::optional<int> read_line_number(const Word* row);

// x^18 + x^5 + x^4 + 1, low bit first. A line's CRC covers the active words before its EAV, the
// EAV and the line number.
std::uint32_t continue_crc(std::uint32_t crc, std::span<const Word> words);

// Sets an HD row's CRC words, given the CRC of the active words of the row above.
void write_crc(std::uint32_t crc_of_active_words, Word* row);

}  // namespace sdianc
