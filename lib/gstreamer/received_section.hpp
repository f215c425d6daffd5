// The SCTE-35 events of tsdemux.
#pragma once

#include <optional>

#include "base/byte_io.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

struct ReceivedSection {
  Bytes bytes;
  // From a PTS to running time, in ticks modulo 2^33. It is 0 until the first picture has come, and
  // takes no part in clock recovery.
  std::int64_t pts_offset = 0;
  // Of the splice, by the recovered clock. Live there is none beyond 15 s, and it may be a whole
  // period of the PTS late.
  std::optional<GstClockTime> running_time;
};

// None for any other event.
std::optional<ReceivedSection> section_in(GstEvent* event);

}  // namespace sdianc
