// Works out the times of pictures that have none from those before them. Live, tsdemux gives no PTS
// from the moment that it wraps until the PCR has wrapped too.
#pragma once

#include "gstreamer/video_stream.hpp"

namespace sdianc {

class PictureClock {
 public:
  // Takes every picture. Only one without a time is looked into.
  void fill_in(FrameTimes& times, GstBuffer* picture, const VideoStream& video);
  void forget_times();

 private:
  std::optional<Time> infer(const FrameTimes& times, GstBuffer* picture,
                            const VideoStream& video) const;

  Buffer headers_;
  Buffer last_;
  std::optional<Time> last_shown_;
  std::optional<Time> last_decoded_;
  Time furthest_ = 0;
};

}  // namespace sdianc
