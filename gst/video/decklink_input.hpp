// Makes up for what decklinkvideosrc does to each frame's ANC. Seen on GStreamer 1.28.3.
#pragma once

#include "base/finding.hpp"
#include "gstreamer/video_stream.hpp"
#include "timecode/card_timecode.hpp"

namespace sdianc {

class DeckLinkInput {
 public:
  // Whether the frame comes from decklinkvideosrc.
  static bool made(GstBuffer* frame);

  // The source puts parity bits on top of the checksum, and sets the chroma flag in SD. Those are
  // no faults of the feed, so they are only counted.
  static void mend_marks(Packets& packets, const Raster& raster, Tally& tally);
  // The source gives HANC timecode only as a meta. This adds it as packets, unless the frame has
  // some or has been here before.
  void add_timecode(Buffer& frame, const VideoStream& video, Packets& packets, Tally& tally,
                    Findings& findings);
  // True once, for a signal that is captured in a format in which the source finds no packet.
  bool lacks_ten_bits(GstBuffer* frame, const VideoStream& video, const Packets& packets);

 private:
  CardTimecode timecode_;
  bool format_is_settled_ = false;
};

}  // namespace sdianc
