// Vector code over rows. v210 packs 6 pixels into a group of 16 bytes, and 8 groups into a block.
#pragma once

#include <array>

#include "sdianc/packet.hpp"

namespace sdianc {

inline constexpr int kGroupPixels = 6;
inline constexpr int kGroupBytes = 16;
inline constexpr int kBlockPixels = 48;
inline constexpr int kBlockBytes = 128;

// Words past the end of a range that unpack_v210() may write and find_flag() may read.
inline constexpr std::size_t kWordSlack = 64;

// Both included. Empty if first > last.
struct BlockRange {
  int first;
  int last;
};

// The first and last blocks with a sample of 3FC or more, without which there is no flag.
BlockRange find_hot_blocks(const std::uint8_t* row, int blocks);

// Without `chroma`, all twelve samples of each group go to `luma` in their order.
void unpack_v210(const std::uint8_t* row, int groups, Word* luma, Word* chroma);
// The inverse. It reads up to kWordSlack words too many.
void pack_v210(const Word* luma, const Word* chroma, int groups, std::uint8_t* row);

// Fills blocks with luma 040 and chroma 200.
void blank_v210(std::uint8_t* row, int blocks);

// The index of the first component flag that lies wholly in [from, end), or `end`.
std::size_t find_flag(const Word* words, std::size_t from, std::size_t end);

}  // namespace sdianc
