// The size and the length of an audio frame, from its header.
#pragma once

#include "base/time.hpp"
#include "ts/stream_types.hpp"

namespace sdianc {

struct AudioFrame {
  std::size_t size = 0;
  Time duration = 0;  // 0 for a dependent or further substream of E-AC-3.
};

// Of MPEG audio layers II and III, AAC in ADTS, AC-3 and E-AC-3. None if the bytes start no such
// frame.
std::optional<AudioFrame> audio_frame_at(StreamType type, ByteView bytes);

// Where the first starts that another follows, or that ends with the bytes.
std::optional<std::size_t> first_audio_frame_in(StreamType type, ByteView bytes);

}  // namespace sdianc
