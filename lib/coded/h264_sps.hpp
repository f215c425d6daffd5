// What an H.264 sequence parameter set says of the picture timing message, which holds the
// timecode: 7.3.2.1.1, E.1.1 and E.1.2.
#pragma once

#include <optional>

#include "base/byte_io.hpp"
#include "base/time.hpp"

namespace sdianc {

struct TimingSyntax {
  bool has_pic_struct = false;  // Without it, the message has no room for a timecode.
  unsigned delay_bits = 0;      // Of the HRD's two delays, which come first.
  unsigned offset_bits = 24;
};

// Both take a NAL unit, and give none if that cannot be read.
std::optional<TimingSyntax> timing_syntax_of(ByteView sps);
// With pic_struct_present_flag set. `rate` is for a unit that has to be given a VUI.
std::optional<Bytes> with_pic_struct(ByteView sps, Rate rate);
// The same for each in an ISO/IEC 14496-15 record.
Bytes record_with_pic_struct(ByteView record, Rate rate);

}  // namespace sdianc
