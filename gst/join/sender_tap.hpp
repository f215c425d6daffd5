// Stock depayloaders discard the RTP time, and tsdemux changes each PTS by the clock skew of the
// moment. This reads the sender's time at such an element's sink pad, and marks what comes out.
// It is the only code that puts probes on them.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "gstreamer/owned.hpp"
#include "ts/pts_mark.hpp"

namespace sdianc {

// Every call is thread-safe.
class SenderTap {
 public:
  SenderTap() = default;
  SenderTap(const SenderTap&) = delete;
  SenderTap& operator=(const SenderTap&) = delete;
  ~SenderTap() { detach(); }

  // Only if both sink pads are fed from RTP, the first with ST 2110-40.
  void attach_to_depayloader(GstPad* anc, GstPad* video);
  bool has_depayloader() const { return has_depayloader_; }

  // A demuxer links its pads only once it has read some of the stream. So this taps each one in the
  // element's pipeline, now or when it is added.
  void attach_to_demuxers(GstElement* element);
  // Once the video flows: lets go of those that do not feed the pad.
  void keep_demuxer_before(GstPad* video);

  // A filter such as deinterlace loses marks. A frame without one goes by the picture that left the
  // demuxer nearest to its running time.
  std::optional<PtsMark> pts_mark_of(GstBuffer* frame, std::optional<Time> running_time);

  void detach();

  // Probes and signal handlers, which go when it does.
  class Hooks;

 private:
  std::mutex mutex_;
  Object<GstPad> depayloader_input_;
  std::shared_ptr<Hooks> on_depayloader_;
  std::atomic<bool> has_depayloader_ = false;
  struct Demuxers;
  std::shared_ptr<Demuxers> demuxers_;
  std::shared_ptr<Hooks> on_pipeline_;
};

}  // namespace sdianc
