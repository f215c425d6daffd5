// The buffers that a decoder has for one PID (the T-STD, ISO/IEC 13818-1 2.4.2), and how early
// they are filled.
#pragma once

#include "base/time.hpp"
#include "coded/video_buffer.hpp"
#include "ts/stream_types.hpp"

namespace sdianc {

struct DecoderBuffers {
  std::int64_t drain = 2'000'000;   // Bits a second, from the transport buffer into the main one.
  std::size_t size = SIZE_MAX / 2;  // Of the main buffer, in bytes.
  bool is_known = false;            // Otherwise these only pace the stream.
  // Before a unit's decode time: when it starts to leave, and the earliest that it may.
  Time lead = 100 * kMillisecond;
  Time most_lead = kSecond;
  std::size_t reserve = 0;     // Beyond `size`, for when a unit would otherwise be late.
  std::int64_t fill_rate = 0;  // The encoder's, if it is known to keep to that.
};

DecoderBuffers buffers_for(StreamType type, int channels = 2);

struct VideoTiming {
  DecoderBuffers buffers;  // Its lead is the delay of the whole multiplex.
  Time look_ahead = 0;     // That makes up for a delay which is too short for some pictures.
};

struct DelayChoice {
  std::uint64_t bitrate = 0;
  bool is_zero_latency = false;  // Of the encoder.
  Time delay = 0;                // 0 leaves it to the stream.
};
VideoTiming timing_for(const VideoBuffer& video, const DelayChoice& choice);

}  // namespace sdianc
