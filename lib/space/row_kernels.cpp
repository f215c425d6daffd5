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

// Adding 4 to a sample's top eight bits carries into the bit above only from 3FC on.
template <int kBlocks>
HWY_INLINE bool any_hot(const std::uint8_t* bytes) {
  const Block32 d;
  const hn::Repartition<std::uint8_t, Block32> d8;
  auto carries = hn::Zero(d);
  HWY_UNROLL(16)
  for (std::size_t i = 0; i < std::size_t{kBlocks} * kBlockBytes; i += hn::Lanes(d8)) {
    const auto top =
        hn::And(hn::BitCast(d, hn::LoadU(d8, bytes + i)), hn::Set(d, in_each_sample(0x3FC)));
    carries = hn::Or(carries, hn::Add(top, hn::Set(d, in_each_sample(4))));
  }
  return !hn::AllTrue(d, hn::Eq(hn::And(carries, hn::Set(d, in_each_sample(0x400))), hn::Zero(d)));
}

BlockRange hot_blocks(const std::uint8_t* row, int blocks) {
  constexpr int kStride = 4;
  BlockRange hot{blocks, -1};
  for (int block = 0; block < blocks; block += kStride) {
    const std::uint8_t* bytes = row + (std::ptrdiff_t{block} * kBlockBytes);
    if (block + kStride <= blocks && HWY_LIKELY(!any_hot<kStride>(bytes))) continue;
    for (int each = block; each < HWY_MIN(block + kStride, blocks); ++each, bytes += kBlockBytes) {
      if (!any_hot<1>(bytes)) continue;
      hot = {HWY_MIN(hot.first, each), each};
    }
  }
  return hot;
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

void unpack(const std::uint8_t* row, int groups, Word* luma, Word* chroma) {
  const auto& halves = chroma != nullptr ? kSeparate : kMultiplexed;
  const std::ptrdiff_t step = chroma != nullptr ? 6 : 12;
  Word* second = chroma != nullptr ? chroma : luma + 6;
  const auto gather_a = hn::LoadU(Group8(), halves[0].gather.data());
  const auto gather_b = hn::LoadU(Group8(), halves[1].gather.data());
  const auto raise_a = hn::LoadU(Group16(), halves[0].raise.data());
  const auto raise_b = hn::LoadU(Group16(), halves[1].raise.data());
  HWY_UNROLL(4)
  for (std::ptrdiff_t group = 0; group < groups; ++group) {
    const auto bytes = hn::LoadU(Group8(), row + (group * kGroupBytes));
    const auto a = hn::BitCast(Group16(), hn::TableLookupBytes(bytes, gather_a));
    const auto b = hn::BitCast(Group16(), hn::TableLookupBytes(bytes, gather_b));
    hn::StoreU(hn::ShiftRight<6>(hn::Mul(a, raise_a)), Group16(), luma + (group * step));
    hn::StoreU(hn::ShiftRight<6>(hn::Mul(b, raise_b)), Group16(), second + (group * step));
  }
}

void pack(const Word* luma, const Word* chroma, int groups, std::uint8_t* row) {
  const auto& halves = chroma != nullptr ? kSeparate : kMultiplexed;
  const std::ptrdiff_t step = chroma != nullptr ? 6 : 12;
  const Word* second = chroma != nullptr ? chroma : luma + 6;
  const auto table = [&](std::size_t half, std::size_t third) HWY_ATTR {
    return hn::LoadU(Group8(), halves[half].scatter[third].data());
  };
  const auto low_a = table(0, 0);
  const auto low_b = table(1, 0);
  const auto middle_a = table(0, 1);
  const auto middle_b = table(1, 1);
  const auto high_a = table(0, 2);
  const auto high_b = table(1, 2);
  for (std::ptrdiff_t group = 0; group < groups; ++group) {
    const auto a = hn::BitCast(Group8(), hn::LoadU(Group16(), luma + (group * step)));
    const auto b = hn::BitCast(Group8(), hn::LoadU(Group16(), second + (group * step)));
    const auto third = [&](hn::Vec<Group8> of_a, hn::Vec<Group8> of_b) HWY_ATTR {
      return hn::BitCast(
          Group32(), hn::Or(hn::TableLookupBytesOr0(a, of_a), hn::TableLookupBytesOr0(b, of_b)));
    };
    const auto packed = hn::Or3(third(low_a, low_b), hn::ShiftLeft<10>(third(middle_a, middle_b)),
                                hn::ShiftLeft<20>(third(high_a, high_b)));
    hn::StoreU(hn::BitCast(Group8(), packed), Group8(), row + (group * kGroupBytes));
  }
}

void blank(std::uint8_t* row, int blocks) {
  const Block32 d;
  const hn::Repartition<std::uint8_t, Block32> d8;
  const auto pattern = hn::BitCast(d8, hn::OddEven(hn::Set(d, 0x04080040), hn::Set(d, 0x20010200)));
  HWY_UNROLL(4)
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
HWY_EXPORT(unpack);
HWY_EXPORT(pack);
HWY_EXPORT(blank);
HWY_EXPORT(flag);

BlockRange find_hot_blocks(const std::uint8_t* row, int blocks) {
  return HWY_DYNAMIC_DISPATCH(hot_blocks)(row, blocks);
}

void unpack_v210(const std::uint8_t* row, int groups, Word* luma, Word* chroma) {
  HWY_DYNAMIC_DISPATCH(unpack)(row, groups, luma, chroma);
}

void pack_v210(const Word* luma, const Word* chroma, int groups, std::uint8_t* row) {
  HWY_DYNAMIC_DISPATCH(pack)(luma, chroma, groups, row);
}

void blank_v210(std::uint8_t* row, int blocks) { HWY_DYNAMIC_DISPATCH(blank)(row, blocks); }

std::size_t find_flag(const Word* words, std::size_t from, std::size_t end) {
  return HWY_DYNAMIC_DISPATCH(flag)(words, from, end);
}

}  // namespace sdianc
#endif
