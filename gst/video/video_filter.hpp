// An element with one video stream through it, which may change its caps from frame to frame.
#pragma once

#include "glue/pad_element.hpp"
#include "gstreamer/video_stream.hpp"

namespace sdianc {

inline std::vector<PadDefinition> video_pads() {
  return {{"sink", GST_PAD_SINK, "ANY"}, {"src", GST_PAD_SRC, "ANY"}};
}

class VideoFilter : public PadElement {
 public:
  using PadElement::PadElement;

  void start() final;
  void stop() final;
  GstFlowReturn chain(GstPad* pad, Buffer buffer) final;
  bool event(GstPad* pad, Event event) final;
  bool query(GstPad* pad, GstQuery* query) final;

 protected:
  // Takes the input caps from video(), and returns those of the output.
  virtual Caps negotiate() { return Caps(gst_caps_ref(video_.caps())); }
  // For caps queries, on any thread: what one pad's caps allow on the other.
  virtual Caps caps_across(Caps caps, GstPadDirection /*towards*/) { return caps; }
  // Also on any thread: the input to ask for if upstream has a choice, or null.
  virtual Caps preferred_input() { return nullptr; }
  virtual void process(Buffer& frame, const FrameTimes& times) = 0;
  // The stream starts afresh: after a start, a flush or a stop.
  virtual void forget() {}
  // Before EOS, and before a stop.
  virtual void finish() {}

  const VideoStream& video() const { return video_; }
  void set_output_caps(Caps caps);

  // For process() and finish() to fill; reported after them.
  Tally tally_;
  Findings findings_;

 private:
  bool answer_caps(GstPad* pad, GstQuery* query);
  bool answer_allocation(GstQuery* query);

  VideoStream video_;
  Caps output_caps_;
  bool negotiated_ = true;
};

}  // namespace sdianc
