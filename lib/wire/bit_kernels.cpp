#include "wire/bit_kernels.hpp"

#include <algorithm>
#include <array>

#include "base/finding.hpp"
#include "wire/pes.hpp"
#include "wire/st2038_lead.hpp"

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

// Unpacking takes two steps at once where a vector holds them.
using Steps16 = hn::CappedTag<Word, 16>;
using Steps8 = hn::Repartition<std::uint8_t, Steps16>;
constexpr std::size_t kWordsAtOnce = hn::MaxLanes(Steps16());

// The two bytes that hold each word.
constexpr std::array<std::uint8_t, 16> kGather{1, 0, 2, 1, 3, 2, 4, 3, 6, 5, 7, 6, 8, 7, 9, 8};

// Gathers each word's two bytes for the step at `byte`, reading nothing outside `bytes`. kFew means
// that `bytes` has fewer than 16.
template <bool kFew>
HWY_INLINE hn::Vec<Step8> pairs_of_step(ByteView bytes, std::size_t byte) {
  const auto gather = hn::LoadU(Step8(), kGather.data());
  if (HWY_LIKELY(byte + 16 <= bytes.size()))
    return hn::TableLookupBytes(hn::LoadU(Step8(), &bytes[byte]), gather);
  // The last sixteen bytes or fewer, indexed from where the step begins.
  const std::size_t from = kFew ? 0 : bytes.size() - 16;
  const auto last =
      kFew ? hn::LoadN(Step8(), bytes.data(), bytes.size()) : hn::LoadU(Step8(), &bytes[from]);
  const auto shift = hn::Set(Step8(), static_cast<std::uint8_t>(byte - from));
  return hn::TableLookupBytes(last, hn::And(hn::Add(gather, shift), hn::Set(Step8(), 15)));
}

template <bool kFew>
HWY_INLINE hn::Vec<Steps16> words_at(ByteView bytes, std::size_t byte) {
  static constexpr std::array<Word, 8> kRaise{1, 4, 16, 64, 1, 4, 16, 64};
#if HWY_MAX_BYTES >= 32
  const auto pairs =
      HWY_LIKELY(byte + 26 <= bytes.size())
          ? hn::TableLookupBytes(hn::Combine(Steps8(), hn::LoadU(Step8(), &bytes[byte + 10]),
                                             hn::LoadU(Step8(), &bytes[byte])),
                                 hn::LoadDup128(Steps8(), kGather.data()))
          : hn::Combine(Steps8(), pairs_of_step<kFew>(bytes, byte + 10),
                        pairs_of_step<kFew>(bytes, byte));
#else
  const auto pairs = pairs_of_step<kFew>(bytes, byte);
#endif
  return hn::ShiftRight<6>(
      hn::Mul(hn::BitCast(Steps16(), pairs), hn::LoadDup128(Steps16(), kRaise.data())));
}

template <bool kFew>
HWY_INLINE unsigned unpack_from(ByteView bytes, std::size_t byte, std::size_t count, Word* words) {
  const Steps16 d;
  auto sum = hn::Zero(d);
  auto last = words_at<kFew>(bytes, byte);
  hn::StoreU(last, d, words);
  while (count > kWordsAtOnce) {
    sum = hn::Add(sum, last);
    count -= kWordsAtOnce;
    words += kWordsAtOnce;
    byte += packed_size(kWordsAtOnce);
    last = words_at<kFew>(bytes, byte);
    hn::StoreU(last, d, words);
  }
  // Sixteen words of ones, then zeros.
  static constexpr auto kKeep = [] {
    std::array<Word, 32> keep{};
    std::fill_n(keep.begin(), 16, 0xFFFF);
    return keep;
  }();
  return hn::ReduceSum(d, hn::Add(sum, hn::And(last, hn::LoadU(d, &kKeep[17 - count]))));
}

unsigned unpack_bits(ByteView bytes, std::size_t count, Word* words) {
  return bytes.size() < 16 ? unpack_from<true>(bytes, 0, count, words)
                           : unpack_from<false>(bytes, 0, count, words);
}

// The whole loop is here because most packets take less time to unpack than a call does.
template <bool kFew>
HWY_NOINLINE std::size_t unpack_while_sound(ByteView bytes, Packets& packets) {
  std::size_t used = 0;
  for (std::size_t count = packets.size(); count < kMaxPacketsPerFrame; ++count) {
    const ByteView rest = bytes.subspan(used);
    if (!St2038Lead::may_begin(rest) || begins_with_pes_start(rest)) break;
    const St2038Lead lead(rest.data());
    if (lead.packet_size() > rest.size()) break;
    Word* words = lead.begin(packets.emplace_back());
    const unsigned sum =
        unpack_from<kFew>(bytes, used + St2038Lead::kBytes, lead.words_after_did(), words);
    if (HWY_UNLIKELY(words[lead.words_after_did() - 1] !=
                     with_inverse_bit(lead.header_word(0) + sum))) {
      packets.pop_back();
      break;
    }
    used += lead.packet_size();
  }
  return used;
}

std::size_t unpack_sound(ByteView bytes, Packets& packets) {
  return bytes.size() < 16 ? unpack_while_sound<true>(bytes, packets)
                           : unpack_while_sound<false>(bytes, packets);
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
HWY_EXPORT(unpack_sound);
HWY_EXPORT(pack_bits);

unsigned unpack_words(ByteView bytes, std::size_t count, Word* words) {
  return HWY_DYNAMIC_DISPATCH(unpack_bits)(bytes, count, words);
}

std::size_t unpack_sound_st2038(ByteView bytes, Packets& packets) {
  return HWY_DYNAMIC_DISPATCH(unpack_sound)(bytes, packets);
}

void pack_words(const Word* words, std::size_t count, bool padding_bit, std::uint8_t* bytes) {
  HWY_DYNAMIC_DISPATCH(pack_bits)(words, count, padding_bit ? 0x3FF : 0, bytes);
}

}  // namespace sdianc
#endif
