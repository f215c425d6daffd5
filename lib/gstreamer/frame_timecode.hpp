// The timecode of a frame, wherever it is.
#pragma once

#include <gst/gst.h>

#include "syntax/packet_text.hpp"
#include "timecode/timecode_of.hpp"

namespace sdianc {

class FrameTimecode {
 public:
  void begin_frame(Rate rate);
  void see(std::span<const Packet> packets);
  // From VITC, or else LTC, or else the frame's GstVideoTimeCodeMeta. Call it once a frame.
  std::optional<TimeAddress> label(GstBuffer* frame);

 private:
  int fps_ = 0;
  Timecodes timecodes_;
  std::optional<TimeAddress> last_;
};

}  // namespace sdianc
