// Compressed pictures come out of order, and services have to be rebuilt in order. So the packets
// for the pictures that one has jumped over are made first, and kept until those come.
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
