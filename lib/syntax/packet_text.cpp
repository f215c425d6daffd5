#include "syntax/packet_text.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "syntax/keys.hpp"
#include "syntax/line_list.hpp"

namespace sdianc {
namespace {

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

Insertion read_hex(TextReader& reader) {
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
  Insertion insertion{{*Packet::from_bytes(id, bytes, location), !has_second}};
  if (TextReader ahead = reader; ahead.take(",") && !ahead.at_name())
    reader.fail("',at=', or ';' between packets");
  Keys keys(reader);
  insertion.at = keys.when("at");
  keys.finish();
  return insertion;
}

Insertion read_words(TextReader& reader, std::span<const ServiceWords> services) {
  const std::size_t start = reader.position();
  const auto service = std::ranges::find(services, reader.name(), &ServiceWords::name);
  if (service == services.end()) {
    std::string expected = "an ID in hex, such as 41/05";
    for (const ServiceWords& each : services)
      expected += fmt::format("{}{}", &each == services.data() ? ", or one of " : ", ", each.name);
    reader.fail_at(start, expected);
    return {};
  }
  const Location location = read_location(reader);
  if (TextReader ahead = reader; !ahead.at_end() && !ahead.take(",") && !ahead.take(";"))
    reader.fail("',' and a key, or ';' between packets");
  Keys keys(reader);
  Insertion insertion;
  insertion.wording = service->read(keys);
  insertion.at = keys.when("at");
  keys.finish();
  if (!insertion.wording.payloads.empty())
    insertion.packet = *Packet::from_bytes(service->id, insertion.wording.payloads[0], location);
  return insertion;
}

}  // namespace

Result<std::vector<Insertion>> parse_packets(std::string_view text,
                                             std::span<const ServiceWords> services) {
  TextReader reader(text);
  std::vector<Insertion> packets;
  bool in_words = false;
  while (!reader.at_end()) {
    if (packets.size() == kMaxTypedPackets) reader.fail("at most 4096 packets");
    in_words = reader.at_name();
    packets.push_back(in_words ? read_words(reader, services) : read_hex(reader));
    if (!reader.take(";")) break;
  }
  return reader.finish(std::move(packets), in_words ? "',' and a key, or ';' between packets"
                                                    : "hex digits, or ';' between packets");
}

Packet Insertion::packet_of(std::size_t index, unsigned number) const {
  if (index == 0 && wording.set_number == nullptr) return packet;
  Bytes payload = wording.payloads[index];
  if (wording.set_number != nullptr) wording.set_number(payload, number);
  return *Packet::from_bytes(packet.id(), payload, packet.location);
}

std::string to_hex(ByteView bytes) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  std::string text(2 * bytes.size(), '0');
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    text[2 * i] = kDigits[bytes[i] >> 4U];
    text[(2 * i) + 1] = kDigits[bytes[i] & 0x0FU];
  }
  return text;
}

}  // namespace sdianc
