// What ancdetach and ancconvert share: a frame's description, and the event that goes ahead of it.
#pragma once

#include "convert/frame_log.hpp"
#include "gstreamer/video_stream.hpp"

namespace sdianc {

// All but the packets.
SourceFrame describe_frame(const VideoStream& video, GstBuffer* frame);
// Of the picture as it is shown. 0 if the caps do not say.
double display_aspect(const VideoStream& video);

Event event_of(FrameNotice notice);
// Null if it is another event. The event keeps the notice.
const FrameNotice* notice_in(GstEvent* event);

}  // namespace sdianc
