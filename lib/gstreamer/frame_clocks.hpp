// What a video's metas and its pipeline's clock say of each frame's timecode and time of day.
#pragma once

#include <gst/video/video.h>

#include <array>

#include "base/time.hpp"
#include "gstreamer/owned.hpp"
#include "timecode/time_address.hpp"

namespace sdianc {

TimeAddress address_of(const GstVideoTimeCode& code);

// Of its GstVideoTimeCodeMeta, which counts where a frame has no timecode packet.
std::optional<TimeAddress> timecode_meta_of(GstBuffer* frame);

class FrameClocks {
 public:
  // Each frame as it arrives.
  void see(GstBuffer* frame, const FrameTimes& times);

  // Of a frame that has arrived lately.
  std::optional<TimeAddress> timecode_at(std::optional<Time> shown) const;
  // Since 1970. The clock of a pipeline that is not live tells it only if it runs in real time.
  std::optional<Time> utc_at(Time shown, GstElement* element, bool live) const;

 private:
  struct Frame {
    std::optional<Time> shown;
    std::optional<TimeAddress> timecode;
  };

  std::array<Frame, std::size_t{2} * kMaxReorderedFrames> recent_{};
  std::size_t frames_ = 0;
  std::optional<Time> utc_of_time_zero_;
};

}  // namespace sdianc
