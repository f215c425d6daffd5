// Reads the SCTE-104 cues of a video's frames in the order in which those are shown.
#pragma once

#include "cue/cue_sender.hpp"
#include "glue/pads.hpp"
#include "glue/reporter.hpp"
#include "gstreamer/frame_clocks.hpp"

namespace sdianc {

class VideoCues {
 public:
  // With no reporter, findings are dropped.
  explicit VideoCues(Reporter* reporter) : reporter_(reporter) {}

  // Each frame as it arrives at `pad`.
  void see(GstPad* pad, GstBuffer* buffer, const ShownFrame& frame, Rate rate) {
    pad_ = pad;
    rate_ = rate;
    clocks_.see(buffer, frame.times);
    order_.push(frame, [this](const ShownFrame& shown) { read(shown); });
  }
  void drain() {
    order_.drain([this](const ShownFrame& shown) { read(shown); });
  }
  void forget() { *this = VideoCues(reporter_); }

  CueSender& sender() { return sender_; }

 private:
  void read(const ShownFrame& frame) {
    const auto utc_of = [this](Time shown) {
      if (!is_live_) is_live_ = live_latency(pad_).has_value();
      return clocks_.utc_at(shown, GST_PAD_PARENT(pad_), is_live_ == true);
    };
    sender_.see(frame.number, {frame.times, rate_, clocks_.timecode_at(frame.times.shown), utc_of},
                frame.packets, frame.findings);
    if (reporter_ != nullptr) reporter_->report_shown(frame);
  }

  Reporter* reporter_;
  GstPad* pad_ = nullptr;
  Rate rate_;
  DisplayOrder order_;
  FrameClocks clocks_;
  CueSender sender_;
  std::optional<bool> is_live_;
};

}  // namespace sdianc
