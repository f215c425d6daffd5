// What every source pad of meta/x-st-2038 does: it agrees on caps, and makes buffers of packets.
#pragma once

#include <functional>

#include "gstreamer/owned.hpp"
#include "space/raster.hpp"
#include "wire/frame_packer.hpp"

namespace sdianc {

inline constexpr const char* kSt2038OutputCaps = "meta/x-st-2038, alignment={line, frame, packet}";

class St2038Output {
 public:
  // ST 2038 wants one line in each PES packet, so a peer that takes any alignment mostly gets that.
  explicit St2038Output(GstPad* pad, Alignment preferred = Alignment::Line)
      : pad_(pad), preferred_(preferred) {}

  // Returns whether the caps have changed. The peer gives the rate if the video does not. Throws
  // Failure if it takes none, or is an mxfmux that would damage the packets.
  bool negotiate(const VideoShape& video);
  void forget_caps() { caps_.reset(); }
  // Null before the first negotiate().
  Event caps_event() const { return Event(caps_ ? gst_event_new_caps(caps_.get()) : nullptr); }

  Alignment alignment() const { return alignment_; }
  Rate rate() const { return rate_; }
  bool feeds_mxf() const { return feeds_mxf_; }
  // If false, the frame is sent as a GAP event. mxfmux counts buffers, so it gets one for each
  // frame.
  bool needs_buffer(const Packets& packets) const { return feeds_mxf_ || !packets.empty(); }

  struct Stamp {
    GstClockTime pts;
    // Only the last buffer of a frame or field has its duration, so that queues count it once.
    bool is_last = true;
    GstClockTime duration = GST_CLOCK_TIME_NONE;
  };
  // Sorts the packets by line, and counts them as out or dropped.
  void pack(Packets& packets, const Stamp& stamp, const std::function<void(Buffer)>& emit,
            Tally& tally, Findings& findings);

 private:
  GstPad* pad_;
  Alignment preferred_;
  Caps caps_;
  Alignment alignment_ = preferred_;
  Rate rate_;
  bool feeds_mxf_ = false;
  FramePacker packer_;
};

}  // namespace sdianc
