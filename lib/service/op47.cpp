#include "sdianc/op47.hpp"

#include <algorithm>

#include "service/hamming.hpp"
#include "service/padding.hpp"
#include "service/service.hpp"

namespace sdianc {
namespace {

constexpr std::uint16_t kIdentifier = 0x5115;
constexpr std::uint8_t kTeletextFormat = 0x02;
constexpr std::uint32_t kRunInAndFraming = 0x555527;
constexpr std::uint8_t kFooter = 0x74;
constexpr std::size_t kDescriptors = 5;
constexpr std::size_t kHeaderTextStart = 10;
constexpr int kLastTextRow = 25;

// Controls show as spaces on a screen.
std::string readable(std::string text) {
  std::ranges::replace_if(text, [](char code) { return code < ' '; }, ' ');
  text.erase(text.find_last_not_of(' ') + 1);
  return text.erase(0, text.find_first_not_of(' '));
}

}  // namespace

std::optional<TeletextRow> Op47::Line::decode() const {
  const auto address = read_teletext_address(bytes[0], bytes[1]);
  if (!address) return std::nullopt;
  TeletextRow row{.magazine = address->magazine, .row = address->row};
  if (const auto units = from_hamming(bytes[2]), tens = from_hamming(bytes[3]);
      row.row == 0 && units && tens) {
    row.page = (row.magazine << 8) | (*tens << 4) | *units;
  }
  if (row.row > kLastTextRow) return row;
  for (const std::uint8_t byte : std::span(bytes).subspan(row.row == 0 ? kHeaderTextStart : 2))
    row.text += static_cast<char>(byte & 0x7FU);
  return row;
}

Result<Op47> Op47::read(ByteView bytes) {
  ByteReader reader(bytes);
  if (reader.u16() != kIdentifier) return Error{"a packet that does not begin with 51 15"};
  if (const std::size_t length = reader.u8(); length != bytes.size())
    return Error{fmt::format("a length of {} in {} bytes", length, bytes.size())};
  if (const auto format = reader.u8(); format != kTeletextFormat)
    return Error{fmt::format("the format {:02X}, which is not teletext", format)};
  Op47 packet;
  for (const std::uint8_t descriptor : reader.take(kDescriptors)) {
    if (descriptor == 0) continue;
    Line line{.first_field = bit(descriptor, 7),
              .line = descriptor & 0x1F,
              .spare_bits = (descriptor >> 5) & 3};
    if (reader.number(3) != kRunInAndFraming)
      return Error{"a line that does not begin with 55 55 27"};
    std::ranges::copy(reader.take(line.bytes.size()), line.bytes.begin());
    packet.lines.push_back(line);
  }
  if (reader.u8() != kFooter || reader.rest().size() != 3)
    return Error{"lines that do not end at the footer"};
  packet.counter = reader.u16();
  packet.byte_sum = sdianc::byte_sum(bytes);
  return packet;
}

Result<Bytes> Op47::write() const {
  Bytes out;
  put(out, kIdentifier << 8U, 3);
  put(out, kTeletextFormat);
  for (const Line& line : lines) {
    if (!in_range(line.line, 31))
      return Error{fmt::format("the line {} is not 0 to 31", line.line)};
    const unsigned descriptor = bit_if(line.first_field, 7) |
                                static_cast<unsigned>(((line.spare_bits & 3) << 5) | line.line);
    // RDD 8 5.4.1 allows line 0, but a descriptor of 00 means no line at all.
    put(out, descriptor != 0 ? descriptor : 0x60U);
  }
  put(out, 0, kDescriptors - lines.size());
  for (const Line& line : lines) {
    put(out, kRunInAndFraming, 3);
    append(out, line.bytes);
  }
  put(out, kFooter);
  put(out, counter, 2);
  out[2] = static_cast<std::uint8_t>(out.size() + 1);
  put(out, 0x100U + byte_sum - sdianc::byte_sum(out));
  return out;
}

void decode_op47(const Decoding& decoding) {
  const ByteView bytes = without_padding(decoding.bytes, 1);
  const auto packet = Op47::read(bytes);
  if (packet) report_padding(decoding, decoding.bytes.size() - bytes.size());
  if (packet && packet->byte_sum != 0)
    decoding.findings.add(Rule::PayloadChecksum, decoding.place, "bytes that sum to 00",
                          fmt::format("{:02X}", packet->byte_sum));
  if (!decoding.wants_fields_of(packet)) return;
  decoding.fields->add("counter", packet->counter, "counter {}");
  decoding.fields->add_list("rows", packet->lines, [](const Op47::Line& line, FieldWriter& out) {
    out.add("field", line.first_field ? 1 : 2);
    out.add("line", line.line);
    const auto row = line.decode();
    out.add("damaged", !row, "damaged address");
    if (!row) return;
    out.add("magazine", row->magazine);
    if (row->page) out.add("page", fmt::format("{:03X}", *row->page), "page {}");
    out.add("row", row->row, row->page ? "" : "row {}");
    out.add("text", readable(row->text), "\"{}\"");
  });
}

}  // namespace sdianc
