// One 188-byte transport packet: ISO/IEC 13818-1 2.4.3.
#pragma once

#include <optional>

#include "base/byte_io.hpp"

namespace sdianc {

inline constexpr std::size_t kTsPacketSize = 188;
inline constexpr std::size_t kTsPayloadSize = 184;
inline constexpr std::uint8_t kTsSyncByte = 0x47;
inline constexpr std::size_t kPidCount = 0x2000;
inline constexpr int kSdtPid = 0x11;
inline constexpr int kNullPid = 0x1FFF;

class TsPacket {
 public:
  explicit TsPacket(const std::uint8_t* bytes) : bytes_(bytes, kTsPacketSize) {}

  ByteView bytes() const { return bytes_; }
  bool has_error() const { return bit(bytes_[1], 7); }
  bool starts_unit() const { return bit(bytes_[1], 6); }
  int pid() const { return ((bytes_[1] & 0x1F) << 8) | bytes_[2]; }
  bool scrambled() const { return (bytes_[3] & 0xC0U) != 0; }
  bool has_payload() const { return bit(bytes_[3], 4); }
  unsigned counter() const { return bytes_[3] & 0x0FU; }
  // It is all payload, in the clear, and starts nothing.
  bool is_plain() const { return (bytes_[1] & 0xC0U) == 0 && (bytes_[3] & 0xF0U) == 0x10; }

  // The adaptation field after its length byte.
  ByteView adaptation() const {
    return bit(bytes_[3], 5)
               ? bytes_.subspan(5, std::min<std::size_t>(bytes_[4], kTsPayloadSize - 1))
               : ByteView();
  }
  bool discontinuity() const { return !adaptation().empty() && bit(adaptation()[0], 7); }
  bool has_pcr() const { return !adaptation().empty() && bit(adaptation()[0], 4); }
  // Its base, of 90 kHz.
  std::optional<std::int64_t> pcr() const {
    if (!has_pcr() || adaptation().size() < 7) return std::nullopt;
    return static_cast<std::int64_t>(ByteReader(adaptation().subspan(1)).number(5) >> 7U);
  }
  ByteView payload() const {
    if (!has_payload()) return {};
    return bytes_.subspan(bit(bytes_[3], 5) ? 5 + adaptation().size() : 4);
  }

 private:
  ByteView bytes_;
};

}  // namespace sdianc
