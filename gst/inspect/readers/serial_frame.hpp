// Reads the packets in a frame of the serial interface: ten-bit words packed high bit first.
#pragma once

#include "space/raster.hpp"

namespace sdianc {

// Bytes of a frame that are there, `end` excluded.
struct ByteRange {
  std::size_t begin;
  std::size_t end;
};

// The frame may start at any bit and have holes. Lines are found by their EAV. `total_width`
// counts the luma samples of a whole line. Returns how many lines it found.
int read_serial_frame(ByteView frame, std::span<const ByteRange> present, const Raster& raster,
                      int total_width, Packets& packets, Findings& findings);

}  // namespace sdianc
