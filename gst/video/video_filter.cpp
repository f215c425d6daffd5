#include "video/video_filter.hpp"

#include <fmt/format.h>

#include <utility>

#include "glue/memory.hpp"
#include "gstreamer/packet_metas.hpp"
#include "join/pool_reserve.hpp"
#include "video/filter_pads.hpp"
#include "video/frame_notice.hpp"

namespace sdianc {
namespace {

// Ends process() for a reason that is upstream's to act on, such as a flush.
struct Interrupted : std::exception {
  explicit Interrupted(GstFlowReturn why) : flow(why) {}
  GstFlowReturn flow;
};

VideoFilter& filter_of(GstBaseTransform* base) { return Element::of<VideoFilter>(base); }

}  // namespace

void VideoFilter::init_class(gpointer klass) {
  auto& base = *static_cast<GstBaseTransformClass*>(klass);
  base.sink_event = [](GstBaseTransform* element, GstEvent* event) -> gboolean {
    VideoFilter& self = filter_of(element);
    return self.guarded<gboolean>(FALSE, [&] { return self.video_.push(Event(event), self); });
  };
  base.src_event = [](GstBaseTransform* element, GstEvent* event) -> gboolean {
    VideoFilter& self = filter_of(element);
    if (GST_EVENT_TYPE(event) != GST_EVENT_QOS || self.passes_qos())
      return self.parent().src_event(element, event);
    gst_event_unref(event);
    return TRUE;
  };
  base.query = [](GstBaseTransform* element, GstPadDirection direction,
                  GstQuery* query) -> gboolean {
    VideoFilter& self = filter_of(element);
    return self.guarded<gboolean>(FALSE, [&] { return self.answer(direction, query); });
  };
  base.transform_caps = [](GstBaseTransform* element, GstPadDirection from, GstCaps* caps,
                           GstCaps* filter) {
    VideoFilter& self = filter_of(element);
    Caps result = self.guarded(Caps(), [&] { return self.transform_caps(from, caps, filter); });
    return result ? result.release() : gst_caps_new_empty();
  };
  base.fixate_caps = [](GstBaseTransform* element, GstPadDirection, GstCaps*, GstCaps* possible) {
    gst_caps_unref(possible);
    return gst_caps_ref(filter_of(element).output_caps_.get());
  };
  base.decide_allocation = [](GstBaseTransform* element, GstQuery* query) {
    ask_for_whole_frames(query);
    return filter_of(element).parent().decide_allocation(element, query);
  };
  // The stock pair would map or copy shared pictures, and drop frames for QoS.
  base.submit_input_buffer = [](GstBaseTransform* element, gboolean, GstBuffer* frame) {
    VideoFilter& self = filter_of(element);
    return self.guarded(GST_FLOW_ERROR, [&] { return self.video_.push(Buffer(frame), self); });
  };
  base.generate_output = [](GstBaseTransform* element, GstBuffer** frame) {
    *frame = std::exchange(element->queued_buf, nullptr);
    return GST_FLOW_OK;
  };
  // Never called, but only a class that has it is given a pool.
  base.transform = [](GstBaseTransform*, GstBuffer*, GstBuffer*) { return GST_FLOW_NOT_SUPPORTED; };
}

VideoFilter::VideoFilter(GstElement* element, const Definition& definition)
    : Element(element, definition) {
  open_to_all_but_audio(sink(), src());
  gst_base_transform_set_passthrough(base(), TRUE);
  gst_base_transform_set_prefer_passthrough(base(), FALSE);
}

void VideoFilter::restart() {
  holes_ = {};
  packets_arrived_ = false;
  detached_.reset();
  audit_input_ = {};
  audit_input_.onward = src();
  audit_input_.allows_repeats = converts();
  added_input_ = {};
  added_input_.audited = added_output_.audited = Audited::Added;
  added_input_.allows_repeats = true;
  forget();
}

void VideoFilter::start() {
  restart();
  begin();
}

void VideoFilter::stop() {
  finish();
  reporter().report(tally_, findings_);
  restart();
  end();
  video_ = {};
  output_caps_.reset();
  usable_ = accepted_ = true;
  misplaced_ = warned_ = warned_of_pair_ = false;
}

// The base class sends one buffer for each that it takes, and a pair of fields is two.
GstFlowReturn VideoFilter::push_queued() {
  GstBuffer* queued = std::exchange(base()->queued_buf, nullptr);
  return queued != nullptr ? gst_pad_push(src(), queued) : GST_FLOW_OK;
}

GstFlowReturn VideoFilter::take_second_field(Buffer field) {
  const GstFlowReturn flow = push_queued();
  if (flow != GST_FLOW_OK || !usable_) return flow;
  process_second_field(field);
  base()->queued_buf = field.release();
  return flow;
}

void VideoFilter::renegotiate() {
  usable_ = false;
  set_output_caps(negotiate());
  usable_ = true;
}

GstFlowReturn VideoFilter::take_frame(Buffer frame, bool has_new_shape) {
  if (const GstFlowReturn flow = push_queued(); flow != GST_FLOW_OK) return flow;
  configure_if_changed();
  if (has_new_shape && usable_) renegotiate();
  if (!usable_) return GST_FLOW_NOT_NEGOTIATED;
  // filesrc and udpsrc give no caps.
  if (video_.caps() == nullptr && reporter().frame() == 0 && is_transport_stream(frame.get()))
    warn_if_misplaced("video/mpegts");
  const FrameTimes times = video_.times_of(frame.get());
  GstFlowReturn flow = GST_FLOW_OK;
  pushed_ = GST_FLOW_OK;
  if (!restores_packets()) audit_input_.see(frame.get(), times, findings_);
  if (converts()) {
    added_input_.see(frame.get(), times, findings_);
    remove_marks_of_added(frame);
  }
  added_ = 0;
  try {
    process(frame, times);
    warn_if_drop_is_undone();
    packets_arrived_ = packets_arrived_ || tally_.in > 0;
    if (frame) flow = agree_with_downstream();
  } catch (const Interrupted& interrupted) {
    flow = interrupted.flow;
  }
  if (flow == GST_FLOW_OK) {
    if (frame) audit_output_.mark(frame, video_, src());
    if (frame && detached_) added_output_.mark(frame, video_, src(), added_);
    base()->queued_buf = frame.release();
  } else {
    SDIANC_LOG(Frame, "dropped a frame, as downstream says {}", gst_flow_get_name(flow));
    tally_.out = 0;
    tally_.dropped = tally_.in + tally_.added;
  }
  reporter().report_frame(tally_, findings_, times);
  return flow == GST_FLOW_OK ? pushed_ : flow;
}

GstFlowReturn VideoFilter::push(Buffer frame) {
  pushed_ = agree_with_downstream();
  if (pushed_ != GST_FLOW_OK) return pushed_;
  audit_output_.mark(frame, video_, src());
  return pushed_ = gst_pad_push(src(), frame.release());
}

void VideoFilter::vouch_for(std::span<const Packet> added) {
  added_ += added.size();
  if (detached_) detached_->vouch_for(added);
}

void VideoFilter::warn_if_drop_is_undone() {
  if (tally_.dropped == 0 || !detached_ || warned_of_pair_ || !leads_to_ancconvert(src())) return;
  warned_of_pair_ = true;
  post_warning(
      "The ancconvert downstream puts back the packets that this element drops. Put this element "
      "before ancdetach or after ancconvert");
}

void VideoFilter::read_passing_metas(GstBuffer* frame, Packets& packets) {
  packets.clear();
  read_metas(frame, packets, tally_, findings_);
  tally_.out = tally_.in;
  tally_.dropped = 0;
}

void VideoFilter::look_for_hole_before(const FrameTimes& shown, Findings& findings) {
  holes_.see(shown, std::exchange(packets_arrived_, false) || tally_.in > 0, findings);
}

void VideoFilter::set_output_caps(Caps caps) {
  if (output_caps_ && gst_caps_is_strictly_equal(output_caps_.get(), caps.get()) != FALSE) return;
  output_caps_ = std::move(caps);
  accepted_ = false;
  SDIANC_LOG(Stream, "the output is {}", GlibText(gst_caps_to_string(output_caps_.get())).get());
  gst_base_transform_reconfigure_src(base());
}

GstFlowReturn VideoFilter::agree_with_downstream() {
  if (!output_caps_ || gst_pad_needs_reconfigure(src()) == FALSE) return GST_FLOW_OK;
  if (gst_base_transform_reconfigure(base()) != FALSE) {
    accepted_ = true;
    return GST_FLOW_OK;
  }
  if (GST_PAD_IS_FLUSHING(src())) return GST_FLOW_FLUSHING;
  // Downstream has changed its mind, and a source that can follow it tries again.
  if (accepted_ && upstream_has_a_choice(sink())) return GST_FLOW_NOT_NEGOTIATED;
  guarded(false, [&]() -> bool {
    throw Failure(Failure::Cause::Format,
                  fmt::format("Downstream does not take the output, which is {}",
                              GlibText(gst_caps_to_string(output_caps_.get())).get()));
  });
  return GST_FLOW_NOT_NEGOTIATED;
}

Buffer VideoFilter::new_frame_like(GstBuffer* original) {
  if (const GstFlowReturn flow = agree_with_downstream(); flow != GST_FLOW_OK)
    throw Interrupted(flow);
  const Object<GstBufferPool> pool(gst_base_transform_get_buffer_pool(base()));
  if (!pool || (gst_buffer_pool_is_active(pool.get()) == FALSE &&
                gst_buffer_pool_set_active(pool.get(), TRUE) == FALSE))
    throw Failure(Failure::Cause::Other, "There is no memory for a frame");
  GstBuffer* frame = nullptr;
  if (const GstFlowReturn flow = gst_buffer_pool_acquire_buffer(pool.get(), &frame, nullptr);
      flow != GST_FLOW_OK)
    throw Interrupted(flow);
  gst_buffer_copy_into(frame, original, static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_METADATA),
                       0, G_MAXSIZE);
  return Buffer(frame);
}

void VideoFilter::warn_if_misplaced(std::string_view media_type) {
  const char* advice = advice_on_input(media_type);
  misplaced_ = advice != nullptr;
  if (misplaced_ && !std::exchange(warned_, true))
    post_warning(
        fmt::format("This element works on video frames, not on {}. {}", media_type, advice));
}

bool VideoFilter::take_caps(Event event) {
  usable_ = false;
  configure_if_changed();
  video_.follow(event.get());
  warn_if_misplaced(gst_structure_get_name(gst_caps_get_structure(video_.caps(), 0)));
  renegotiate();
  gst_base_transform_set_passthrough(base(), copies_frames() ? FALSE : TRUE);
  accepted_ = parent().sink_event(base(), event.release()) != FALSE;
  // The first frame may yet change the output caps, so a refusal counts only then. The refused caps
  // are pushed anyway, so that the CAPS event stays ahead of the SEGMENT event.
  if (!accepted_) gst_pad_push_event(src(), gst_event_new_caps(output_caps_.get()));
  return true;
}

bool VideoFilter::take_event(Event event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (has_flag(type, GST_EVENT_TYPE_SERIALIZED)) push_queued();
  if (const auto gap = type == GST_EVENT_GAP ? video_.times_of_gap(event.get()) : std::nullopt)
    holes_.see_gap(gap->first, gap->second);
  const bool is_in_order = has_flag(type, GST_EVENT_TYPE_SERIALIZED);
  if (is_in_order && consumes(event.get())) return true;
  Findings restored;
  if (is_in_order && audit_input_.consumes(event.get(), restores_packets() ? restored : findings_))
    return true;
  if (is_in_order && converts() && added_input_.consumes(event.get(), findings_)) return true;
  if (const FrameNotice* notice = notice_in(event.get())) detached_ = notice->log;
  if (type == GST_EVENT_CAPS) return take_caps(std::move(event));
  video_.follow(event.get());
  switch (type) {
    case GST_EVENT_FLUSH_STOP: restart(); break;
    case GST_EVENT_EOS:
      finish();
      reporter().report(tally_, findings_);
      reporter().report_totals();
      break;
    default: break;
  }
  if (is_in_order) {
    audit_output_.precede(event.get(), src());
    added_output_.precede(event.get(), src());
  }
  return parent().sink_event(base(), event.release()) != FALSE;
}

Caps VideoFilter::transform_caps(GstPadDirection from, GstCaps* caps, GstCaps* filter) {
  Caps result = caps_across(without_audio(caps), from == GST_PAD_SINK ? GST_PAD_SRC : GST_PAD_SINK);
  if (filter != nullptr)
    result.reset(gst_caps_intersect_full(result.get(), filter, GST_CAPS_INTERSECT_FIRST));
  return result;
}

bool VideoFilter::answer(GstPadDirection direction, GstQuery* query) {
  const GstQueryType type = GST_QUERY_TYPE(query);
  // Frames pass through this element, so it can't be pulled from.
  if (type == GST_QUERY_SCHEDULING) return false;
  if (type == GST_QUERY_CUSTOM && converts() &&
      gst_structure_has_name(gst_query_get_structure(query), kDetachedName) != FALSE)
    return true;
  // Downstream's pool is for other caps, so upstream allocates for itself.
  if (type == GST_QUERY_ALLOCATION && direction == GST_PAD_SINK && output_caps_ &&
      (!accepted_ || gst_caps_is_strictly_equal(output_caps_.get(), video_.caps()) == FALSE))
    return true;
  const bool answered = parent().query(base(), direction, query) != FALSE;
  // An element that adds latency keeps a frame.
  if (type == GST_QUERY_ALLOCATION && direction == GST_PAD_SINK && latency() > 0) {
    reserve_frames(query, 0, latency());
    return true;
  }
  if (!answered) return false;
  if (type == GST_QUERY_CAPS && direction == GST_PAD_SINK) prefer(query, preferred_input());
  if (type == GST_QUERY_LATENCY && direction == GST_PAD_SRC) add_latency(query, latency());
  return true;
}

}  // namespace sdianc
