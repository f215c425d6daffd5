#include "wire/st2038.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "wire/bit_kernels.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

// Six zero bits, the position and the DID fill five bytes, so the other words start on a byte.
constexpr std::size_t kLeadBytes = 5;
constexpr std::size_t kShortest = 9;
constexpr std::uint8_t kStuffingByte = 0xFF;

bool may_start_packet(std::uint8_t byte) { return byte <= 0x03; }

// To that byte order, or from it.
std::uint64_t big_endian(std::uint64_t value) {
  return std::endian::native == std::endian::little ? __builtin_bswap64(value) : value;
}

std::uint64_t first_eight(const std::uint8_t* bytes) {
  std::uint64_t value = 0;
  std::memcpy(&value, bytes, sizeof value);
  return big_endian(value);
}

Word header_word(std::uint64_t lead, unsigned index) {
  return (lead >> (24U - (10 * index))) & kMaxWord;
}

struct Read {
  unsigned size = 0;     // 0 if the bytes are too few.
  bool adds_up = false;  // Its checksum holds.
};

inline Read read_packet(ByteView bytes, Packet& packet) {
  if (bytes.size() < kShortest || !may_start_packet(bytes[0])) return {};
  const std::uint64_t lead = first_eight(bytes.data());
  const std::size_t rest = words_for_count(header_word(lead, 2)) - 1;
  const std::size_t size = kLeadBytes + packed_size(rest);
  if (size > bytes.size()) return {};
  packet.location.line = (lead >> 46U) & 0x7FFU;
  packet.location.offset = (lead >> 34U) & 0xFFFU;
  packet.location.channel = ((lead >> 57U) & 1U) != 0 ? Channel::Chroma : Channel::Luma;
  Word* words = PacketStorage::of(packet);
  words[0] = header_word(lead, 0);
  const unsigned sum = words[0] + unpack_words(bytes.subspan(kLeadBytes), rest, words + 1);
  return {static_cast<unsigned>(size), words[rest] == with_inverse_bit(sum)};
}

// The first place in [1, limit) where an intact packet or a PES header starts, or `limit`.
std::size_t resync(ByteView bytes, std::size_t limit) {
  for (std::size_t at = 1; at < limit; ++at) {
    const ByteView rest = bytes.subspan(at);
    // Four zero bytes in any payload read as an intact packet with the undefined DID 00.
    if (begins_with_st2038(rest) && header_word(first_eight(rest.data()), 0) != with_parity(0))
      return at;
    if (begins_with_pes_start(rest)) return at;
  }
  return limit;
}

// Less than a header's start code, at the very end.
bool is_start_of_start_code(ByteView bytes) {
  return bytes.size() < kPesStartCode.size() &&
         std::ranges::equal(bytes, std::span(kPesStartCode).first(bytes.size()));
}

}  // namespace

bool begins_with_st2038(ByteView bytes) {
  if (bytes.size() < kShortest || !may_start_packet(bytes[0])) return false;
  const std::uint64_t lead = first_eight(bytes.data());
  const std::array header{header_word(lead, 0), header_word(lead, 1), header_word(lead, 2)};
  Packet packet;
  return header_has_parity(header.data()) && read_packet(bytes, packet).adds_up && packet.intact();
}

void pack_st2038(std::span<const Packet> packets, Bytes& bytes) {
  std::size_t size = 0;
  for (const Packet& packet : packets) size += st2038_size(packet);
  bytes.resize(size + kPackSlack);
  std::uint8_t* out = bytes.data();
  for (const Packet& packet : packets) {
    const Location& at = packet.location;
    const auto words = packet.words();
    const std::uint64_t lead = (std::uint64_t{at.channel == Channel::Chroma ? 1U : 0U} << 33U) |
                               (std::uint64_t{at.line} << 22U) | (std::uint64_t{at.offset} << 10U) |
                               words[0];
    const std::uint64_t in_order = big_endian(lead << 24U);
    std::memcpy(out, &in_order, sizeof in_order);
    pack_words(&words[1], words.size() - 1, true, out + kLeadBytes);
    out += st2038_size(packet);
  }
  bytes.resize(size);
}

ByteView unpack_st2038(ByteView bytes, Packets& packets, Findings& findings) {
  while (!bytes.empty()) {
    if (bytes[0] == kStuffingByte) {
      bytes = bytes.subspan(1);
      continue;
    }
    if (begins_with_pes_start(bytes) || is_start_of_start_code(bytes)) [[unlikely]] {
      const auto header = read_pes_header(bytes);
      return header ? bytes.subspan(header->size) : ByteView();
    }
    Packet& packet = packets.emplace_back();
    const auto [size, adds_up] = read_packet(bytes, packet);
    // A damaged packet is passed on, unless its count has swallowed the start of a good one.
    std::size_t used = size;
    if (!adds_up) [[unlikely]] {
      used = resync(bytes, size == 0 ? bytes.size() : size);
    }
    if (used != size) {
      packets.pop_back();
      findings.add(Rule::St2038Syntax, {}, "a whole packet or stuffing",
                   fmt::format("{} bytes that are neither", used));
    } else if (packets.size() > kMaxPacketsPerFrame) {
      report_packet_limit(packet, findings);
      packets.pop_back();
    }
    bytes = bytes.subspan(used);
  }
  return {};
}

void LineOrderCheck::check(std::span<const Packet> pes, std::optional<Time> pts,
                           Findings& findings) {
  if (pes.empty()) return;
  const int line = pes.front().location.line;
  const auto other =
      std::ranges::find_if(pes, [&](const Packet& packet) { return packet.location.line != line; });
  if (other != pes.end()) {
    findings.add(Rule::St2038MixedLines, *other,
                 fmt::format("only line {} in the PES packet", line), "another");
  }
  if (pts && pts == last_pts_ && line <= last_line_) {
    findings.add(Rule::St2038LineOrder, pes.front(), fmt::format("a line after {}", last_line_),
                 fmt::format("line {}", line));
  }
  last_pts_ = pts;
  last_line_ = pes.back().location.line;
}

}  // namespace sdianc
