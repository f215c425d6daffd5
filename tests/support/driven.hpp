// Elements that the caller's thread pushes frames through, with no source or sink to pay for.
#pragma once

#include <gst/video/video.h>

#include <future>

#include "support/pipeline.hpp"

namespace sdianc::test {

inline constexpr const char* kMuxThenDemux =
    "st2038mux name=anc remove-meta=true ! st2038demux name=demux anc.st2038 ! demux.st2038";

class Driven {
 public:
  // `elements` is as for gst-launch, with one sink pad and one source pad left unlinked.
  Driven(const std::string& elements, const std::string& caps)
      : bin_(GST_ELEMENT(
            gst_object_ref_sink(gst_parse_bin_from_description(elements.c_str(), TRUE, nullptr)))) {
    const Caps parsed(gst_caps_from_string(caps.c_str()));
    gst_structure_get_fraction(gst_caps_get_structure(parsed.get(), 0), "framerate", &rate_.first,
                               &rate_.second);
    gst_pad_set_element_private(out_.get(), this);
    gst_pad_set_chain_function(out_.get(), [](GstPad* pad, GstObject*, GstBuffer* frame) {
      static_cast<Driven*>(gst_pad_get_element_private(pad))->on_frame(Buffer(frame).get());
      return GST_FLOW_OK;
    });
    gst_pad_set_event_function(
        out_.get(), [](GstPad* pad, GstObject*, GstEvent* event) -> gboolean {
          if (GST_EVENT_TYPE(Event(event).get()) == GST_EVENT_EOS)
            static_cast<Driven*>(gst_pad_get_element_private(pad))->ended_.set_value();
          return TRUE;
        });
    gst_pad_link(in_.get(), Object<GstPad>(gst_element_get_static_pad(bin_.get(), "sink")).get());
    gst_pad_link(Object<GstPad>(gst_element_get_static_pad(bin_.get(), "src")).get(), out_.get());
    for (GstPad* pad : {in_.get(), out_.get()}) gst_pad_set_active(pad, TRUE);
    gst_element_set_state(bin_.get(), GST_STATE_PLAYING);

    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    for (GstEvent* event : {gst_event_new_stream_start("driven"), gst_event_new_caps(parsed.get()),
                            gst_event_new_segment(&segment)})
      gst_pad_push_event(in_.get(), event);
  }
  Driven(const Driven&) = delete;
  Driven& operator=(const Driven&) = delete;
  ~Driven() { gst_element_set_state(bin_.get(), GST_STATE_NULL); }

  // Gives the frame its time.
  GstFlowReturn push(Buffer frame) {
    GST_BUFFER_PTS(frame.get()) =
        gst_util_uint64_scale(frames_++, rate_.second * GST_SECOND, rate_.first);
    return gst_pad_push(in_.get(), frame.release());
  }
  // Waits until all has come out.
  void end() {
    gst_pad_push_event(in_.get(), gst_event_new_eos());
    ended_.get_future().wait();
  }

  std::function<void(GstBuffer*)> on_frame = [](GstBuffer*) {};

 private:
  Object<GstPad> in_{GST_PAD(gst_object_ref_sink(gst_pad_new("in", GST_PAD_SRC)))};
  Object<GstPad> out_{GST_PAD(gst_object_ref_sink(gst_pad_new("out", GST_PAD_SINK)))};
  Object<GstElement> bin_;
  std::pair<int, int> rate_{25, 1};
  guint64 frames_ = 0;
  std::promise<void> ended_;
};

}  // namespace sdianc::test
