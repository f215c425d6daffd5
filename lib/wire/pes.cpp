#include "wire/pes.hpp"

#include "base/byte_io.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kPtsSize = 5;

// The PTS is the first, and the DTS the second.
std::optional<std::int64_t> read_stamp(ByteView bytes, std::size_t index) {
  const std::size_t at = kPesFixedHeaderSize + (index * kPtsSize);
  if (bytes.size() < at + kPtsSize || (bytes[7] & (0x80U >> index)) == 0) return std::nullopt;
  const auto part = [&](std::size_t first) {
    return static_cast<std::int64_t>(((bytes[first] << 8U) | bytes[first + 1]) >> 1U);
  };
  return (std::int64_t{bytes[at] & 0x0E} << 29U) | (part(at + 1) << 15U) | part(at + 3);
}

// Table 2-21: it follows every other optional field.
std::optional<std::uint8_t> read_stream_id_extension(ByteView header) {
  const unsigned flags = header[7];
  if (!bit(flags, 0)) return std::nullopt;
  ByteReader reader(header.subspan(kPesFixedHeaderSize));
  constexpr std::array<std::size_t, 8> kSizes{0, 2, 1, 1, 3, 6, kPtsSize, kPtsSize};
  for (unsigned flag = 1; flag < kSizes.size(); ++flag)
    reader.take(bit(flags, flag) ? kSizes.at(flag) : 0);
  const unsigned more = reader.u8();
  reader.take(bit(more, 7) ? 16 : 0);
  reader.take(bit(more, 6) ? reader.u8() : 0);
  reader.take((bit(more, 5) ? 2 : 0) + (bit(more, 4) ? 2 : 0) + 1);
  const std::uint8_t extension = reader.u8();
  return bit(more, 0) && !reader.overran() ? std::optional(extension) : std::nullopt;
}

}  // namespace

std::optional<PesHeader> read_pes_header(ByteView bytes) {
  if (bytes.size() < kPesFixedHeaderSize || ByteReader(bytes).number(3) != 1 ||
      (bytes[kPesFlagsAt] & 0xC0U) != 0x80 || kPesFixedHeaderSize + bytes[8] > bytes.size())
    return std::nullopt;
  const ByteView header = bytes.first(kPesFixedHeaderSize + bytes[8]);
  return PesHeader{header.size(), 6 + ((std::size_t{bytes[4]} << 8U) | bytes[5]),
                   read_stamp(header, 0), read_stamp(header, 1), read_stream_id_extension(header)};
}

}  // namespace sdianc
