// A caption distribution packet as its sender meant it.
#pragma once

#include <array>
#include <optional>

#include "sdianc/packet.hpp"

namespace sdianc {

// The header's counter, whatever is wrong with the rest. None if the packet ends before it.
inline std::optional<std::uint16_t> cdp_counter_of(const Packet& packet) {
  const auto words = packet.user_words();
  if (words.size() <= 6) return std::nullopt;
  return static_cast<std::uint16_t>((words[5] << 8U) | (words[6] & 0xFFU));
}

// A copy of a payload with no padding and with a right checksum. Any other fault stays in it.
class MendedCdp {
 public:
  explicit MendedCdp(ByteView payload);

  ByteView bytes() const { return ByteView(bytes_).first(size_); }
  std::size_t padding() const { return padding_; }
  bool lacked_checksum() const { return lacked_checksum_; }
  // Of the bytes as they came.
  std::uint8_t sum() const { return sum_; }

 private:
  std::array<std::uint8_t, kMaxUserWords> bytes_{};
  std::size_t size_ = 0;
  std::size_t padding_ = 0;
  bool lacked_checksum_ = false;
  std::uint8_t sum_ = 0;
};

}  // namespace sdianc
