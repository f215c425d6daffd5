#include "packet/word_kernels.hpp"

#include "packet/words.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "packet/word_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sdianc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// The kernels move whole vectors of words, which a packet's storage has the slack for.
using Lanes = hn::CappedTag<Word, 16>;

WordSummary summarize(const Word* words, std::size_t count) {
  const Lanes d;
  const auto filler = hn::Set(d, 0x200);  // Has parity and adds nothing to nine bits.
  auto sum = hn::Zero(d);
  auto least = filler;
  auto wrong_parity = hn::Zero(d);
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto v =
        hn::IfThenElse(hn::FirstN(d, count - i), hn::LoadU(d, words + kHeaderWords + i), filler);
    sum = hn::Add(sum, v);
    // Adding 4 maps the protected codes onto 0-7.
    least = hn::Min(least, hn::And(hn::Add(v, hn::Set(d, 4)), hn::Set(d, kMaxWord)));
    auto fold = hn::And(v, hn::Set(d, 0x1FF));
    fold = hn::Xor(fold, hn::ShiftRight<8>(fold));
    fold = hn::Xor(fold, hn::ShiftRight<4>(fold));
    fold = hn::Xor(fold, hn::ShiftRight<2>(fold));
    fold = hn::Xor(fold, hn::ShiftRight<1>(fold));
    const auto top_bits_equal = hn::Not(hn::Xor(hn::ShiftRight<8>(v), hn::ShiftRight<9>(v)));
    wrong_parity = hn::Or3(wrong_parity, fold, top_bits_equal);
  }
  const unsigned total = hn::GetLane(hn::SumOfLanes(d, sum)) + words[0] + words[1] + words[2];
  return {.checksum = with_inverse_bit(total),
          .any_protected = !hn::AllFalse(d, hn::Lt(least, hn::Set(d, 8))) ||
                           is_protected(words[0]) || is_protected(words[1]) ||
                           is_protected(words[2]),
          .all_parity = hn::AllFalse(d, hn::TestBit(wrong_parity, hn::Set(d, 1)))};
}

unsigned widen(const std::uint8_t* bytes, std::size_t count, Word* words) {
  const Lanes d;
  const hn::Rebind<std::uint8_t, Lanes> d8;
  auto sum = hn::Zero(d);
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    // A lane past the end becomes 200, which adds nothing to nine bits.
    const auto v =
        hn::PromoteTo(d, i + hn::Lanes(d) <= count ? hn::LoadU(d8, bytes + i)
                                                   : hn::LoadN(d8, bytes + i, count - i));
    auto fold = hn::Xor(v, hn::ShiftLeft<4>(v));
    fold = hn::Xor(fold, hn::ShiftLeft<2>(fold));
    fold = hn::Xor(fold, hn::ShiftLeft<1>(fold));
    const auto odd = hn::And(hn::ShiftLeft<1>(fold), hn::Set(d, 0x100));
    const auto with_top_bits = hn::Or(v, hn::Sub(hn::Set(d, 0x200), odd));
    hn::StoreU(with_top_bits, d, words + i);
    sum = hn::Add(sum, with_top_bits);
  }
  return hn::ReduceSum(d, sum);
}

void narrow(const Word* words, std::size_t count, std::uint8_t* bytes) {
  const Lanes d;
  const hn::Rebind<std::uint8_t, Lanes> d8;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    hn::StoreU(hn::TruncateTo(d8, hn::LoadU(d, words + i)), d8, bytes + i);
  }
}

}  // namespace sdianc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sdianc {

HWY_EXPORT(summarize);
HWY_EXPORT(widen);
HWY_EXPORT(narrow);

WordSummary summarize_words(const Packet& packet) {
  return HWY_DYNAMIC_DISPATCH(summarize)(packet.words().data(), packet.user_words().size());
}

unsigned widen_bytes(ByteView bytes, Word* words) {
  return HWY_DYNAMIC_DISPATCH(widen)(bytes.data(), bytes.size(), words);
}

void narrow_user_words(const Packet& packet, std::uint8_t* bytes) {
  HWY_DYNAMIC_DISPATCH(narrow)(packet.user_words().data(), packet.user_words().size(), bytes);
}

}  // namespace sdianc
#endif
