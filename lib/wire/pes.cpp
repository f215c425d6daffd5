#include "wire/pes.hpp"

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

// The first four bits stay.
void write_stamp(Bytes& pes, std::size_t index, std::int64_t ticks) {
  std::uint8_t* field = &pes[kPesFixedHeaderSize + (index * kPtsSize)];
  const auto bits = static_cast<std::uint64_t>(ticks);
  field[0] = static_cast<std::uint8_t>((field[0] & 0xF0U) | ((bits >> 29U) & 0x0EU) | 1U);
  field[1] = static_cast<std::uint8_t>(bits >> 22U);
  field[2] = static_cast<std::uint8_t>((bits >> 14U) | 1U);
  field[3] = static_cast<std::uint8_t>(bits >> 7U);
  field[4] = static_cast<std::uint8_t>((bits << 1U) | 1U);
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
  // Table 2-21: private_stream_2 and DSM-CC have only a length.
  constexpr std::size_t kShortHeaderSize = 6;
  if (bytes.size() >= kShortHeaderSize && ByteReader(bytes).number(3) == 1 &&
      (bytes[3] == 0xBF || bytes[3] == 0xF2))
    return PesHeader{kShortHeaderSize, kShortHeaderSize + ByteReader(bytes.subspan(4)).u16()};
  if (bytes.size() < kPesFixedHeaderSize || ByteReader(bytes).number(3) != 1 ||
      (bytes[kPesFlagsAt] & 0xC0U) != 0x80 || kPesFixedHeaderSize + bytes[8] > bytes.size())
    return std::nullopt;
  const ByteView header = bytes.first(kPesFixedHeaderSize + bytes[8]);
  return PesHeader{header.size(), 6 + ((std::size_t{bytes[4]} << 8U) | bytes[5]),
                   read_stamp(header, 0), read_stamp(header, 1), read_stream_id_extension(header)};
}

Bytes start_pes(const PesFields& fields, std::size_t payload_size) {
  const bool has_dts = fields.pts && fields.dts && fields.dts != fields.pts;
  Bytes pes;
  pes.reserve(kPesFixedHeaderSize + (2 * kPtsSize) + 3 + payload_size);
  put(pes, 0x100U | fields.stream_id, 4);
  put(pes, 0, 2);
  put(pes, 0x80U | (fields.is_aligned ? kDataAlignmentIndicator : 0U));
  put(pes, bit_if(fields.pts.has_value(), 7) | bit_if(has_dts, 6) |
               bit_if(fields.stream_id_extension.has_value(), 0));
  put(pes, 0);
  if (fields.pts) {
    put(pes, std::uint64_t{has_dts ? 3U : 2U} << 36U, kPtsSize);
    write_stamp(pes, 0, *fields.pts);
  }
  if (has_dts) {
    put(pes, std::uint64_t{1} << 36U, kPtsSize);
    write_stamp(pes, 1, fields.dts.value_or(0));
  }
  if (fields.stream_id_extension) put(pes, 0x0F8100U | *fields.stream_id_extension, 3);
  pes.resize(std::max(pes.size(), fields.header_size), 0xFF);
  pes[kPesFixedHeaderSize - 1] = static_cast<std::uint8_t>(pes.size() - kPesFixedHeaderSize);
  return pes;
}

void end_pes(Bytes& pes) {
  const std::size_t length = pes.size() - 6 <= 0xFFFF ? pes.size() - 6 : 0;
  pes[4] = static_cast<std::uint8_t>(length >> 8U);
  pes[5] = static_cast<std::uint8_t>(length);
}

void shift_pes_times(Bytes& pes, const PesHeader& header, std::int64_t ticks) {
  if (header.pts) write_stamp(pes, 0, *header.pts + ticks);
  if (header.dts) write_stamp(pes, 1, *header.dts + ticks);
}

}  // namespace sdianc
