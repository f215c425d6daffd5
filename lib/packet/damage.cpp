#include "packet/damage.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "packet/long_lists.hpp"

namespace sdianc {
namespace {

constexpr Word kTopBits = 0x300;

bool has_swapped_parity(Word word) { return has_parity(word ^ kTopBits); }
bool has_no_top_bits(Word word) { return (word & kTopBits) == 0; }

std::string hex(Word word) { return fmt::format("{:03X}", word); }

void renew_parity(Packet& packet, std::size_t words) {
  Word* storage = PacketStorage::of(packet);
  std::transform(storage, storage + words, storage, with_parity);
}

}  // namespace

void report_damage(const Packet& packet, Findings& findings) {
  const auto words = packet.words();
  const auto header = words.first(kHeaderWords);
  if (const auto bad = std::ranges::find_if_not(header, has_parity); bad != header.end()) {
    findings.add(Rule::Parity, packet, hex(with_parity(*bad)), hex(*bad));
  }
  if (const Word checksum = checksum_for(packet); checksum != words.back()) {
    findings.add(Rule::Checksum, packet, hex(checksum), hex(words.back()));
  }
  if (const auto bad = std::ranges::find_if(words, is_protected); bad != words.end()) {
    findings.add(Rule::ProtectedCode, packet, "004 to 3FB", hex(*bad));
  }
}

const char* mend(Packet& packet) {
  const auto header = packet.words().first(kHeaderWords);
  const bool swapped = std::ranges::all_of(header, has_swapped_parity);
  const bool bare = std::ranges::all_of(header, has_no_top_bits);
  if (!swapped && !bare && !header_has_parity(header.data())) return nullptr;

  // mxfdemux clears bit 9 of the checksum of ten-bit data. Bits 8-0 must still match the sum.
  if (const Word right = checksum_for(packet);
      header_has_parity(header.data()) && right > 0x1FF &&
      packet.words().back() == (right & 0x1FFU) &&
      std::ranges::none_of(packet.user_words(), is_protected)) {
    renew_checksum(packet);
    return "a checksum without bit 9";
  }

  const char* fault = "a checksum with parity bits on top";
  if (swapped) fault = "bits 8 and 9 swapped";
  if (bare) fault = "a header without parity bits";

  Packet mended = packet;
  const bool all_swapped = swapped && std::ranges::all_of(packet.user_words(), has_swapped_parity);
  renew_parity(mended, all_swapped ? packet.words().size() - 1 : kHeaderWords);
  if (!mended.intact()) {
    // The checksum is renewed only if a known fault explains it and every user word has parity.
    const Word sent = packet.words().back();
    const Word right = checksum_for(mended);
    const bool explained = sent == with_parity(right) || sent == checksum_for(packet) ||
                           (swapped && sent == (right ^ kTopBits));
    if (!explained || !carries_bytes(mended)) return nullptr;
    renew_checksum(mended);
  }
  packet = mended;
  return fault;
}

bool treat_damage(Packets& packets, DamagePolicy policy, Tally& tally, Findings& findings) {
  bool any_damaged = false;
  for (Packet& packet : packets) {
    look_ahead_of(packet, packets);
    if (packet.intact()) continue;
    if (const char* fault = policy == DamagePolicy::Mend ? mend(packet) : nullptr) {
      findings.add(Rule::Mended, packet, "the standard's bits 8 and 9", fault);
      ++tally.mended;
    } else {
      report_damage(packet, findings);
      any_damaged = true;
    }
  }
  if (any_damaged && policy == DamagePolicy::Drop) {
    tally.dropped += std::erase_if(packets, [](const Packet& packet) { return !packet.intact(); });
  }
  return !any_damaged || policy == DamagePolicy::Drop;
}

}  // namespace sdianc
