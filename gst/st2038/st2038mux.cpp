#include <algorithm>
#include <atomic>

#include "anc_properties.hpp"
#include "coded/presentation_order.hpp"
#include "elements.hpp"
#include "glue/pad_element.hpp"
#include "gstreamer/audit.hpp"
#include "gstreamer/frame_gatherer.hpp"
#include "gstreamer/frame_offsets_meta.hpp"
#include "gstreamer/neighbours.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/video_frames.hpp"
#include "join/frame_holes.hpp"
#include "join/stamper.hpp"
#include "st2038/branch.hpp"
#include "st2038/output_queue.hpp"
#include "st2038/st2038_output.hpp"
#include "st2038/video_delay.hpp"
#include "wire/st436.hpp"

namespace sdianc {
namespace {

using Item = Mini<GstMiniObject>;

// A frame's ANC output, held until it is next in presentation order.
struct Output {
  FrameTimes times;
  bool had_packets = false;
  Item item;
};

class St2038Mux final : public PadElement, private VideoFrames::Consumer {
 public:
  St2038Mux(GstElement* element, const Definition& definition)
      : PadElement(element, definition), anc_(always_pad("st2038")), queue_(*this, anc_) {
    audit_output_.sends_st2038 = true;
  }

  void configure() override {
    gatherer_.filter = id_filter_of(properties());
    gatherer_.carries_audio = properties().as<bool>("audio-and-edh");
    remove_meta_ = properties().as<bool>("remove-meta");
  }

  void start() override {
    queue_.end_flush();
    forget();
  }
  void unblock() override { queue_.begin_flush(); }
  void stop() override {
    queue_.stop();
    forget();
    video_ = {};
    output_.forget_caps();
    warned_of_no_peer_ = refused_ = false;
  }

  GstFlowReturn chain(GstPad* /*pad*/, Buffer buffer) override {
    return video_.push(std::move(buffer), *this);
  }

  bool event(GstPad* pad, Event event) override {
    return pad == sink() ? video_.push(std::move(event), *this)
                         : upstream_event(pad, std::move(event));
  }

  bool query(GstPad* pad, GstQuery* query) override {
    if (pad != anc_) return PadElement::query(pad, query);
    if (is_about_caps(query))
      return gst_pad_query_default(pad, GST_OBJECT(gobject()), query) != FALSE;
    if (!PadElement::query(src(), query)) return false;
    if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) {
      // The pad has a queue of its own, so a live sink need not ask for another.
      gboolean live = FALSE;
      GstClockTime least = 0;
      gst_query_parse_latency(query, &live, &least, nullptr);
      gst_query_set_latency(query, live, least, GST_CLOCK_TIME_NONE);
    }
    return true;
  }

 private:
  GstFlowReturn take_frame(Buffer frame, bool has_new_shape) override {
    if (refused_) return GST_FLOW_ERROR;
    if (gst_pad_check_reconfigure(anc_) != FALSE || has_new_shape) negotiate();
    if (!live_) live_ = live_latency(sink()).has_value();
    // Live video can't wait for a stuck branch, but a file can, and so loses nothing.
    may_wait_ = !*live_ || gst_pad_is_linked(src()) == FALSE;

    const FrameTimes times = video_.times_of(frame.get());
    audit_input_.see(frame.get(), times, findings_);
    gather(frame.get());
    const bool had_packets = tally_.in > 0;
    const bool has_room = has_room_for_packets();
    order_.push(times, {times, had_packets, has_room ? pack(frame.get(), times) : nullptr},
                [this](Output due) { show(std::move(due), true); });
    if (has_room && times.compressed && !output_.feeds_mxf()) keep_up_with(frame.get());
    reporter().report_frame(tally_, findings_, times);
    if (remove_meta_) replace_metas(frame, {});
    if (gst_pad_is_linked(src()) != FALSE) audit_output_.mark(frame, video_, src());
    // mxfmux takes each buffer for a frame.
    if (GstBuffer* second = output_.feeds_mxf() ? video_.second_field() : nullptr) {
      frame.reset(gst_buffer_append(frame.release(), gst_buffer_ref(second)));
      GST_BUFFER_DURATION(frame.get()) = static_cast<GstClockTime>(times.period_or_fallback());
    }
    return pass_video(std::move(frame));
  }

  GstFlowReturn take_second_field(Buffer field) override {
    if (refused_) return GST_FLOW_ERROR;
    if (output_.feeds_mxf()) return GST_FLOW_OK;
    if (gst_pad_is_linked(anc_) != FALSE && !queue_.full()) keep_up_with(field.get());
    return pass_video(std::move(field));
  }

  GstFlowReturn pass_video(Buffer frame) {
    const GstFlowReturn video_flow =
        delay_.push(std::move(frame), output_.feeds_mxf() ? reporter().frame() - frames_shown_ : 0);
    const GstFlowReturn anc_flow =
        gst_pad_is_linked(anc_) != FALSE ? queue_.flow() : GST_FLOW_NOT_LINKED;
    return video_flow == GST_FLOW_NOT_LINKED ||
                   (video_flow == GST_FLOW_OK && anc_flow <= GST_FLOW_NOT_NEGOTIATED)
               ? anc_flow
               : video_flow;
  }

  bool take_event(Event event) override {
    video_.follow(event.get());
    GstEvent* shared = event.get();
    if (audit_input_.consumes(shared, findings_)) return true;
    switch (GST_EVENT_TYPE(shared)) {
      case GST_EVENT_STREAM_START: start_stream(shared); break;
      case GST_EVENT_CAPS:
        if (refused_) return false;
        negotiate();
        break;
      case GST_EVENT_SEGMENT:
      case GST_EVENT_GAP:
      case GST_EVENT_SEGMENT_DONE:
      case GST_EVENT_STREAM_GROUP_DONE:
      case GST_EVENT_EOS:
        // No missing frames are reported here: the stream may have been cut among reordered
        // pictures.
        order_.drain([this](Output due) { show(std::move(due), false); });
        delay_.release(0);
        if (GST_EVENT_TYPE(shared) == GST_EVENT_EOS) {
          reporter().report(tally_, findings_);
          reporter().report_totals();
        }
        if (GST_EVENT_TYPE(shared) == GST_EVENT_SEGMENT) covered_until_ = GST_CLOCK_TIME_NONE;
        if (const auto gap = GST_EVENT_TYPE(shared) == GST_EVENT_GAP ? video_.times_of_gap(shared)
                                                                     : std::nullopt)
          holes_.see_gap(gap->first, gap->second);
        if (GST_EVENT_TYPE(shared) != GST_EVENT_GAP || !queue_.full())
          send(item_of(gst_event_ref(shared)));
        break;
      case GST_EVENT_FLUSH_START:
        queue_.begin_flush();
        gst_pad_push_event(anc_, gst_event_ref(shared));
        break;
      case GST_EVENT_FLUSH_STOP:
        queue_.end_flush();
        forget();
        gst_pad_push_event(anc_, gst_event_ref(shared));
        // The flush may have caught these two in the queue.
        if (stream_start_) send(item_of(gst_event_ref(stream_start_.get())));
        if (Event caps = output_.caps_event()) send(item_of(caps.release()));
        break;
      default: break;
    }
    audit_output_.precede(shared, src());
    if (delay_.holds(event)) return true;
    return PadElement::event(sink(), std::move(event)) || gst_pad_is_linked(src()) == FALSE;
  }

  bool upstream_event(GstPad* pad, Event event) {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) {
      // The same seek comes up both branches.
      const guint32 seek = gst_event_get_seqnum(event.get());
      if (last_seek_.exchange(seek) == seek) return last_seek_worked_;
      return last_seek_worked_ = PadElement::event(src(), std::move(event));
    }
    // Nothing else that the ANC branch asks for concerns the video's source.
    return pad == anc_ || PadElement::event(pad, std::move(event));
  }

  void forget() {
    order_ = {};
    delay_.clear();
    holes_ = {};
    audit_input_ = {};
    frames_shown_ = reporter().frame();
    stamper_ = {};
    live_.reset();
    covered_until_ = GST_CLOCK_TIME_NONE;
  }

  void send(Item item, bool waits = false) {
    using Push = OutputQueue::Push;
    queue_.push(std::move(item), direct_ ? Push::Direct : waits ? Push::WhenRoom : Push::Always);
  }

  void start_stream(GstEvent* video_start) {
    const gchar* video_id = nullptr;
    gst_event_parse_stream_start(video_start, &video_id);
    stream_start_.reset(gst_event_new_stream_start((std::string(video_id) + "/st2038").c_str()));
    if (guint group = 0; gst_event_parse_group_id(video_start, &group) != FALSE)
      gst_event_set_group_id(stream_start_.get(), group);
    direct_ = peer_never_blocks(anc_);
    send(item_of(gst_event_ref(stream_start_.get())));
  }

  void negotiate() {
    direct_ = peer_never_blocks(anc_);
    if (video_.caps() == nullptr) return;
    refused_ = !feeds_mxfmux(anc_);
    if (output_.negotiate(video_.shape())) send(item_of(output_.caps_event().release()));
  }

  void gather(GstBuffer* frame) {
    const Raster raster = gatherer_.gather(frame, video_, packets_, tally_, findings_);
    if (!output_.feeds_mxf()) return;
    for (const Packet& packet : packets_)
      check_fits_eight_bit_vanc(packet, raster.is_hanc(packet.location), findings_);
  }

  // If the st2038 pad is unlinked, or its queue is full and may not block, drops the packets.
  bool has_room_for_packets() {
    const bool linked = gst_pad_is_linked(anc_) != FALSE;
    if (linked && (may_wait_ || !queue_.full())) return true;
    if (linked) {
      for (const Packet& packet : packets_)
        findings_.add(Rule::Limit, packet, "a st2038 branch that keeps up",
                      "a full queue before it");
    } else if (!packets_.empty() && !std::exchange(warned_of_no_peer_, true)) {
      post_warning(
          "Packets are being lost: link the st2038 pad, as in \"st2038mux name=anc anc.st2038 ! "
          "queue ! mpegtsmux\"");
    }
    tally_.dropped += packets_.size();
    return false;
  }

  Item pack(GstBuffer* frame, const FrameTimes& times) {
    const GstClockTime pts = GST_BUFFER_PTS(frame);
    GstClockTime duration = GST_BUFFER_DURATION(frame);
    // A parser gives the duration of a picture, which may be a field.
    if (times.compressed && times.duration > 0)
      duration = static_cast<GstClockTime>(times.duration);
    if (!GST_CLOCK_TIME_IS_VALID(duration) && times.period > 0)
      duration = static_cast<GstClockTime>(times.period);
    if (!packets_.empty() && !times.shown)
      findings_.add(Rule::PtsMissing, packets_.front(), "a frame with a PTS", "none");

    // mxfmux takes one buffer for each picture, whatever it holds and however long it is shown.
    if (output_.feeds_mxf()) {
      Stamper::Part whole{packets_};
      return payloads({&whole, 1}, pts, duration);
    }
    const bool has_packets = !packets_.empty();
    const std::span<Stamper::Part> parts =
        stamper_.stamp({.times = times,
                        .pts = times.shown ? std::optional(static_cast<Time>(pts)) : std::nullopt,
                        .earliest_pts = static_cast<Time>(video_.segment().start),
                        .second_field = video_.is_second_field(frame),
                        .received = frame_offsets_of(frame, times)},
                       packets_, findings_);
    if (has_packets) return payloads(parts, pts, duration);
    // mpegtsmux stalls on a pad that says nothing, so an empty frame is a gap.
    return GST_CLOCK_TIME_IS_VALID(pts) ? item_of(gst_event_new_gap(pts, duration)) : nullptr;
  }

  // A part without a PTS gets the picture's.
  Item payloads(std::span<Stamper::Part> parts, GstClockTime pts, GstClockTime duration) {
    while (parts.size() > 1 && parts.back().packets.empty()) parts = parts.first(parts.size() - 1);
    Mini<GstBufferList> list(gst_buffer_list_new_sized(4));
    const auto add = [&list](Buffer buffer) { gst_buffer_list_add(list.get(), buffer.release()); };
    Tally packed;
    for (Stamper::Part& part : parts) {
      if (!output_.needs_buffer(part.packets)) continue;
      St2038Output::Stamp stamp{part.pts ? static_cast<GstClockTime>(*part.pts) : pts,
                                &part == &parts.back()};
      if (GST_CLOCK_TIME_IS_VALID(duration))
        stamp.duration = stamp.pts > pts + duration ? 0 : duration - (stamp.pts - pts);
      output_.pack(part.packets, stamp, add, packed, findings_);
    }
    tally_.dropped += packed.dropped;
    // A branch that has ended takes nothing more.
    (queue_.flow() == GST_FLOW_EOS ? tally_.dropped : tally_.out) += packed.out;
    return Item(GST_MINI_OBJECT_CAST(list.release()));
  }

  void show(Output due, bool reports_hole) {
    Findings hole;
    holes_.see(due.times, due.had_packets, hole);
    if (reports_hole) reporter().report_shown({frames_shown_, due.times, packets_, hole});
    ++frames_shown_;
    if (due.item) release(std::move(due.item));
  }

  void release(Item item) {
    if (GST_IS_EVENT(item.get())) {
      gst_event_parse_gap(GST_EVENT_CAST(item.get()), &covered_until_, nullptr);
    } else {
      covered_until_ = GST_BUFFER_PTS(gst_buffer_list_get(GST_BUFFER_LIST_CAST(item.get()), 0));
    }
    send(std::move(item), may_wait_);
  }

  // While packets wait to be reordered, a muxer needs something on the st2038 pad before it takes
  // the video frame. A GAP event of no duration serves, and does not rule out later packets.
  void keep_up_with(GstBuffer* frame) {
    const GstClockTime dts = GST_BUFFER_DTS(frame);
    if (!GST_CLOCK_TIME_IS_VALID(dts)) return;
    GstClockTime time = std::max(dts, video_.segment().start);
    // If mpegtsmux sorts this frame by PTS and no queue precedes it, the push blocks the frames
    // that reordering waits for. So the GAP event must lie beyond that PTS.
    if (mpegtsmux_sorts_by_pts(frame, video_.segment()) && !leads_to_queue(src()))
      time = GST_BUFFER_PTS(frame) + 1;
    if (GST_CLOCK_TIME_IS_VALID(covered_until_) && covered_until_ > time) return;
    send(item_of(gst_event_new_gap(time, 0)));
  }

  GstPad* anc_;
  OutputQueue queue_;
  VideoDelay delay_{src()};
  std::atomic<guint32> last_seek_ = GST_SEQNUM_INVALID;
  std::atomic<bool> last_seek_worked_ = true;

  FrameGatherer gatherer_;
  bool remove_meta_ = false;

  VideoFrames video_;
  Event stream_start_;
  St2038Output output_{anc_};
  bool direct_ = false;
  bool may_wait_ = false;
  bool refused_ = false;  // An error has been posted, and nothing more may pass.
  bool warned_of_no_peer_ = false;
  std::optional<bool> live_;
  GstClockTime covered_until_ = GST_CLOCK_TIME_NONE;
  PresentationOrder<Output> order_;
  FrameHoles holes_;
  AuditInput audit_input_;
  AuditOutput audit_output_;
  std::uint64_t frames_shown_ = 0;
  Stamper stamper_;
  Packets packets_;
  Tally tally_;
  Findings findings_;
};

}  // namespace

Definition define_st2038mux() {
  return {
      .name = "st2038mux",
      .type_name = "GstSdiancSt2038Mux",
      .long_name = "SMPTE ST 2038 packer",
      .classification = "Codec/Encoder/Video/Metadata",
      .description =
          "Packs the ancillary metas of raw or compressed video into an ST 2038 stream on the "
          "st2038 pad, for mpegtsmux, rtpancpay or mxfmux. The video passes through, and src may "
          "stay unlinked. For a transport stream, anctsmux is simpler",
      .pads = {{"sink", GST_PAD_SINK, "ANY"},
               {"src", GST_PAD_SRC, "ANY"},
               {"st2038", GST_PAD_SRC, kSt2038OutputCaps}},
      .properties =
          {
              keep_property(),
              drop_property(),
              bool_property("audio-and-edh",
                            "Also carry embedded audio and EDH packets, which ST 2038 is not meant "
                            "for. An ID named in keep is carried anyway",
                            false, Mutable::Playing),
              bool_property("remove-meta",
                            "Take the ancillary metas off the video that leaves on src", false,
                            Mutable::Playing),
          },
      .create = create<St2038Mux>,
  };
}

}  // namespace sdianc
