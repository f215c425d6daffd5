// Writes H.264 field pictures, which no encoder here makes. Every macroblock is I_PCM.
#pragma once

#include "support/reference.hpp"

namespace sdianc::test {

// A frame in the order of decoding. Its times count frames.
struct CodedFrame {
  std::vector<Bytes> pictures;  // One, or its two fields.
  int shown;
  int decoded;
};

// 64 by 64, with the numbers of picture_showing(), in closed groups of 30 that are reordered as if
// by two B-frames. If `mixed`, every third frame or so is a frame picture.
std::vector<CodedFrame> code_fields(int frames, int rate_num, int rate_den, bool mixed);

}  // namespace sdianc::test
