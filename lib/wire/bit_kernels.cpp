#include "wire/bit_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wire/bit_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sdianc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Each step moves eight words, which are ten bytes.
using Step8 = hn::Full128<std::uint8_t>;
using Step16 = hn::Full128<Word>;

unsigned unpack_bits(const std::uint8_t* bytes, std::size_t size, std::size_t count, Word* words) {
  static constexpr std::array<std::uint8_t, 16> kGather{1, 0, 2, 1, 3, 2, 4, 3,
                                                        6, 5, 7, 6, 8, 7, 9, 8};
  static constexpr std::array<Word, 8> kRaise{1, 4, 16, 64, 1, 4, 16, 64};
  const auto gather = hn::LoadU(Step8(), kGather.data());
  const auto raise = hn::LoadU(Step16(), kRaise.data());
  const auto step = [&](std::size_t byte) HWY_ATTR {
    auto pairs = hn::Zero(Step8());
    if (HWY_LIKELY(byte + 16 <= size)) {
      pairs = hn::TableLookupBytes(hn::LoadU(Step8(), bytes + byte), gather);
    } else if (size >= 16) {
      // The last sixteen bytes, indexed from where the step begins.
      const auto shift = hn::Set(Step8(), static_cast<std::uint8_t>(byte + 16 - size));
      pairs = hn::TableLookupBytes(hn::LoadU(Step8(), bytes + size - 16),
                                   hn::And(hn::Add(gather, shift), hn::Set(Step8(), 15)));
    } else {
      pairs = hn::TableLookupBytes(hn::LoadN(Step8(), bytes + byte, size - byte), gather);
    }
    return hn::ShiftRight<6>(hn::Mul(hn::BitCast(Step16(), pairs), raise));
  };
  auto sum = hn::Zero(Step16());
  std::size_t byte = 0;
  for (; count > 8; count -= 8, words += 8, byte += 10) {
    const auto eight = step(byte);
    hn::StoreU(eight, Step16(), words);
    sum = hn::Add(sum, eight);
  }
  const auto last = step(byte);
  hn::StoreU(last, Step16(), words);
  return hn::ReduceSum(Step16(),
                       hn::Add(sum, hn::IfThenElseZero(hn::FirstN(Step16(), count - 1), last)));
}

void pack_bits(const Word* words, std::size_t count, Word padding, std::uint8_t* bytes) {
  // Each output byte is the high byte of one raised word and the low byte of the one before.
  static constexpr std::array<Word, 8> kRaise{64, 16, 4, 1, 64, 16, 4, 1};
  static constexpr std::array<std::uint8_t, 16> kHigh{1,  3,   5,   7,   128, 9,   11,  13,
                                                      15, 128, 128, 128, 128, 128, 128, 128};
  static constexpr std::array<std::uint8_t, 16> kLow{128, 0,  2,   4,   6,   128, 8,   10,
                                                     12,  14, 128, 128, 128, 128, 128, 128};
  const auto raise = hn::LoadU(Step16(), kRaise.data());
  const auto high = hn::LoadU(Step8(), kHigh.data());
  const auto low = hn::LoadU(Step8(), kLow.data());
  const auto step = [&](hn::Vec<Step16> eight) HWY_ATTR {
    const auto raised = hn::BitCast(Step8(), hn::Mul(eight, raise));
    hn::StoreU(hn::Or(hn::TableLookupBytesOr0(raised, high), hn::TableLookupBytesOr0(raised, low)),
               Step8(), bytes);
  };
  for (; count > 8; count -= 8, words += 8, bytes += 10) step(hn::LoadU(Step16(), words));
  step(hn::IfThenElse(hn::FirstN(Step16(), count), hn::LoadU(Step16(), words),
                      hn::Set(Step16(), padding)));
}

}  // namespace sdianc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sdianc {

HWY_EXPORT(unpack_bits);
HWY_EXPORT(pack_bits);

unsigned unpack_words(ByteView bytes, std::size_t count, Word* words) {
  return HWY_DYNAMIC_DISPATCH(unpack_bits)(bytes.data(), bytes.size(), count, words);
}

void pack_words(const Word* words, std::size_t count, bool padding_bit, std::uint8_t* bytes) {
  HWY_DYNAMIC_DISPATCH(pack_bits)(words, count, padding_bit ? 0x3FF : 0, bytes);
}

}  // namespace sdianc
#endif
