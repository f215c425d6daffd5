#include "space/row_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "space/row_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sdianc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Block32 = hn::CappedTag<std::uint32_t, kBlockBytes / 4>;
using Group8 = hn::Full128<std::uint8_t>;
using Group16 = hn::Full128<Word>;
using Group32 = hn::Full128<std::uint32_t>;

constexpr std::uint32_t in_each_sample(std::uint32_t value) {
  return value | (value << 10U) | (value << 20U);
}

// Luma is the middle sample of a group's even words, and the other two of its odd words.
HWY_INLINE hn::Vec<Block32> in_luma(std::uint32_t value) {
  const Block32 d;
  return hn::OddEven(hn::Set(d, value | (value << 20U)), hn::Set(d, value << 10U));
}

// Adding 4 to a sample's top eight bits carries into the bit above only from 3FC on.
HWY_INLINE hn::Vec<Block32> carries_of(hn::Vec<Block32> samples) {
  const Block32 d;
  const auto top = hn::And(samples, hn::Set(d, in_each_sample(0x3FC)));
  return hn::And(hn::Add(top, hn::Set(d, in_each_sample(4))), hn::Set(d, in_each_sample(0x400)));
}

HWY_INLINE bool any_bit(hn::Vec<Block32> bits) {
  return !hn::AllTrue(Block32(), hn::Eq(bits, hn::Zero(Block32())));
}

// The blocks' vectors ORed together, or else their carries.
template <int kBlocks, bool kCarries>
HWY_INLINE hn::Vec<Block32> bits_in(const std::uint8_t* bytes) {
  const auto map = [](hn::Vec<Block32> samples)
                       HWY_ATTR { return kCarries ? carries_of(samples) : samples; };
  const Block32 d;
  const hn::Repartition<std::uint8_t, Block32> d8;
  auto even = hn::Zero(d);
  auto odd = hn::Zero(d);
  constexpr std::size_t kHalf = std::size_t{kBlocks} * kBlockBytes / 2;
  HWY_UNROLL(8)
  for (std::size_t i = 0; i < kHalf; i += hn::Lanes(d8)) {
    even = hn::Or(even, map(hn::BitCast(d, hn::LoadU(d8, bytes + i))));
    odd = hn::Or(odd, map(hn::BitCast(d, hn::LoadU(d8, bytes + kHalf + i))));
  }
  return hn::Or(even, odd);
}

HotBlocks hot_blocks(const std::uint8_t* row, int blocks) {
  constexpr int kStride = 4;
  int first = blocks;
  int last = -1;
  auto all = hn::Zero(Block32());
  for (int block = 0; block < blocks; block += kStride) {
    const std::uint8_t* bytes = row + (std::ptrdiff_t{block} * kBlockBytes);
    // Quick test: if the OR of all the samples is below 3FC, as in blanking, so is each sample.
    if (block + kStride <= blocks &&
        HWY_LIKELY(!any_bit(carries_of(bits_in<kStride, false>(bytes)))))
      continue;
    for (int each = block; each < HWY_MIN(block + kStride, blocks); ++each, bytes += kBlockBytes) {
      const auto found = bits_in<1, true>(bytes);
      if (!any_bit(found)) continue;
      all = hn::Or(all, found);
      first = HWY_MIN(first, each);
      last = each;
    }
  }
  if (last < 0) return {first, last, 0};
  return {first, last,
          (any_bit(hn::And(all, in_luma(0x400))) ? HotBlocks::bit_of(Channel::Luma) : 0) |
              (any_bit(hn::AndNot(in_luma(0x400), all)) ? HotBlocks::bit_of(Channel::Chroma) : 0)};
}

unsigned hot_rows(const FourRows& rows, int blocks) {
  auto first = hn::Zero(Block32());
  auto second = first;
  auto third = first;
  auto fourth = first;
  for (std::ptrdiff_t at = 0; at < std::ptrdiff_t{blocks} * kBlockBytes; at += kBlockBytes) {
    first = hn::Or(first, bits_in<1, false>(rows[0] + at));
    second = hn::Or(second, bits_in<1, false>(rows[1] + at));
    third = hn::Or(third, bits_in<1, false>(rows[2] + at));
    fourth = hn::Or(fourth, bits_in<1, false>(rows[3] + at));
  }
  const auto as_bit = [](hn::Vec<Block32> bits, unsigned bit)
                          HWY_ATTR { return any_bit(carries_of(bits)) ? 1U << bit : 0; };
  return as_bit(first, 0) | as_bit(second, 1) | as_bit(third, 2) | as_bit(fourth, 3);
}

// Moves six of a group's twelve samples between the group and six lanes.
struct Shuffle {
  std::array<std::uint8_t, 16> gather{};                  // The two bytes that hold each sample.
  std::array<Word, 8> raise{};                            // Lifts it to the top of its lane.
  std::array<std::array<std::uint8_t, 16>, 3> scatter{};  // For each third of a 32-bit word.

  constexpr Shuffle(int first, int step) {
    for (auto& third : scatter) third.fill(0x80);
    for (std::size_t lane = 0; lane < 6; ++lane) {
      const std::size_t sample = first + (lane * step);
      const std::size_t word = sample / 3;
      const std::size_t third = sample % 3;
      for (std::size_t byte = 0; byte < 2; ++byte) {
        gather[(2 * lane) + byte] = static_cast<std::uint8_t>((4 * word) + third + byte);
        scatter[third][(4 * word) + byte] = static_cast<std::uint8_t>((2 * lane) + byte);
      }
      raise[lane] = static_cast<Word>(64U >> (2 * third));
    }
  }
};

// Two halves of a group: luma and chroma, or the first and last six of a multiplexed one.
constexpr std::array kSeparate{Shuffle(1, 2), Shuffle(0, 2)};
constexpr std::array kMultiplexed{Shuffle(0, 1), Shuffle(6, 1)};

// One group in each half of a vector, if it has two.
using Pair8 = hn::CappedTag<std::uint8_t, std::size_t{2} * kGroupBytes>;
using Pair16 = hn::Repartition<Word, Pair8>;
using Pair32 = hn::Repartition<std::uint32_t, Pair8>;
constexpr std::ptrdiff_t kGroupsAtOnce = hn::MaxLanes(Pair8()) / kGroupBytes;

// Closes the gap between the two halves' six words, or opens it.
template <bool kClose>
HWY_INLINE hn::Vec<Pair16> move_gap(hn::Vec<Pair16> words) {
  if constexpr (kGroupsAtOnce == 1) return words;
  static constexpr std::array<std::int32_t, 8> kClosed{0, 1, 2, 4, 5, 6, 7, 7};
  static constexpr std::array<std::int32_t, 8> kOpened{0, 1, 2, 2, 3, 4, 5, 5};
  const auto order = hn::SetTableIndices(Pair32(), (kClose ? kClosed : kOpened).data());
  return hn::BitCast(Pair16(), hn::TableLookupLanes(hn::BitCast(Pair32(), words), order));
}

template <class D8>
HWY_INLINE auto gather_six(D8 d8, const Shuffle& shuffle, const std::uint8_t* group) {
  const hn::Repartition<Word, D8> d16;
  const auto pairs =
      hn::TableLookupBytes(hn::LoadU(d8, group), hn::LoadDup128(d8, shuffle.gather.data()));
  return hn::ShiftRight<6>(
      hn::Mul(hn::BitCast(d16, pairs), hn::LoadDup128(d16, shuffle.raise.data())));
}

// Six words as their bits of a group.
template <class D8>
HWY_INLINE hn::Vec<D8> scatter_six(D8 d8, const Shuffle& shuffle,
                                   hn::Vec<hn::Repartition<Word, D8>> six) {
  const hn::Repartition<std::uint32_t, D8> d32;
  const auto third = [&](std::size_t index) HWY_ATTR {
    return hn::BitCast(d32,
                       hn::TableLookupBytesOr0(hn::BitCast(d8, six),
                                               hn::LoadDup128(d8, shuffle.scatter[index].data())));
  };
  return hn::BitCast(d8,
                     hn::Or3(third(0), hn::ShiftLeft<10>(third(1)), hn::ShiftLeft<20>(third(2))));
}

void unpack_channel(const std::uint8_t* row, int groups, Channel channel,
                    Word* HWY_RESTRICT words) {
  const Shuffle& shuffle = kSeparate[channel == Channel::Luma ? 0 : 1];
  std::ptrdiff_t group = 0;
  HWY_UNROLL(2)
  for (; group + kGroupsAtOnce <= groups; group += kGroupsAtOnce) {
    hn::StoreU(move_gap<true>(gather_six(Pair8(), shuffle, row + (group * kGroupBytes))), Pair16(),
               words + (group * 6));
  }
  if (group < groups)
    hn::StoreU(gather_six(Group8(), shuffle, row + (group * kGroupBytes)), Group16(),
               words + (group * 6));
}

void unpack_multiplexed(const std::uint8_t* row, int groups, Word* HWY_RESTRICT words) {
  for (; groups > 0; --groups, row += kGroupBytes, words += 12) {
    hn::StoreU(gather_six(Group8(), kMultiplexed[0], row), Group16(), words);
    hn::StoreU(gather_six(Group8(), kMultiplexed[1], row), Group16(), words + 6);
  }
}

void pack_channels(const Word* luma, const Word* chroma, int groups,
                   std::uint8_t* HWY_RESTRICT row) {
  const auto of_both = [&](auto d8, std::ptrdiff_t group, auto load) HWY_ATTR {
    const hn::Repartition<std::uint32_t, decltype(d8)> d32;
    const auto colour =
        chroma != nullptr
            ? scatter_six(d8, kSeparate[1], load(chroma + (group * 6)))
            : hn::BitCast(d8, hn::OddEven(hn::Set(d32, 0x00080000), hn::Set(d32, 0x20000200)));
    hn::StoreU(hn::Or(scatter_six(d8, kSeparate[0], load(luma + (group * 6))), colour), d8,
               row + (group * kGroupBytes));
  };
  std::ptrdiff_t group = 0;
  for (; group + kGroupsAtOnce <= groups; group += kGroupsAtOnce)
    of_both(Pair8(), group,
            [](const Word* from) HWY_ATTR { return move_gap<false>(hn::LoadU(Pair16(), from)); });
  if (group < groups)
    of_both(Group8(), group, [](const Word* from) HWY_ATTR { return hn::LoadU(Group16(), from); });
}

void pack_multiplexed(const Word* words, int groups, std::uint8_t* HWY_RESTRICT row) {
  for (; groups > 0; --groups, row += kGroupBytes, words += 12) {
    hn::StoreU(hn::Or(scatter_six(Group8(), kMultiplexed[0], hn::LoadU(Group16(), words)),
                      scatter_six(Group8(), kMultiplexed[1], hn::LoadU(Group16(), words + 6))),
               Group8(), row);
  }
}

void blank(std::uint8_t* row, int blocks) {
  const Block32 d;
  const hn::Repartition<std::uint8_t, Block32> d8;
  const auto pattern = hn::BitCast(d8, hn::OddEven(hn::Set(d, 0x04080040), hn::Set(d, 0x20010200)));
  HWY_UNROLL(8)
  for (std::size_t i = 0; i < static_cast<std::size_t>(blocks) * kBlockBytes; i += hn::Lanes(d8)) {
    hn::StoreU(pattern, d8, row + i);
  }
}

std::size_t flag(const Word* words, std::size_t from, std::size_t end) {
  const hn::CappedTag<std::int16_t, 32> d;
  const hn::RebindToUnsigned<decltype(d)> du;
  for (std::size_t i = from; i + 3 <= end; i += hn::Lanes(d)) {
    const auto zeros = hn::Lt(hn::BitCast(d, hn::LoadU(du, words + i)), hn::Set(d, 4));
    if (hn::AllFalse(d, zeros)) continue;
    const auto both =
        hn::BitCast(d, hn::And(hn::LoadU(du, words + i + 1), hn::LoadU(du, words + i + 2)));
    const std::intptr_t lane =
        hn::FindFirstTrue(d, hn::And(zeros, hn::Gt(both, hn::Set(d, 0x3FB))));
    if (lane < 0) continue;
    const std::size_t found = i + static_cast<std::size_t>(lane);
    return found + 3 <= end ? found : end;
  }
  return end;
}

}  // namespace sdianc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sdianc {

HWY_EXPORT(hot_blocks);
HWY_EXPORT(hot_rows);
HWY_EXPORT(unpack_channel);
HWY_EXPORT(unpack_multiplexed);
HWY_EXPORT(pack_channels);
HWY_EXPORT(pack_multiplexed);
HWY_EXPORT(blank);
HWY_EXPORT(flag);

HotBlocks find_hot_blocks(const std::uint8_t* row, int blocks) {
  return HWY_DYNAMIC_DISPATCH(hot_blocks)(row, blocks);
}

unsigned may_be_hot(const FourRows& rows, int blocks) {
  return HWY_DYNAMIC_DISPATCH(hot_rows)(rows, blocks);
}

void unpack_v210(const std::uint8_t* row, int groups, std::optional<Channel> channel, Word* words) {
  if (!channel) return HWY_DYNAMIC_DISPATCH(unpack_multiplexed)(row, groups, words);
  HWY_DYNAMIC_DISPATCH(unpack_channel)(row, groups, *channel, words);
}

void pack_v210(const Word* luma, const Word* chroma, int groups, std::uint8_t* row) {
  HWY_DYNAMIC_DISPATCH(pack_channels)(luma, chroma, groups, row);
}

void pack_v210_multiplexed(const Word* words, int groups, std::uint8_t* row) {
  HWY_DYNAMIC_DISPATCH(pack_multiplexed)(words, groups, row);
}

void blank_v210(std::uint8_t* row, int blocks) { HWY_DYNAMIC_DISPATCH(blank)(row, blocks); }

std::size_t find_flag(const Word* words, std::size_t from, std::size_t end) {
  return HWY_DYNAMIC_DISPATCH(flag)(words, from, end);
}

}  // namespace sdianc
#endif
