// Compressed pictures arrive in decode order, but services are rebuilt in presentation order. When
// a picture skips ahead, the packets for the pictures between are made first and kept for them.
#pragma once

#include "convert/frame_converter.hpp"

namespace sdianc {

class DecodeOrder {
 public:
  void convert(FrameConverter& converter, const FrameTimes& times, bool second_field,
               Packets& packets, Tally& tally, Findings& findings);
  void finish(Tally& tally, Findings& findings);

 private:
  struct Made {
    Time start;
    Packets packets;
    Tally tally;
  };

  void make_those_before(FrameConverter& converter, const FrameConverter::Slot& slot,
                         Findings& findings);

  std::vector<Made> made_;  // At most kMaxReorderedFrames ahead of each picture.
  std::optional<Time> latest_;
  Time expected_ = 0;
};

}  // namespace sdianc
