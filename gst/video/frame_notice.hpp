// What ancdetach and ancconvert share: a frame's description, and the event that goes ahead of it.
#pragma once

#include "convert/frame_log.hpp"
#include "gstreamer/video_stream.hpp"

namespace sdianc {

// For the first frame of the segment in hand, if it does not go on from the frame before.
Join join_at(const VideoStream& video);

class FrameDescriber {
 public:
  // Takes every frame. It gives all but the packets.
  SourceFrame describe(const VideoStream& video, GstBuffer* frame);

 private:
  struct Last {
    unsigned start;
    unsigned segment;
    GstClockTime stream_time;
  };
  std::optional<Last> last_;
};

// Of the picture as it is shown. 0 if the caps do not say.
double display_aspect(const VideoStream& video);

// Says on a picture which frame of the log it is, as a mixer shifts it by up to a frame.
void mark_picture(Buffer& picture, const FrameLog& log, const FrameTimes& times);
struct DetachedTimes {
  std::uint64_t log;
  Time shown;
  Time period;
};
std::optional<DetachedTimes> detached_times_of(GstBuffer* picture, const FrameLog& log);

Event event_of(FrameNotice notice);
// Null if it is another event. The event keeps the notice.
const FrameNotice* notice_in(GstEvent* event);

}  // namespace sdianc
