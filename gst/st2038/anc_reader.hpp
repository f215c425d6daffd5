// Turns the buffers and events of a meta/x-st-2038 pad into what a HoldPolicy is told.
#pragma once

#include "gstreamer/owned.hpp"
#include "join/hold_policy.hpp"
#include "rtp/shared_timeline.hpp"
#include "ts/marked_times.hpp"

namespace sdianc {

// How the times of the two streams are matched, where the sender's own are known.
struct SenderTimes {
  std::optional<SharedTimeline> rtp;
  MarkedTimes pts;

  bool are_shared() const { return rtp ? rtp->shared() : pts.in_use(); }
};

class AncReader {
 public:
  AncReader() { gst_segment_init(&segment_, GST_FORMAT_TIME); }

  // Returns the buffer's running time. The policy is told the sender's, if it can be.
  std::optional<Time> read(GstBuffer* buffer, SenderTimes& sent, HoldPolicy& policy, Tally& tally,
                           Findings& findings);
  void read(GstEvent* event, SenderTimes& sent, HoldPolicy& policy, Tally& tally);

  bool drops_fillers = false;  // Those that stand for a frame without packets in MXF.

 private:
  GstSegment segment_{};
  bool flowing_ = false;  // A buffer has come since the start or the last seek.
  bool one_line_a_buffer_ = true;
  LineOrderCheck line_order_;
  Packets packets_;
};

}  // namespace sdianc
