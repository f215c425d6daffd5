#include "wire/pes.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kPtsSize = 5;

// The PTS is the first, and the DTS the second.
std::optional<std::int64_t> read_stamp(ByteView bytes, std::size_t index) {
  const std::size_t at = kPesFixedHeaderSize + (index * kPtsSize);
  if (bytes.size() < at + kPtsSize || (bytes[7] & (0x80U >> index)) == 0 ||
      bytes[8] < (index + 1) * kPtsSize)
    return std::nullopt;
  const auto part = [&](std::size_t first) {
    return static_cast<std::int64_t>(((bytes[first] << 8U) | bytes[first + 1]) >> 1U);
  };
  return (std::int64_t{bytes[at] & 0x0E} << 29U) | (part(at + 1) << 15U) | part(at + 3);
}

}  // namespace

std::optional<std::int64_t> read_pts(ByteView bytes) { return read_stamp(bytes, 0); }
std::optional<std::int64_t> read_dts(ByteView bytes) { return read_stamp(bytes, 1); }

std::optional<PesHeader> read_pes_header(ByteView bytes) {
  if (bytes.size() < kPesFixedHeaderSize || !begins_with_pes_start(bytes) ||
      (bytes[kPesFlagsAt] & 0xC0U) != 0x80)
    return std::nullopt;
  PesHeader header{.size = kPesFixedHeaderSize + bytes[8],
                   .packet_size = 6 + ((std::size_t{bytes[4]} << 8U) | bytes[5]),
                   .pts = {}};
  if (header.size > bytes.size()) return std::nullopt;
  header.pts = read_pts(bytes);
  return header;
}

}  // namespace sdianc
