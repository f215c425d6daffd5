// avenc_mpeg2video gives its pictures, in the order of decoding, the times and metas of its input
// frames in the order of showing. With B-pictures those differ. The temporal references show it, so
// each picture can get its own back.
#pragma once

#include <vector>

#include "gstreamer/video_stream.hpp"

namespace sdianc {

// Assign {} after a flush.
class AnchorTimes {
 public:
  struct Coded {
    Buffer buffer;
    VideoStream::Picture picture;
  };

  // Appends the pictures that may go on. Only an anchor with that fault waits, for its B-pictures.
  void push(Coded coded, Time period, std::vector<Coded>& ready);
  // Appends those that wait, as they came.
  void drain(std::vector<Coded>& ready);

 private:
  void mend(Time period);

  std::vector<Coded> held_;  // An anchor, and the B-pictures that have followed it.
  GstClockTime last_pts_ = GST_CLOCK_TIME_NONE;
  bool has_fault_ = false;
};

}  // namespace sdianc
