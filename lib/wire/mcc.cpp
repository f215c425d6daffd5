#include "wire/mcc.hpp"

#include <fmt/format.h>

#include <charconv>

#include "packet/words.hpp"
#include "wire/text_lines.hpp"

namespace sdianc {
namespace {

// False if the letter stands for nothing.
bool expand_letter(char letter, std::size_t size_of_u, Bytes& out) {
  if (letter >= 'G' && letter <= 'O') {
    for (char each = 'G'; each <= letter; ++each) put(out, 0xFA0000, 3);
    return true;
  }
  switch (letter) {
    case 'P': put(out, 0xFB8080, 3); break;
    case 'Q': put(out, 0xFC8080, 3); break;
    case 'R': put(out, 0xFD8080, 3); break;
    case 'S': put(out, 0x9669, 2); break;
    case 'T': put(out, 0x6101, 2); break;
    case 'U': put(out, 0xE1U << (8 * (size_of_u - 1)), size_of_u); break;
    case 'Z': put(out, 0); break;
    default: return false;
  }
  return true;
}

bool expand(std::string_view text, std::size_t size_of_u, Bytes& out) {
  out.clear();
  out.reserve(kMaxPacketWords);
  for (std::size_t i = 0; i < text.size() && out.size() <= kMaxPacketWords; ++i) {
    const char letter = text[i] >= 'a' ? static_cast<char>(text[i] - 32) : text[i];
    if (text[i] == ' ' || expand_letter(letter, size_of_u, out)) continue;
    const std::optional<unsigned> byte = hex_value(text.substr(i, 2));
    if (!byte || ++i == text.size()) return false;
    put(out, *byte);
  }
  return true;
}

// Without the checksum.
std::size_t stated_size(const Bytes& bytes) {
  return kHeaderWords + (bytes.size() < kHeaderWords ? 0 : bytes[2]);
}

bool take_place(std::string_view& text, MccPacket& packet) {
  if (text.starts_with(".0") || text.starts_with(".1")) {
    packet.second_field = text[1] == '1';
    text.remove_prefix(2);
  }
  if (text.starts_with(',')) {
    std::uint16_t line = 0;
    const char* end = std::from_chars(text.data() + 1, text.data() + text.size(), line).ptr;
    if (!Location{.line = line}.has_line()) return false;
    packet.line = line;
    text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  }
  return text.empty() || text.starts_with(' ');
}

}  // namespace

bool is_mcc_header(std::string_view line) {
  return reads_as(line, "File Format=MacCaption_MCC V1.0") ||
         reads_as(line, "File Format=MacCaption_MCC V2.0");
}

std::optional<MccRate> read_mcc_rate(std::string_view value) {
  for (const int rate : {24, 25, 30, 50, 60}) {
    if (reads_as(value, fmt::format("{}", rate))) return MccRate{rate, false};
    if (rate % 30 == 0 && reads_as(value, fmt::format("{}DF", rate))) return MccRate{rate, true};
  }
  return std::nullopt;
}

Result<MccPacket> read_mcc_packet(std::string_view text) {
  MccPacket packet;
  if (!take_place(text, packet)) return Error{"a tab after the timecode, or \".field,line\""};
  Bytes& bytes = packet.bytes;
  if (!expand(text, 4, bytes)) return Error{"pairs of hex digits, and the letters G to U and Z"};
  // Writers differ on whether U is three bytes or four.
  if (Bytes other; bytes.size() != stated_size(bytes) + 1 && expand(text, 3, other) &&
                   other.size() == stated_size(other) + 1)
    bytes = other;
  const std::size_t size = stated_size(bytes);
  if (bytes.size() != size && bytes.size() != size + 1)
    return Error{fmt::format("a packet of {} bytes, as its count says", size + 1)};
  packet.checksum_holds =
      bytes.size() > size && bytes[size] == byte_sum(ByteView(bytes).first(size));
  bytes.resize(size);
  return packet;
}

}  // namespace sdianc
