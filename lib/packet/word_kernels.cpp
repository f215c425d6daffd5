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

using LaneBytes = hn::Rebind<std::uint8_t, Lanes>;
using Bytes16 = hn::Full128<std::uint8_t>;

HWY_INLINE hn::Vec<Lanes> with_top_bits(hn::Vec<Lanes> bytes) {
  const Lanes d;
  auto fold = hn::Xor(bytes, hn::ShiftLeft<4>(bytes));
  fold = hn::Xor(fold, hn::ShiftLeft<2>(fold));
  fold = hn::Xor(fold, hn::ShiftLeft<1>(fold));
  return hn::Or(bytes,
                hn::Sub(hn::Set(d, 0x200), hn::And(hn::ShiftLeft<1>(fold), hn::Set(d, 0x100))));
}

// Those from `from` on, then zeros.
HWY_INLINE hn::Vec<Bytes16> bytes_from(ByteView bytes, std::size_t from) {
  const Bytes16 d;
  if (from + 16 <= bytes.size()) return hn::LoadU(d, &bytes[from]);
  if (bytes.size() < 16) return hn::LoadN(d, bytes.data() + from, bytes.size() - from);
  const auto order =
      hn::Add(hn::Iota(d, 0), hn::Set(d, static_cast<std::uint8_t>(from + 16 - bytes.size())));
  return hn::TableLookupBytesOr0(
      hn::LoadU(d, &bytes[bytes.size() - 16]),
      hn::Add(order, hn::And(hn::ShiftLeft<3>(order), hn::Set(d, 0x80))));
}

// Each vector is stored whole and once. A packet is copied as soon as it is made, and a processor
// stalls on reading what several recent stores have written.
void build(std::uint32_t header, ByteView bytes, Word* words) {
  const Lanes d;
  const auto words_of = [](hn::Vec<Bytes16> some) HWY_ATTR {
    return with_top_bits(hn::PromoteTo(Lanes(), hn::ResizeBitCast(LaneBytes(), some)));
  };
  const hn::Full128<std::uint32_t> d32;
  const auto lead =
      hn::BitCast(Bytes16(), hn::IfThenElseZero(hn::FirstN(d32, 1), hn::Set(d32, header)));
  auto next =
      words_of(hn::Or(lead, hn::ShiftLeftBytes<kHeaderWords>(Bytes16(), bytes_from(bytes, 0))));
  auto sum = next;
  // A lane past the end is 200, which adds nothing to nine bits.
  std::size_t done = 0;
  while (done + hn::Lanes(d) <= kHeaderWords + bytes.size()) {
    hn::StoreU(next, d, words + done);
    done += hn::Lanes(d);
    next = words_of(bytes_from(bytes, done - kHeaderWords));
    sum = hn::Add(sum, next);
  }
  const auto total = hn::And(hn::SumOfLanes(d, sum), hn::Set(d, 0x1FF));
  const auto checksum = hn::Or(total, hn::AndNot(hn::ShiftLeft<1>(total), hn::Set(d, 0x200)));
  hn::StoreU(hn::IfThenElse(hn::FirstN(d, kHeaderWords + bytes.size() - done), next, checksum), d,
             words + done);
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
HWY_EXPORT(build);
HWY_EXPORT(narrow);

WordSummary summarize_words(const Packet& packet) {
  return HWY_DYNAMIC_DISPATCH(summarize)(packet.words().data(), packet.user_words().size());
}

void build_words(Id id, ByteView bytes, Word* words) {
  const auto count = static_cast<std::uint32_t>(bytes.size());
  HWY_DYNAMIC_DISPATCH(build)(id.did | (std::uint32_t{id.sdid} << 8U) | (count << 16U), bytes,
                              words);
}

void narrow_user_words(const Packet& packet, std::uint8_t* bytes) {
  HWY_DYNAMIC_DISPATCH(narrow)(packet.user_words().data(), packet.user_words().size(), bytes);
}

}  // namespace sdianc
#endif
