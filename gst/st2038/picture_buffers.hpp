// One picture's packets as meta/x-st-2038 buffers.
#pragma once

#include <span>

#include "gstreamer/owned.hpp"
#include "join/stamper.hpp"
#include "wire/frame_packer.hpp"

namespace sdianc {

class PictureBuffers {
 public:
  // At least one part has packets. A part without a PTS gets the picture's.
  Mini<GstBufferList> pack(std::span<Stamper::Part> parts, Alignment alignment, GstClockTime pts,
                           GstClockTime duration, Tally& tally, Findings& findings);

 private:
  FramePacker packer_;
};

}  // namespace sdianc
