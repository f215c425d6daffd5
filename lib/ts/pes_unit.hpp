// The payload of one PES packet, or a section, on its way to a parser or to the rest pad.
#pragma once

#include "base/byte_io.hpp"
#include "base/time.hpp"

namespace sdianc {

struct PesUnit {
  int pid = 0;
  bool is_video = false;
  bool is_rest = false;  // No parser takes it.
  Bytes header;          // Of a PES packet, if the rest pad may want it.
  Bytes bytes;
  // On the receiver's timeline.
  std::optional<Time> pts;
  std::optional<Time> dts;
  // On the sender's.
  std::optional<Time> sent;
  std::int64_t ticks = 0;   // The same, as 33 bits.
  bool is_key = false;      // Decoding can start here.
  bool is_damaged = false;  // Transport packets were lost in it, or just after it.
  bool is_stray = false;    // Its time has stepped back, and the sender's clock has not.

  std::optional<Time> decode_time() const { return dts ? dts : pts; }
};

}  // namespace sdianc
