// Takes a frame's packets from its metas as ST 2038 wants them: each with a line, and no embedded
// audio or EDH.
#pragma once

#include "gstreamer/video_stream.hpp"
#include "space/placer.hpp"
#include "syntax/id_list.hpp"

namespace sdianc {

class FrameGatherer {
 public:
  // Replaces `packets`. Returns the raster that they lie in.
  Raster gather(GstBuffer* frame, const VideoStream& video, Packets& packets, Tally& tally,
                Findings& findings);

  IdFilter filter;
  bool carries_audio = false;

 private:
  Placer placer_;
};

}  // namespace sdianc
