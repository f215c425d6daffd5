#include "syntax/packet_text.hpp"

#include <fmt/ranges.h>

#include "syntax/text_reader.hpp"

namespace sdianc {
namespace {

constexpr int kLastLine = 1125;
constexpr std::size_t kMaxTypedPackets = 4096;

Location read_location(TextReader& reader) {
  Location location;
  if (reader.take("@"))
    location.line = static_cast<std::uint16_t>(reader.decimal("a line", 1, kLastLine));
  while (reader.take(":")) {
    if (reader.take("hanc")) {
      location.offset = Location::kAnyHancOffset;
    } else if (reader.take("chroma")) {
      location.channel = Channel::Chroma;
    } else if (reader.take("field2")) {
      location.field = Field::Second;
    } else {
      reader.fail("hanc, chroma or field2");
    }
  }
  return location;
}

TypedPacket read_packet(TextReader& reader) {
  Id id{reader.id_byte("a DID")};
  const bool has_second = reader.take("/");
  if (has_second) {
    id.sdid = reader.id_byte(id.is_type1() ? "a block number" : "an SDID");
  } else if (!id.is_type1()) {
    reader.fail("'/' and an SDID, as the DID is below 80");
  }
  const Location location = read_location(reader);
  reader.expect("=");
  Bytes bytes;
  while (reader.at_hex()) {
    if (bytes.size() == kMaxUserWords) {
      reader.fail("the end of the packet, which holds at most 255 bytes");
    } else {
      bytes.push_back(reader.data_byte());
    }
  }
  return {*Packet::from_bytes(id, bytes, location), !has_second};
}

}  // namespace

Result<std::vector<TypedPacket>> parse_packets(std::string_view text) {
  TextReader reader(text);
  std::vector<TypedPacket> packets;
  while (!reader.at_end()) {
    if (packets.size() == kMaxTypedPackets) reader.fail("at most 4096 packets");
    packets.push_back(read_packet(reader));
    if (!reader.take(";")) break;
  }
  return reader.finish(std::move(packets), "hex digits, or ';' between packets");
}

std::string to_hex(ByteView bytes) { return fmt::format("{:02X}", fmt::join(bytes, "")); }

}  // namespace sdianc
