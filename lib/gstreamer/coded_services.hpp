// The services in a video's coded pictures, for where the stock parsers' metas fall short: they
// have no MPEG-2 timecode, a wrong one from FFmpeg's H.265, the captions of only one field, and AFD
// only where a picture repeats it.
#pragma once

#include "coded/service_reader.hpp"
#include "gstreamer/video_stream.hpp"

namespace sdianc {

class CodedServices {
 public:
  // Takes every buffer of a video that has parameters(). `may_have_both` is for a first field that
  // the second may follow within the buffer.
  PictureServices read(GstBuffer* buffer, const VideoStream& video, bool may_have_both,
                       Findings& findings);

 private:
  ServiceReader reader_;
  std::optional<PictureHead> head_;
  Caps caps_;
  unsigned starts_ = 0;
};

// A hash of the frame's stock metas of each of captions, timecode and AFD. 0 where it has none.
using MetaHashes = std::array<std::size_t, 3>;
MetaHashes hashes_of_metas(GstBuffer* frame);

// What a frame's coded pictures held, and how it was then.
struct PictureReading {
  PictureServices services;
  VideoShape shape;
  MetaHashes metas{};
  bool is_repeat = false;  // The frame before had it too, as behind videorate.

  // The services that nothing has overruled since, by other metas or by a change of format.
  PictureServices still_true_of(GstBuffer* frame, const VideoShape& now, Findings& findings) const;
};

}  // namespace sdianc
