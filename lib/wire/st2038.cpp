#include "wire/st2038.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "packet/damage.hpp"
#include "wire/bit_kernels.hpp"
#include "wire/pes.hpp"
#include "wire/st2038_lead.hpp"

namespace sdianc {
namespace {

constexpr std::uint8_t kStuffingByte = 0xFF;

struct Read {
  unsigned size = 0;     // 0 if the bytes are too few.
  bool adds_up = false;  // Its checksum holds.
};

Read read_packet(ByteView bytes, Packet& packet) {
  if (!St2038Lead::may_begin(bytes)) return {};
  const St2038Lead lead(bytes.data());
  if (lead.packet_size() > bytes.size()) return {};
  const unsigned sum =
      lead.header_word(0) +
      unpack_words(bytes.subspan(St2038Lead::kBytes), lead.words_after_did(), lead.begin(packet));
  return {static_cast<unsigned>(lead.packet_size()),
          packet.words().back() == with_inverse_bit(sum)};
}

bool begins_with_intact_packet(ByteView bytes) {
  if (!St2038Lead::may_begin(bytes)) return false;
  const St2038Lead lead(bytes.data());
  const std::array header{lead.header_word(0), lead.header_word(1), lead.header_word(2)};
  Packet packet;
  return header_has_parity(header.data()) && read_packet(bytes, packet).adds_up && packet.intact();
}

// The first place in [1, limit) where an intact packet or a PES header starts, or `limit`.
std::size_t resync(ByteView bytes, std::size_t limit) {
  for (std::size_t at = 1; at < limit; ++at) {
    const ByteView rest = bytes.subspan(at);
    // Four zero bytes in any payload read as an intact packet with the undefined DID 00.
    if (begins_with_intact_packet(rest) && St2038Lead(rest.data()).header_word(0) != with_parity(0))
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

// Takes stuffing, a damaged packet or one past kMaxPacketsPerFrame. Returns the bytes used.
[[gnu::noinline]] std::size_t take_unsound(ByteView bytes, Packets& packets,
                                           std::size_t& over_limit, Findings& findings) {
  if (bytes[0] == kStuffingByte)
    return std::ranges::find_if(bytes, [](auto byte) { return byte != kStuffingByte; }) -
           bytes.begin();
  Packet packet;
  const auto [size, adds_up] = read_packet(bytes, packet);
  // A damaged packet is passed on, unless its count has swallowed the start of a good one.
  const std::size_t used = adds_up ? size : resync(bytes, size == 0 ? bytes.size() : size);
  if (used != size) {
    findings.add(Rule::St2038Syntax, {}, "a whole packet or stuffing",
                 fmt::format("{} bytes that are neither", used));
  } else if (packets.size() >= kMaxPacketsPerFrame) {
    report_packet_limit(packet, findings);
    ++over_limit;
  } else {
    packets.push_back(packet);
  }
  return used;
}

}  // namespace

bool begins_with_st2038(ByteView bytes) {
  Packet packet;
  return read_packet(bytes, packet).size != 0 && (packet.intact() || mend(packet) != nullptr);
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
    const std::uint64_t in_order = big_endian_64(lead << 24U);
    std::memcpy(out, &in_order, sizeof in_order);
    pack_words(&words[1], words.size() - 1, true, out + St2038Lead::kBytes);
    out += st2038_size(packet);
  }
  bytes.resize(size);
}

Unpacked unpack_st2038(ByteView bytes, Packets& packets, Findings& findings) {
  std::size_t over_limit = 0;
  while (true) {
    bytes = bytes.subspan(unpack_sound_st2038(bytes, packets));
    if (bytes.empty() || is_start_of_start_code(bytes)) break;
    // A packet on line 0 can begin as a PES header does, but no header is an intact packet.
    if (begins_with_pes_start(bytes) && !begins_with_intact_packet(bytes)) {
      if (const auto header = read_pes_header(bytes))
        return {bytes.subspan(header->size), over_limit};
      // A header that the buffer cuts off has no packet behind it.
      if (bytes.size() < kPesFixedHeaderSize + St2038Lead::kShortestPacket) break;
    }
    bytes = bytes.subspan(take_unsound(bytes, packets, over_limit, findings));
  }
  return {{}, over_limit};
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
