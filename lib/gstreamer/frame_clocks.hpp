// What a video's metas and its pipeline's clock say of each frame's timecode and time of day.
#pragma once

#include <array>
#include "base/time.hpp"
#include "gstreamer/owned.hpp"
#include "timecode/time_address.hpp"

namespace sdianc {

class FrameClocks {
 public:
  // Each frame as it arrives.
  void see(GstBuffer* frame, const FrameTimes& times);

  // Of a frame that has arrived lately.
  std::optional<TimeAddress> label_at(std::optional<Time> shown) const;
  // Since 1970. The clock of a pipeline that is not live tells it only if it runs in real time.
  std::optional<Time> utc_at(Time shown, GstElement* element, bool live) const;

 private:
  struct Labelled {
    std::optional<Time> shown;
    std::optional<TimeAddress> label;
  };

  std::array<Labelled, std::size_t{2} * kMaxReorderedFrames> labels_{};
  std::size_t frames_ = 0;
  std::optional<Time> utc_of_time_zero_;
};

}  // namespace sdianc
