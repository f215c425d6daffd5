// How a transport stream's video and audio look to GStreamer: their caps, parsers and buffers.
#pragma once

#include <vector>

#include "gstreamer/owned.hpp"
#include "ts/stream_types.hpp"

namespace sdianc {

struct StreamFormat {
  Caps caps;                     // Null if anctsdemux cannot give it.
  const char* parser = nullptr;  // Null if it needs none.
};
StreamFormat format_of(StreamType type, ByteView descriptors);

// A PES payload without the wrapping that only a transport stream has. Opus gives several buffers.
std::vector<Buffer> buffers_of(StreamType type, Bytes payload);

}  // namespace sdianc
