// The header of a PES packet: ISO/IEC 13818-1 2.4.3.6, ST 2038 Table 2.
#pragma once

#include <algorithm>
#include <optional>

#include "base/byte_io.hpp"
#include "base/time.hpp"
#include "packet/words.hpp"

namespace sdianc {

// Of private_stream_1.
inline constexpr std::array<std::uint8_t, 4> kPesStartCode{0x00, 0x00, 0x01, 0xBD};
inline constexpr std::size_t kPesFixedHeaderSize = 9;
inline constexpr std::size_t kMaxPesHeaderSize = kPesFixedHeaderSize + 255;
inline constexpr std::size_t kPesFlagsAt = 6;
inline constexpr std::uint8_t kDataAlignmentIndicator = 0x04;

// What the 16-bit length leaves once the header has a PTS.
inline constexpr std::size_t kMaxPesPayload = 65535 - 8;
inline constexpr std::int64_t kPtsModulus = std::int64_t{1} << 33U;

constexpr std::int64_t to_ticks(Time time) {
  return (time / 100'000 * 9) + (((time % 100'000 * 9) + 50'000) / 100'000);
}

// The signed difference of two timestamps, allowing for the 33-bit wrap.
constexpr std::int64_t ticks_between(std::int64_t from, std::int64_t to) {
  return ((to - from + (kPtsModulus / 2)) & (kPtsModulus - 1)) - (kPtsModulus / 2);
}

inline bool begins_with_pes_start(ByteView bytes) {
  return bytes.size() >= kPesStartCode.size() &&
         std::memcmp(bytes.data(), kPesStartCode.data(), kPesStartCode.size()) == 0;
}

struct PesHeader {
  std::size_t size;         // Of the header.
  std::size_t packet_size;  // Of header and payload; 6 if the length is left open.
  std::optional<std::int64_t> pts;
  std::optional<std::int64_t> dts;
  std::optional<std::uint8_t> stream_id_extension;
};

// None unless the bytes begin with a whole, well-formed header, of any stream.
std::optional<PesHeader> read_pes_header(ByteView bytes);

struct PesFields {
  std::uint8_t stream_id = kPesStartCode[3];
  std::optional<std::uint8_t> stream_id_extension;
  std::optional<std::int64_t> pts;
  std::optional<std::int64_t> dts;  // It is left out if it is the PTS.
  bool is_aligned = true;
  std::size_t header_size = 0;  // Stuffing makes it at least this long.
};
// With room for the payload, which follows it. end_pes() then gives it its length.
Bytes start_pes(const PesFields& fields, std::size_t payload_size);
// One that is too long for the field is left open, which only video may be.
void end_pes(Bytes& pes);

// Of a PES packet with this header.
void shift_pes_times(Bytes& pes, const PesHeader& header, std::int64_t ticks);

}  // namespace sdianc
