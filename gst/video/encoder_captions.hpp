// For ancparse decode=captions. Encoders write only raw CEA-708 metas, and skip the others without
// a word. Elements such as ccextractor and the card sinks take every meta, and would double the
// captions. So a frame has a raw one only while it is inside an encoder.
#pragma once

#include <list>

#include "glue/pad_probe.hpp"

namespace sdianc {

class EncoderCaptions {
 public:
  // To the encoders that the pad leads to.
  void attach(GstPad* src);
  void detach() { probes_.clear(); }

 private:
  std::list<PadProbe> probes_;
};

}  // namespace sdianc
