#include "service/teletext_lines.hpp"

#include "service/hamming.hpp"
#include "service/padding.hpp"

namespace sdianc {
namespace {

constexpr std::uint8_t kEbuData = 0x10;
constexpr std::uint8_t kTeletextUnit = 0x02;
constexpr std::uint8_t kSubtitleUnit = 0x03;
constexpr std::uint8_t kStuffingUnit = 0xFF;
constexpr std::size_t kDataUnitLength = 44;
constexpr std::uint8_t kFramingCode = 0xE4;

// A data unit has each byte's bits the other way round.
std::uint8_t reversed(std::uint8_t byte) {
  unsigned bits = ((byte & 0x0FU) << 4U) | (byte >> 4U);
  bits = ((bits & 0x33U) << 2U) | ((bits >> 2U) & 0x33U);
  return static_cast<std::uint8_t>(((bits & 0x55U) << 1U) | ((bits >> 1U) & 0x55U));
}

bool read_op47_lines(ByteView payload, TeletextLines& lines) {
  const auto packet = Op47::read(without_padding(payload, 1));
  if (packet) lines.insert(lines.end(), packet->lines.begin(), packet->lines.end());
  return static_cast<bool>(packet);
}

}  // namespace

bool read_data_units(ByteView data, TeletextLines& lines) {
  ByteReader reader(data);
  reader.u8();
  bool is_sound = true;
  while (!reader.rest().empty()) {
    const std::uint8_t kind = reader.u8();
    const ByteView unit = reader.take(reader.u8());
    if (kind != kTeletextUnit && kind != kSubtitleUnit) continue;
    is_sound = is_sound && unit.size() == kDataUnitLength;
    if (unit.size() != kDataUnitLength) continue;
    Op47::Line& line = lines.emplace_back(Op47::Line{bit(unit[0], 5), unit[0] & 0x1F});
    std::ranges::transform(unit.subspan(2), line.bytes.begin(), reversed);
  }
  return is_sound;
}

bool read_teletext_lines(const Packet& packet, TeletextLines& lines) {
  const Payload payload = packet.payload();
  if (packet.id() == Op47::kId) return read_op47_lines(payload, lines);
  if (packet.id() == kVbiDataId) return read_data_units(payload, lines);
  // A priority, then each packet's line, DID, SDID, count and data.
  ByteReader reader(payload);
  reader.u8();
  bool is_sound = true;
  while (!reader.rest().empty()) {
    reader.u8();
    const Id id{reader.u8(), reader.u8()};
    const ByteView inner = reader.take(reader.u8());
    if (id == Op47::kId && !read_op47_lines(inner, lines)) is_sound = false;
  }
  return is_sound;
}

FrameLines teletext_lines_of(std::span<const Packet> packets) {
  FrameLines frame;
  std::vector<Id> carriers;  // Of each line.
  TeletextLines own;
  for (const Packet& packet : packets) {
    if (!may_hold_teletext(packet.id())) continue;
    own.clear();
    if (!packet.intact() || !read_teletext_lines(packet, own)) frame.unread = &packet;
    for (const Op47::Line& line : own) {
      const auto like = std::ranges::find(frame.lines, line.bytes, &Op47::Line::bytes);
      if (like != frame.lines.end() && carriers[like - frame.lines.begin()] != packet.id())
        continue;
      frame.lines.push_back(line);
      carriers.push_back(packet.id());
    }
  }
  return frame;
}

// 4.3: the header and the data identifier are as long as a unit, and four fill a transport packet.
Bytes write_data_units(std::span<const Op47::Line> lines) {
  Bytes data{kEbuData};
  for (const Op47::Line& line : lines) {
    put(data, kSubtitleUnit);
    put(data, kDataUnitLength);
    // Table 5 reserves the other lines, and 0 is any.
    const int offset = line.line >= 7 && line.line <= 22 ? line.line : 0;
    put(data, 0xC0U | bit_if(line.first_field, 5) | static_cast<unsigned>(offset));
    put(data, kFramingCode);
    std::ranges::transform(line.bytes, std::back_inserter(data), reversed);
  }
  for (std::size_t units = lines.size(); units % 4 != 3; ++units) {
    put(data, kStuffingUnit);
    put(data, kDataUnitLength);
    data.insert(data.end(), kDataUnitLength, 0xFF);
  }
  return data;
}

void append_op47_packets(std::span<const Op47::Line> lines, const Location& location,
                         std::uint16_t& counter, Packets& packets) {
  while (!lines.empty()) {
    Op47 packet{.counter = counter++};
    while (!lines.empty() && packet.lines.push_back(lines.front())) lines = lines.subspan(1);
    packets.push_back(*Packet::from_bytes(Op47::kId, *packet.write(), location));
  }
}

// EN 300 706 9.3.1: the control bit C6. A page number with a digit above 9 only fills time.
std::optional<int> subtitle_page_of(const Op47::Line& line) {
  const auto address = read_teletext_address(line.bytes[0], line.bytes[1]);
  if (!address || address->row != 0) return std::nullopt;
  const int units = from_hamming(line.bytes[2]).value_or(0xF);
  const int tens = from_hamming(line.bytes[3]).value_or(0xF);
  if (units > 9 || tens > 9 || from_hamming(line.bytes[7]).value_or(0) < 8) return std::nullopt;
  return (address->magazine << 8) | (tens << 4) | units;
}

}  // namespace sdianc
