// Vector code over rows. v210 packs 6 pixels into a group of 16 bytes, and 8 groups into a block.
#pragma once

#include <array>
#include <optional>

#include "sdianc/packet.hpp"

namespace sdianc {

inline constexpr int kGroupPixels = 6;
inline constexpr int kGroupBytes = 16;
inline constexpr int kBlockPixels = 48;
inline constexpr int kBlockBytes = 128;

// Words past the end of a range that unpack_v210() may write and find_flag() may read.
inline constexpr std::size_t kWordSlack = 64;

// The "hot" blocks of a row: those with a sample of 3FC or more, which every ANC flag has.
struct HotBlocks {
  int first;
  int last;  // Included. Less than `first` if there is none.
  unsigned channels;

  static constexpr unsigned bit_of(Channel channel) { return 1U << static_cast<unsigned>(channel); }
  bool are_in(Channel channel) const { return (channels & bit_of(channel)) != 0; }
};
HotBlocks find_hot_blocks(const std::uint8_t* row, int blocks);

// Bit n is clear if row n is sure to have no hot block, as a row of blanking is. One core gets
// memory a third faster from four places at once than from one.
using FourRows = std::array<const std::uint8_t*, 4>;
unsigned may_be_hot(const FourRows& rows, int blocks);

// Six samples of each group, or without a channel all twelve in their order.
void unpack_v210(const std::uint8_t* row, int groups, std::optional<Channel> channel, Word* words);
// The inverse of both channels, and of all twelve. They read up to kWordSlack words too many. A
// null `chroma` is blanking.
void pack_v210(const Word* luma, const Word* chroma, int groups, std::uint8_t* row);
void pack_v210_multiplexed(const Word* words, int groups, std::uint8_t* row);

// Fills blocks with luma 040 and chroma 200.
void blank_v210(std::uint8_t* row, int blocks);

// The index of the first component flag that lies wholly in [from, end), or `end`.
std::size_t find_flag(const Word* words, std::size_t from, std::size_t end);

}  // namespace sdianc
