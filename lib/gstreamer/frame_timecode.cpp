#include "gstreamer/frame_timecode.hpp"

#include <gst/video/video.h>

#include <utility>

#include "sdianc/timecode.hpp"

namespace sdianc {

void FrameTimecode::begin_frame(Rate rate) {
  fps_ = rate.nominal();
  timecodes_ = {};
}

void FrameTimecode::see(std::span<const Packet> packets) { timecodes_.see(packets); }

std::optional<TimeAddress> FrameTimecode::label(GstBuffer* frame) {
  std::optional<TimeAddress> label;
  if (const std::optional<Timecode>& best = timecodes_.best()) label = address_of(*best, fps_);
  // Above 30 frames a second, both frames of a pair have the same LTC.
  if (std::exchange(last_, label) == label && label && fps_ > 30) label->frames |= 1;
  if (label) return label;
  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(frame);
  if (meta == nullptr || gst_video_time_code_is_valid(&meta->tc) == FALSE) return std::nullopt;
  return TimeAddress{static_cast<int>(meta->tc.hours), static_cast<int>(meta->tc.minutes),
                     static_cast<int>(meta->tc.seconds), static_cast<int>(meta->tc.frames)};
}

}  // namespace sdianc
