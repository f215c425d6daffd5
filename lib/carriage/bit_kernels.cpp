#include "carriage/bit_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "carriage/bit_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sdianc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Each step moves eight words, which are ten bytes.
using Step8 = hn::Full128<std::uint8_t>;
using Step16 = hn::Full128<Word>;

void unpack_bits(const std::uint8_t* bytes, std::size_t size, std::size_t count, Word* words) {
  static constexpr std::array<std::uint8_t, 16> kGather{1, 0, 2, 1, 3, 2, 4, 3,
                                                        6, 5, 7, 6, 8, 7, 9, 8};
  static constexpr std::array<Word, 8> kRaise{1, 4, 16, 64, 1, 4, 16, 64};
  const auto gather = hn::LoadU(Step8(), kGather.data());
  const auto raise = hn::LoadU(Step16(), kRaise.data());
  std::size_t word = 0;
  std::size_t byte = 0;
  const auto step = [&](hn::Vec<Step8> loaded, hn::Vec<Step8> indices) HWY_ATTR {
    const auto pairs = hn::BitCast(Step16(), hn::TableLookupBytes(loaded, indices));
    hn::StoreU(hn::ShiftRight<6>(hn::Mul(pairs, raise)), Step16(), words + word);
    word += 8;
    byte += 10;
  };
  while (word < count && byte + 16 <= size) step(hn::LoadU(Step8(), bytes + byte), gather);
  while (word < count) {
    if (size < 16) {
      step(hn::LoadN(Step8(), bytes + byte, size - byte), gather);
      continue;
    }
    // The last sixteen bytes, indexed from where the step begins.
    const auto shift = hn::Set(Step8(), static_cast<std::uint8_t>(byte + 16 - size));
    step(hn::LoadU(Step8(), bytes + size - 16),
         hn::And(hn::Add(gather, shift), hn::Set(Step8(), 15)));
  }
}

void pack_bits(const Word* words, std::size_t count, std::uint8_t* bytes) {
  // Each output byte is the high byte of one raised word and the low byte of the one before.
  static constexpr std::array<Word, 8> kRaise{64, 16, 4, 1, 64, 16, 4, 1};
  static constexpr std::array<std::uint8_t, 16> kHigh{1,  3,   5,   7,   128, 9,   11,  13,
                                                      15, 128, 128, 128, 128, 128, 128, 128};
  static constexpr std::array<std::uint8_t, 16> kLow{128, 0,  2,   4,   6,   128, 8,   10,
                                                     12,  14, 128, 128, 128, 128, 128, 128};
  const auto raise = hn::LoadU(Step16(), kRaise.data());
  const auto high = hn::LoadU(Step8(), kHigh.data());
  const auto low = hn::LoadU(Step8(), kLow.data());
  for (std::size_t word = 0; word < count; word += 8, bytes += 10) {
    const auto ten_bits = hn::And(hn::LoadU(Step16(), words + word), hn::Set(Step16(), 0x3FF));
    const auto raised = hn::BitCast(Step8(), hn::Mul(ten_bits, raise));
    hn::StoreU(hn::Or(hn::TableLookupBytesOr0(raised, high), hn::TableLookupBytesOr0(raised, low)),
               Step8(), bytes);
  }
}

}  // namespace sdianc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sdianc {

HWY_EXPORT(unpack_bits);
HWY_EXPORT(pack_bits);

void unpack_words(ByteView bytes, std::size_t count, Word* words) {
  HWY_DYNAMIC_DISPATCH(unpack_bits)(bytes.data(), bytes.size(), count, words);
}

void pack_words(const Word* words, std::size_t count, bool padding_bit, std::uint8_t* bytes) {
  HWY_DYNAMIC_DISPATCH(pack_bits)(words, count, bytes);
  const unsigned padding = (1U << ((packed_size(count) * 8) - (count * 10))) - 1;
  std::uint8_t& last = bytes[packed_size(count) - 1];
  last = static_cast<std::uint8_t>(padding_bit ? last | padding : last & ~padding);
}

}  // namespace sdianc
#endif
