#include "video/video_filter.hpp"

namespace sdianc {

void VideoFilter::start() { forget(); }

void VideoFilter::stop() {
  finish();
  reporter().report(tally_, findings_);
  forget();
  video_ = {};
  output_caps_.reset();
  negotiated_ = true;
}

GstFlowReturn VideoFilter::chain(GstPad* /*pad*/, Buffer buffer) {
  if (!negotiated_) return GST_FLOW_NOT_NEGOTIATED;
  const FrameTimes times = video_.times_of(buffer.get());
  process(buffer, times);
  reporter().report_frame(tally_, findings_, times);
  return gst_pad_push(src(), buffer.release());
}

void VideoFilter::set_output_caps(Caps caps) {
  if (output_caps_ && gst_caps_is_strictly_equal(output_caps_.get(), caps.get()) != FALSE) return;
  output_caps_ = std::move(caps);
  GST_CAT_DEBUG_OBJECT(category(), gobject(), "output caps %" GST_PTR_FORMAT,
                       static_cast<void*>(output_caps_.get()));
  gst_pad_push_event(src(), gst_event_new_caps(output_caps_.get()));
}

bool VideoFilter::event(GstPad* pad, Event event) {
  if (pad == src()) return PadElement::event(pad, std::move(event));
  video_.follow(event.get());
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_CAPS:
      negotiated_ = false;
      set_output_caps(negotiate());
      negotiated_ = true;
      return true;
    case GST_EVENT_FLUSH_STOP: forget(); break;
    case GST_EVENT_EOS:
      finish();
      reporter().report(tally_, findings_);
      break;
    default: break;
  }
  return PadElement::event(pad, std::move(event));
}

bool VideoFilter::answer_caps(GstPad* pad, GstQuery* query) {
  const GstPadDirection towards = GST_PAD_DIRECTION(pad);
  GstCaps* filter = nullptr;
  gst_query_parse_caps(query, &filter);
  Caps far_filter;
  if (filter != nullptr)
    far_filter = caps_across(Caps(gst_caps_ref(filter)),
                             towards == GST_PAD_SRC ? GST_PAD_SINK : GST_PAD_SRC);
  Caps caps = caps_across(
      Caps(gst_pad_peer_query_caps(pad == src() ? sink() : src(), far_filter.get())), towards);
  if (filter != nullptr)
    caps.reset(gst_caps_intersect_full(caps.get(), filter, GST_CAPS_INTERSECT_FIRST));
  // Other input is still accepted, so that the error can name its format.
  if (const Caps preferred = pad == sink() ? preferred_input() : nullptr;
      preferred && gst_caps_can_intersect(caps.get(), preferred.get()) != FALSE)
    caps.reset(gst_caps_intersect_full(caps.get(), preferred.get(), GST_CAPS_INTERSECT_FIRST));
  gst_query_set_caps_result(query, caps.get());
  return true;
}

bool VideoFilter::answer_allocation(GstQuery* query) {
  if (!output_caps_ || gst_caps_is_strictly_equal(output_caps_.get(), video_.caps()) != FALSE)
    return PadElement::query(sink(), query);
  // Downstream's pool is for other caps, so upstream allocates for itself.
  return true;
}

bool VideoFilter::query(GstPad* pad, GstQuery* query) {
  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_CAPS: return answer_caps(pad, query);
    case GST_QUERY_ACCEPT_CAPS: {
      GstCaps* caps = nullptr;
      gst_query_parse_accept_caps(query, &caps);
      const Caps possible(gst_pad_query_caps(pad, caps));
      gst_query_set_accept_caps_result(query, gst_caps_can_intersect(possible.get(), caps));
      return true;
    }
    case GST_QUERY_ALLOCATION: return pad == sink() && answer_allocation(query);
    default: return PadElement::query(pad, query);
  }
}

}  // namespace sdianc
