// How a transport stream's video and audio look to GStreamer: their caps, parsers and buffers.
#pragma once

#include <array>
#include <vector>

#include "gstreamer/owned.hpp"
#include "ts/stream_types.hpp"

namespace sdianc {

// The descriptors that say more of a format: ISO/IEC 13818-1 2.6.80 and 2.6.127, and ETSI's draft.
inline constexpr std::uint8_t kJ2kVideoTag = 0x32;
inline constexpr std::uint8_t kMpegExtensionTag = 0x3F;
inline constexpr std::uint8_t kJxsVideoExtension = 0x14;
inline constexpr std::uint8_t kOpusExtension = 0x80;
// By their codes in schar.
inline constexpr std::array kJxsSamplings{"YCbCr-4:2:2", "YCbCr-4:4:4", "RGB", "YCbCr-4:2:0"};

struct StreamFormat {
  Caps caps;                     // Null if anctsdemux cannot give it.
  const char* parser = nullptr;  // Null if it needs none.
};
StreamFormat format_of(StreamType type, ByteView descriptors);

// A PES payload without the wrapping that only a transport stream has. Opus gives several buffers.
std::vector<Buffer> buffers_of(StreamType type, Bytes payload);

}  // namespace sdianc
