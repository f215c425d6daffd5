// Plain, slow versions of the formats, written apart from the library so as to check it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/finding.hpp"
#include "packet/words.hpp"

namespace sdianc::test {

using Words = std::vector<Word>;

// "241 205" and "41 05".
Words words(std::string_view hex);
Bytes bytes(std::string_view hex);
Words operator+(Words left, const Words& right);
Words flagged(const Words& packet);

// DID to checksum. The first two are from real captures.
inline const Words& afd() {
  static const Words kWords = words("241 205 108 244 200 200 200 200 200 200 200 192");
  return kWords;
}
inline const Words& vpid() {
  static const Words kWords = words("241 101 104 185 206 200 101 2D2");
  return kWords;
}
inline const Words& cc() {
  static const Words kWords = words("161 102 203 18C 194 12C 2B2");
  return kWords;
}

Word parity(unsigned byte);
// Adds parity, count and checksum.
Words build(unsigned did, unsigned sdid, const Bytes& data);
Words with_checksum(Words did_to_data);

Packet at(const Words& packet, int line, int offset = Location::kAnyOffset,
          Channel channel = Channel::Luma, Field field = Field::Progressive);
Words words_of(const Packet& packet);
Bytes bytes_of(const Packet& packet);
// "41/05@9+0 61/02@9+15c", with * for no fixed place.
std::string places(const Packets& packets);
// "checksum parity", each rule as often as it was found.
std::string rules(const Findings& findings);

// A row of blanking as samples in the order Cb Y Cr Y.
struct Row {
  explicit Row(int width);
  Row& luma(std::size_t offset, const Words& put);
  Row& chroma(std::size_t offset, const Words& put);
  Row& multiplexed(std::size_t offset, const Words& put);
  Words channel(Channel which) const;

  Bytes v210() const;
  static Row from_v210(const std::uint8_t* row, int width);

  Words samples;
};

Bytes v210_frame(const std::vector<Row>& rows);

// A whole SDI frame with its timing references, line numbers and CRCs.
struct WholeRaster {
  WholeRaster(int total_width, int lines, int active_width, bool two_fields);
  // Sets every CRC but the first row's.
  void renew_crcs();

  std::vector<Row> rows;
  std::size_t active;  // Where a row's active words begin, within a space.
};
// Rows after the first whose CRC words are wrong.
int count_crc_errors(const std::vector<Row>& rows, int active_width);

// ST 2038 Table 2, bit by bit.
Bytes st2038(const Packets& packets);
Bytes join(const std::vector<Bytes>& parts);

}  // namespace sdianc::test

namespace sdianc {
// For GoogleTest's messages.
std::ostream& operator<<(std::ostream& out, const Packet& packet);
}  // namespace sdianc
