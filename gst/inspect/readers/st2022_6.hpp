// The RTP payload of SMPTE ST 2022-6, which carries a whole SDI signal.
#pragma once

#include <optional>

#include "base/time.hpp"

namespace sdianc {

inline constexpr std::int64_t kSt2022ClockRate = 27'000'000;
inline constexpr std::size_t kSt2022MediaSize = 1376;

// The header's codes, as sent.
struct St2022Format {
  bool given = false;
  bool scrambled = false;
  std::uint8_t map = 0;
  std::uint8_t frame = 0;
  std::uint8_t rate = 0;
  std::uint8_t sampling = 0;

  bool operator==(const St2022Format&) const = default;
};

struct St2022Payload {
  std::uint8_t frame_count = 0;
  St2022Format format;
  ByteView media;  // Ten-bit words, high bit first, which run on from packet to packet.
};

// None unless its size and reserved bits fit. `missing` bytes at its end were not captured.
std::optional<St2022Payload> read_st2022_6(ByteView payload, std::size_t missing = 0);

struct St2022Picture {
  int lines;
  int width;
  int total_width;  // Luma samples in a whole line.
  bool two_fields;
  Rate rate;
};

// The error says what the format is instead.
Result<St2022Picture> picture_of(const St2022Format& format);

}  // namespace sdianc
