#include "wire/rfc8331.hpp"

#include <fmt/format.h>

#include "base/byte_io.hpp"
#include "wire/bit_kernels.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kHeaderSize = 8;
constexpr std::size_t kShortestPacket = 12;
constexpr std::size_t kMostPackets = 255;
constexpr std::size_t kLongestPayload = kHeaderSize + 0xFFFF;
constexpr unsigned kInvalidField = 1;

std::size_t padded_size(std::size_t words) { return (packed_size(words) + 3) / 4 * 4; }
std::size_t size_of(const Packet& packet) { return 4 + padded_size(packet.words().size()); }

void store(std::uint8_t* out, std::uint32_t value) {
  for (unsigned i = 0; i < 4; ++i) out[i] = static_cast<std::uint8_t>(value >> (24 - (8 * i)));
}

}  // namespace

std::optional<RtpPacket> read_rtp(ByteView datagram) {
  ByteReader reader(datagram);
  const unsigned first = reader.u8();
  const bool marker = bit(reader.u8(), 7);
  RtpPacket packet{reader.u16(), reader.u32(), {}, marker, reader.u32()};
  reader.take(std::size_t{4} * (first & 0x0FU));  // Contributing sources.
  if (bit(first, 4)) reader.take(std::size_t{4} * (reader.u32() & 0xFFFFU));
  if (first >> 6U != 2 || reader.overran()) return std::nullopt;
  const std::size_t padding = bit(first, 5) ? datagram.back() : 0;
  if (padding > reader.rest().size()) return std::nullopt;
  packet.payload = reader.rest().first(reader.rest().size() - padding);
  return packet;
}

bool looks_like_rfc8331(ByteView payload) {
  ByteReader reader(payload);
  reader.u16();
  const std::size_t length = reader.u16();
  const std::size_t count = reader.u8();
  const bool reserved_clear = (reader.number(3) & 0x3FFFFFU) == 0;
  return !reader.overran() && reserved_clear && length == reader.rest().size() &&
         length >= count * kShortestPacket && (count > 0 || length == 0);
}

bool read_rfc8331(ByteView payload, Rfc8331Payload& result, Findings& findings) {
  result.packets.clear();
  result.streams.clear();
  result.is_whole = false;
  ByteReader reader(payload);
  result.extended_sequence = reader.u16();
  const std::size_t length = reader.u16();
  const unsigned count = reader.u8();
  const auto field = static_cast<unsigned>(reader.number(3) >> 22U);
  result.field = field < 2 ? Field::Progressive : static_cast<Field>(field - 1);
  if (reader.overran() || field == kInvalidField) {
    findings.add(Rule::RtpSyntax, {}, "a header whose F is 00, 10 or 11",
                 reader.overran() ? "less than a header" : "01, so the data is ignored");
    return false;
  }
  reader = ByteReader(reader.rest().first(std::min(length, reader.rest().size())));
  for (unsigned i = 0; i < count; ++i) {
    const std::uint32_t place = reader.u32();
    const std::size_t words =
        words_for_count(static_cast<Word>(ByteReader(reader.rest()).u32() >> 2U));
    const ByteView packed = reader.take(padded_size(words));
    if (reader.overran()) {
      findings.add(Rule::RtpSyntax, {}, fmt::format("{} packets", count),
                   fmt::format("the end after {}", i));
      return true;
    }
    Packet& packet = result.packets.emplace_back();
    packet.location = {static_cast<std::uint16_t>((place >> 20U) & 0x7FFU),
                       static_cast<std::uint16_t>((place >> 8U) & 0xFFFU),
                       bit(place, 31) ? Channel::Chroma : Channel::Luma, result.field};
    unpack_words(packed, words, PacketStorage::of(packet));
    result.streams.push_back(static_cast<std::uint8_t>(place));
  }
  // Room for another packet within Length means that ANC_Count may be too low.
  result.is_whole = reader.rest().size() < kShortestPacket;
  if (!result.is_whole) {
    findings.add(Rule::RtpSyntax, {}, fmt::format("the end after {} packets", count),
                 fmt::format("{} more bytes within Length", reader.rest().size()));
  }
  return true;
}

std::size_t rfc8331_count_within(std::span<const Packet> packets, std::size_t size) {
  std::size_t used = kHeaderSize;
  std::size_t count = 0;
  for (; count < std::min(packets.size(), kMostPackets); ++count) {
    used += size_of(packets[count]);
    if (count > 0 && used > std::min(size, kLongestPayload)) break;
  }
  return count;
}

void append_rfc8331(std::uint16_t extended_sequence, Field field, std::span<const Packet> packets,
                    ByteView streams, Bytes& out) {
  std::size_t length = 0;
  for (const Packet& packet : packets) length += size_of(packet);
  const std::size_t start = out.size();
  out.resize(start + kHeaderSize + length + kPackSlack);
  std::uint8_t* next = &out[start];
  const unsigned f_bits = field == Field::Progressive ? 0 : static_cast<unsigned>(field) + 1;
  store(next, (std::uint32_t{extended_sequence} << 16U) | length);
  store(next + 4, (packets.size() << 24U) | (f_bits << 22U));
  next += kHeaderSize;
  for (std::size_t i = 0; i < packets.size(); ++i) {
    const Location& at = packets[i].location;
    const auto words = packets[i].words();
    store(next, bit_if(at.channel == Channel::Chroma, 31) | ((at.line & 0x7FFU) << 20U) |
                    ((at.offset & 0xFFFU) << 8U) | (i < streams.size() ? streams[i] : 0U));
    pack_words(words.data(), words.size(), false, next + 4);
    store(next + 4 + packed_size(words.size()), 0);
    next += size_of(packets[i]);
  }
  out.resize(start + kHeaderSize + length);
}

Result<Bytes> write_rfc8331(const Rfc8331Payload& payload) {
  if (rfc8331_count_within(payload.packets, kLongestPayload) < payload.packets.size())
    return Error{"an RTP payload holds at most 255 packets and 65535 bytes"};
  Bytes out;
  append_rfc8331(payload.extended_sequence, payload.field, payload.packets, payload.streams, out);
  return out;
}

}  // namespace sdianc
