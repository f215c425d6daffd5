#include "space/space_words.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "packet/eight_bit.hpp"
#include "packet/registry.hpp"
#include "space/row_kernels.hpp"

namespace sdianc {
namespace {

constexpr Word kCompositeFlag = 0x3FC;

// For a packet's few words, which are at least four, this takes less than a call of memcpy().
Word* copy_words(std::span<const Word> words, Word* out) {
  const auto in_steps_of = [&](std::size_t step) {
    const std::size_t last = words.size() - step;
    for (std::size_t i = 0; i < last; i += step)
      std::memmove(out + i, &words[i], step * sizeof(Word));
    std::memmove(out + last, &words[last], step * sizeof(Word));
  };
  words.size() >= 8 ? in_steps_of(8) : in_steps_of(4);
  return out + words.size();
}

bool top_bits_differ(Word word) { return word == with_inverse_bit(word); }

// Only these DIDs are meant to pass an 8-bit path, which leaves the low two bits undefined.
bool may_have_lost_low_bits(Word did) {
  const auto id = static_cast<std::uint8_t>(did & 0xFCU);
  return (id >= 0x04 && id <= 0x0C) || is_marker({id, 0});
}

}  // namespace

bool check_writable(const Packet& packet, Coding coding, Findings& findings) {
  const auto words = packet.words();
  if (const auto bad = std::ranges::find_if(words, is_protected); bad != words.end()) {
    findings.add(Rule::ProtectedCode, packet, "004 to 3FB",
                 fmt::format("{:03X}, so it is not written", *bad));
    return false;
  }
  if (coding == Coding::LowByte && !(packet.intact() && carries_bytes(packet))) {
    findings.add(Rule::LowBitsLost, packet, "an intact packet of bytes, for 8-bit rows",
                 "one that needs ten bits");
    return false;
  }
  if (coding == Coding::TopBits && !survives_truncation(packet)) {
    findings.add(Rule::LowBitsLost, packet, "an 8-bit application, for uyvy-form=top",
                 "one that needs the low two bits");
    return false;
  }
  return true;
}

Word* write_packet(const Packet& packet, Coding coding, Word* out) {
  if (coding == Coding::Composite) {
    *out++ = kCompositeFlag;
  } else {
    *out++ = 0x000;
    *out++ = kMaxWord;
    *out++ = kMaxWord;
  }
  if (coding != Coding::LowByte) return copy_words(packet.words(), out);
  return std::ranges::transform(packet.words(), out,
                                [](Word word) { return static_cast<Word>((word & 0xFFU) << 2U); })
      .out;
}

std::size_t SpaceReader::flag_from(std::size_t from) const {
  if (coding_ != Coding::Composite) {
    const std::size_t found = find_flag(words_.data(), from, flags_end_);
    return found < flags_end_ ? found : words_.size();
  }
  const auto rest = words_.subspan(std::min(from, words_.size()));
  return static_cast<std::size_t>(std::ranges::find_if(rest, is_ones) - words_.begin());
}

SpaceReader::Step SpaceReader::read_ten_bit(Packet& packet) {
  // A flag cannot be part of a packet, so the next one bounds this one.
  const auto words = words_.subspan(end_, next_ - end_);
  if (words.size() <= kHeaderWords) return Step::Cut;
  const std::size_t size = words_for_count(words[2]);
  const auto copy = [&] { copy_words(words.first(size), PacketStorage::of(packet)); };
  const bool fits = size <= words.size();
  if (fits) copy();
  if (may_have_lost_low_bits(words[0]) && !(fits && packet.intact())) [[unlikely]] {
    if (read_top_bits(words, packet)) return Step::Packet;
    if (fits) copy();
  }
  return fits ? Step::Packet : Step::Cut;
}

SpaceReader::Step SpaceReader::read_eight_bit(Packet& packet) {
  const auto words = words_.subspan(end_);
  if (words.size() <= kHeaderWords) return Step::Cut;
  coding_ = Coding::TopBits;
  if (read_top_bits(words, packet)) return Step::Packet;

  coding_ = Coding::LowByte;
  const std::size_t size = words_for_count(words[2] >> 2U);
  const bool looks_truncated = std::ranges::all_of(words.first(kHeaderWords), top_bits_differ);
  if (size > words.size()) return looks_truncated ? Step::LowBitsLost : Step::Cut;
  Word* out = PacketStorage::of(packet);
  std::ranges::transform(words.first(size), out, [](Word word) { return with_parity(word >> 2U); });
  const Word right = checksum_for(packet);
  const unsigned sent = words[size - 1] >> 2U;
  out[size - 1] = static_cast<Word>((right & 0x300U) | sent);
  // Eight-bit data can hold 00 FF FF, so a packet with a right checksum may run over such a flag.
  if (out[size - 1] == right) return Step::Packet;
  if (looks_truncated) return Step::LowBitsLost;
  return end_ + size <= next_ ? Step::Packet : Step::Cut;
}

SpaceReader::Step SpaceReader::next(Packet& packet) {
  if (at_end()) return Step::End;
  start_ = next_;
  end_ = start_ + flag_words(coding_);
  next_ = flag_from(end_);
  const bool eight_bit = coding_ == Coding::LowByte || coding_ == Coding::TopBits;
  const Step step = eight_bit ? read_eight_bit(packet) : read_ten_bit(packet);
  end_ = step == Step::Packet ? end_ + packet.words().size() : next_;
  if (end_ > next_) next_ = flag_from(end_);
  return step;
}

std::size_t scan_space(std::span<const Word> words, Coding coding, Location origin, FlagRange flags,
                       Packets& packets, Findings& findings) {
  SpaceReader reader(words, coding, flags);
  std::size_t found = 0;
  std::size_t expected = 0;
  Id previous;
  while (!reader.at_end()) {
    Packet& packet = packets.emplace_back();
    const SpaceReader::Step step = reader.next(packet);
    packet.location = origin;
    packet.location.offset = static_cast<std::uint16_t>(origin.offset + reader.start());
    if (step == SpaceReader::Step::Packet) [[likely]] {
      ++found;
      // 4.4: EDH has a fixed place of its own, and SDTI headers are exempt.
      if (reader.start() != expected && packet.id() != kEdhId && !is_sdti_header(previous)) {
        findings.add(Rule::Gap, packet, fmt::format("offset {}", origin.offset + expected),
                     fmt::format("offset {}", packet.location.offset));
      }
      if (class_of(previous.did) == IdClass::EndMarker && packet.id() != kEdhId)
        findings.add(Rule::AfterEndMarker, packet, "nothing after an end marker", "a packet");
      previous = packet.id();
      // 720p24 has HANC beyond twelve bits of offset.
      if (!packet.location.has_offset()) packet.location.offset = Location::kAnyHancOffset;
      if (packets.size() > kMaxPacketsPerFrame) {
        report_packet_limit(packet, findings);
        packets.pop_back();
      }
    } else {
      packets.pop_back();
      if (step == SpaceReader::Step::Cut) {
        findings.add(Rule::PacketCut, Place(origin.line), "a whole packet",
                     "a count that runs into a flag or past the end");
      } else {
        findings.add(Rule::LowBitsLost, Place(origin.line), "a packet that survives eight bits",
                     "the top bits of a ten-bit one");
      }
    }
    expected = reader.end();
  }
  return found;
}

}  // namespace sdianc
