// The packets that a frame has already, when those of an ST 2038 stream are put on it.
#pragma once

#include "convert/replacement.hpp"
#include "cue/twin_cues.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

// Assign {} for a new stream of video.
class OwnServices {
 public:
  // Takes off the frame what `joined` replaces, and counts what it had. Captions are one stream, so
  // once any have been joined, the video's own stay off. A file's also replace GStreamer's metas.
  // Of a cue that both have, the later one goes.
  void make_way(Buffer& frame, Packets& joined, const Raster& raster, Time now, bool is_from_file,
                Tally& tally, Findings& findings);

 private:
  Replacement replacement_;
  TwinCues cues_;
  bool replaces_captions_ = false;
  bool has_reported_ = false;
  Packets own_;
  Packets copies_;
};

}  // namespace sdianc
