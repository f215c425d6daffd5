#include "support/reference.hpp"

#include <fmt/ranges.h>

#include <bit>
#include <cstdlib>
#include <ostream>

namespace sdianc::test {
namespace {

Word nine_bits(unsigned value) {
  return static_cast<Word>((value & 0x1FF) | ((value & 0x100) != 0 ? 0 : 0x200));
}

std::array<Word, 2> crc_words(const Row& above, const Row& row, Channel channel, int active_width) {
  const Words before = above.channel(channel);
  const Words head = row.channel(channel);
  unsigned crc = 0;
  for (const Word word :
       Words(before.end() - active_width, before.end()) + Words(head.begin(), head.begin() + 6)) {
    for (int bit = 0; bit < 10; ++bit) {
      const unsigned feedback = (crc ^ (word >> bit)) & 1;
      crc = (crc >> 1) ^ (feedback << 17) ^ (feedback << 13) ^ (feedback << 12);
    }
  }
  return {nine_bits(crc), nine_bits(crc >> 9)};
}

Words timing_reference(bool second_field, bool eav) {
  // The protection bits play no part in these tests.
  return {0x3FF, 0x000, 0x000,
          static_cast<Word>(0x200 | (second_field ? 0x100 : 0) | (eav ? 0x040 : 0))};
}

}  // namespace

Words words(std::string_view hex) {
  const std::string text(hex);
  Words result;
  char* end = nullptr;
  for (const char* next = text.c_str();; next = end) {
    const auto word = static_cast<Word>(std::strtoul(next, &end, 16));
    if (end == next) break;
    result.push_back(word);
  }
  return result;
}

Bytes bytes(std::string_view hex) {
  const Words values = words(hex);
  return {values.begin(), values.end()};
}

Words operator+(Words left, const Words& right) {
  for (const Word word : right) left.push_back(word);
  return left;
}

Words flagged(const Words& packet) { return Words{0x000, 0x3FF, 0x3FF} + packet; }

Word parity(unsigned byte) {
  return static_cast<Word>((byte & 0xFF) | (std::popcount(byte & 0xFF) % 2 == 1 ? 0x100 : 0x200));
}

Words with_checksum(Words did_to_data) {
  unsigned sum = 0;
  for (const Word word : did_to_data) sum += word & 0x1FF;
  did_to_data.push_back(nine_bits(sum));
  return did_to_data;
}

Words build(unsigned did, unsigned sdid, const Bytes& data) {
  Words result{parity(did), parity(sdid), parity(static_cast<unsigned>(data.size()))};
  for (const std::uint8_t byte : data) result.push_back(parity(byte));
  return with_checksum(result);
}

Packet at(const Words& packet, int line, int offset, Channel channel, Field field) {
  return *Packet::from_words(packet, {static_cast<std::uint16_t>(line),
                                      static_cast<std::uint16_t>(offset), channel, field});
}

Words words_of(const Packet& packet) { return {packet.words().begin(), packet.words().end()}; }
Bytes bytes_of(const Packet& packet) {
  return {packet.user_words().begin(), packet.user_words().end()};
}

std::string places(const Packets& packets) {
  std::vector<std::string> each;
  for (const Packet& packet : packets) {
    const Location& where = packet.location;
    each.push_back(fmt::format("{}@{}+{}{}", to_string(packet.id()),
                               where.has_line() ? std::to_string(where.line) : "*",
                               where.has_offset() ? std::to_string(where.offset) : "*",
                               where.channel == Channel::Chroma ? "c" : ""));
  }
  return fmt::format("{}", fmt::join(each, " "));
}

std::string rules(const Findings& findings) {
  std::vector<std::string_view> names;
  for (const Finding& finding : findings.kept()) names.emplace_back(info_of(finding.rule).name);
  return fmt::format("{}", fmt::join(names, " "));
}

Row::Row(int width) : samples(static_cast<std::size_t>(width) * 2) {
  for (std::size_t i = 0; i < samples.size(); ++i) samples[i] = i % 2 == 0 ? 0x200 : 0x040;
}

Row& Row::luma(std::size_t offset, const Words& put) {
  for (const Word word : put) samples.at((2 * offset++) + 1) = word;
  return *this;
}

Row& Row::chroma(std::size_t offset, const Words& put) {
  for (const Word word : put) samples.at(2 * offset++) = word;
  return *this;
}

Row& Row::multiplexed(std::size_t offset, const Words& put) {
  for (const Word word : put) samples.at(offset++) = word;
  return *this;
}

Words Row::channel(Channel which) const {
  Words result;
  for (std::size_t i = which == Channel::Luma ? 1 : 0; i < samples.size(); i += 2)
    result.push_back(samples[i]);
  return result;
}

Bytes Row::v210() const {
  Bytes row((samples.size() + 95) / 96 * 128);
  for (std::size_t i = 0; i < row.size() / 4 * 3; ++i) {
    const unsigned blank = i % 2 == 0 ? 0x200 : 0x040;
    const unsigned shifted = (i < samples.size() ? samples[i] : blank) << (10 * (i % 3));
    for (std::size_t byte = 0; byte < 4; ++byte)
      row[(i / 3 * 4) + byte] |= static_cast<std::uint8_t>(shifted >> (8 * byte));
  }
  return row;
}

Row Row::from_v210(const std::uint8_t* row, int width) {
  Row result(width);
  for (std::size_t i = 0; i < result.samples.size(); ++i) {
    const std::uint8_t* word = row + (i / 3 * 4);
    const unsigned value = word[0] | (word[1] << 8) | (word[2] << 16) | (unsigned{word[3]} << 24);
    result.samples[i] = (value >> (10 * (i % 3))) & 0x3FF;
  }
  return result;
}

Bytes join(const std::vector<Bytes>& parts) {
  // An unoptimised build moves a vector that outgrows its room byte by byte.
  std::size_t size = 0;
  for (const Bytes& part : parts) size += part.size();
  Bytes whole;
  whole.reserve(size);
  for (const Bytes& part : parts) whole.insert(whole.end(), part.begin(), part.end());
  return whole;
}

Bytes v210_frame(const std::vector<Row>& rows) {
  std::vector<Bytes> parts;
  parts.reserve(rows.size());
  for (const Row& row : rows) parts.push_back(row.v210());
  return join(parts);
}

WholeRaster::WholeRaster(int total_width, int lines, int active_width, bool two_fields)
    : active(static_cast<std::size_t>(total_width - active_width) * (lines < 750 ? 2 : 1)) {
  for (int line = 1; line <= lines; ++line) {
    Row& row = rows.emplace_back(total_width);
    const bool second = two_fields && line > (lines / 2) + 1;
    if (lines < 750) {
      row.multiplexed(0, timing_reference(second, true))
          .multiplexed(active - 4, timing_reference(second, false));
      continue;
    }
    const Words head =
        timing_reference(second, true) +
        Words{nine_bits((line & 0x7F) << 2), nine_bits((line >> 7) << 2), 0x200, 0x200};
    row.luma(0, head)
        .chroma(0, head)
        .luma(active - 4, timing_reference(second, false))
        .chroma(active - 4, timing_reference(second, false));
  }
}

void WholeRaster::renew_crcs() {
  const int active_width = static_cast<int>((rows[0].samples.size() / 2) - active);
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const auto luma = crc_words(rows[i - 1], rows[i], Channel::Luma, active_width);
    const auto chroma = crc_words(rows[i - 1], rows[i], Channel::Chroma, active_width);
    rows[i].luma(6, {luma[0], luma[1]}).chroma(6, {chroma[0], chroma[1]});
  }
}

int count_crc_errors(const std::vector<Row>& rows, int active_width) {
  int errors = 0;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    for (const Channel channel : {Channel::Luma, Channel::Chroma}) {
      const Words sent = rows[i].channel(channel);
      if (crc_words(rows[i - 1], rows[i], channel, active_width) != std::array{sent[6], sent[7]})
        ++errors;
    }
  }
  return errors;
}

Bytes st2038(const Packets& packets) {
  Bytes result;
  std::size_t used = 0;
  const auto put = [&](unsigned value, int width) {
    for (int bit = width - 1; bit >= 0; --bit, ++used) {
      if (used % 8 == 0) result.push_back(0);
      result.back() |= static_cast<std::uint8_t>(((value >> bit) & 1) << (7 - (used % 8)));
    }
  };
  for (const Packet& packet : packets) {
    put(0, 6);
    put(packet.location.channel == Channel::Chroma ? 1 : 0, 1);
    put(packet.location.line, 11);
    put(packet.location.offset, 12);
    for (const Word word : packet.words()) put(word, 10);
    while (used % 8 != 0) put(1, 1);
  }
  return result;
}

}  // namespace sdianc::test

std::ostream& sdianc::operator<<(std::ostream& out, const Packet& packet) {
  return out << fmt::format("{} field {} [{:03X}]", test::places({packet}),
                            static_cast<int>(packet.location.field),
                            fmt::join(packet.words(), " "));
}
