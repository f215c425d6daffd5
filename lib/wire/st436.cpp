#include "wire/st436.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "packet/registry.hpp"

namespace sdianc {
namespace {

// Sample codings for luma. Add 1 for chroma, and 2 for both channels.
enum Coding : std::uint8_t { kEightBit = 4, kTenBit = 7, kParityError = 10, kLastCoding = 12 };
constexpr unsigned kHancWrapping = 0x10;

Location location_of(unsigned line, unsigned wrapping, unsigned coding) {
  Location at{.line = static_cast<std::uint16_t>(line)};
  if (!at.has_line()) at.line = Location::kAnyLine;
  if ((wrapping & kHancWrapping) != 0) at.offset = Location::kAnyHancOffset;
  if ((coding - kEightBit) % 3 == 1) at.channel = Channel::Chroma;
  if ((wrapping & 0x0FU) == 2) at.field = Field::First;
  if ((wrapping & 0x0FU) == 3) at.field = Field::Second;
  return at;
}

// Ten-bit samples go three to a 32-bit word, from the top.
class Samples {
 public:
  Samples(ByteView array, std::size_t count, bool ten_bit)
      : array_(array),
        size_(std::min(count, ten_bit ? array.size() / 4 * 3 : array.size())),
        ten_bit_(ten_bit) {}

  std::size_t size() const { return size_; }
  Word operator[](std::size_t index) const {
    if (!ten_bit_) return array_[index];
    return (ByteReader(array_.subspan(index / 3 * 4)).u32() >> (22 - (10 * (index % 3)))) &
           kMaxWord;
  }

 private:
  ByteView array_;
  std::size_t size_;
  bool ten_bit_;
};

bool read_samples(const Samples& samples, bool ten_bit, Packet& packet, Findings& findings) {
  const std::size_t size =
      samples.size() < kHeaderWords ? kHeaderWords : kHeaderWords + (samples[2] & 0xFFU);
  if (samples.size() < size) {
    findings.add(Rule::MxfSyntax, Place(packet.location.line), fmt::format("{} samples", size),
                 fmt::format("{}", samples.size()));
    return false;
  }
  Word* words = PacketStorage::of(packet);
  for (std::size_t i = 0; i < size; ++i) words[i] = ten_bit ? samples[i] : with_parity(samples[i]);
  renew_checksum(packet);
  // The checksum is optional, and some writers count their padding.
  if (samples.size() > size && samples[size] != 0)
    words[size] = ten_bit ? samples[size] : (words[size] & 0x300U) | samples[size];
  for (std::size_t i = size + 1; i < samples.size(); ++i) {
    if (samples[i] == 0) continue;
    findings.add(Rule::MxfSyntax, packet, fmt::format("at most {} samples", size + 1),
                 fmt::format("{}", samples.size()));
    break;
  }
  return true;
}

}  // namespace

void read_st436(ByteView element, Packets& packets, Findings& findings) {
  // Some recorders leave out the count of an empty frame.
  if (element.empty()) return;
  ByteReader reader(element);
  const unsigned count = reader.u16();
  unsigned whole = 0;
  for (; whole < count; ++whole) {
    const unsigned line = reader.u16();
    const unsigned wrapping = reader.u8();
    const unsigned coding = reader.u8();
    const std::size_t sample_count = reader.u16();
    const std::uint64_t items = reader.u32();
    const ByteView array = reader.take(items * reader.u32());
    if (reader.overran()) break;
    if (coding < kEightBit || coding > kLastCoding) {
      findings.add(Rule::MxfSyntax, Place(static_cast<int>(line)), "a sample coding from 4 to 12",
                   fmt::format("{}", coding));
      continue;
    }
    const bool ten_bit = coding >= kTenBit && coding < kParityError;
    Packet packet;
    packet.location = location_of(line, wrapping, coding);
    if (!read_samples({array, sample_count, ten_bit}, ten_bit, packet, findings)) continue;
    if (coding >= kParityError)
      findings.add(Rule::Parity, packet, "right parity", "the recorder's mark for an error");
    if (packets.size() < kMaxPacketsPerFrame) {
      packets.push_back(packet);
    } else {
      report_packet_limit(packet, findings);
    }
  }
  if (reader.overran()) {
    findings.add(Rule::MxfSyntax, {}, fmt::format("an element of {} packets", count),
                 fmt::format("it end after {}", whole));
  } else if (std::ranges::any_of(reader.rest(), [](std::uint8_t byte) { return byte != 0; })) {
    findings.add(Rule::MxfSyntax, {}, fmt::format("an element of {} packets", count),
                 fmt::format("{} bytes more", reader.rest().size()));
  }
}

void check_fits_eight_bit_vanc(const Packet& packet, bool in_hanc, Findings& findings) {
  if (!packet.intact()) {
    findings.add(Rule::MxfLoss, packet, "an intact packet", "damage, which the file will not show");
  } else if (!carries_bytes(packet)) {
    findings.add(Rule::MxfLoss, packet, "user words of eight bits",
                 "data in bits 8 and 9, which the file will not have");
  }
  if (in_hanc)
    findings.add(Rule::MxfLoss, packet, "a packet in VANC", "one in HANC, which becomes VANC");
}

const Packet& st436_filler() {
  static const Packet kFiller = *Packet::from_bytes(kDeletedId, {}, {.line = 9, .offset = 0});
  return kFiller;
}

bool is_st436_filler(const Packet& packet) {
  return packet.id() == kDeletedId && packet.user_words().empty();
}

}  // namespace sdianc
