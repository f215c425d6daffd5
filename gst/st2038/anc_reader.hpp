// Turns the buffers and events of a meta/x-st-2038 pad into what a HoldPolicy is told.
#pragma once

#include "gstreamer/owned.hpp"
#include "join/hold_policy.hpp"
#include "rtp/shared_timeline.hpp"

namespace sdianc {

class AncReader {
 public:
  AncReader() { gst_segment_init(&segment_, GST_FORMAT_TIME); }

  // Returns the buffer's running time. With a timeline, the policy is told the times on that.
  std::optional<Time> read(GstBuffer* buffer, SharedTimeline* timeline, HoldPolicy& policy,
                           Tally& tally, Findings& findings);
  void read(GstEvent* event, SharedTimeline* timeline, HoldPolicy& policy, Tally& tally);

  bool drops_fillers = false;  // Those that stand for a frame without packets in MXF.

 private:
  GstSegment segment_{};
  bool flowing_ = false;  // A buffer has come since the start or the last seek.
  bool one_line_a_buffer_ = true;
  LineOrderCheck line_order_;
  Packets packets_;
};

}  // namespace sdianc
