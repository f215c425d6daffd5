#include <algorithm>
#include <atomic>

#include "anc_properties.hpp"
#include "elements.hpp"
#include "gstreamer/audit.hpp"
#include "gstreamer/neighbours.hpp"
#include "gstreamer/video_caps.hpp"
#include "gstreamer/video_frames.hpp"
#include "join/first_frame.hpp"
#include "join/joiner.hpp"
#include "join/pool_reserve.hpp"
#include "join/sender_mark.hpp"
#include "join/sender_tap.hpp"
#include "rtp/frame_shift.hpp"
#include "st2038/anc_reader.hpp"
#include "st2038/branch_barrier.hpp"
#include "st2038/mxf_input.hpp"

namespace sdianc {
namespace {

constexpr Time kWarnOfNoAncAfter = 3 * kSecond;

// Clears a seek's key-unit and snap flags. Two sources would each snap to a different position, and
// so disagree on the running time.
Event to_exact_place(GstEvent* seek) {
  Event exact(gst_event_copy(seek));
  GstSeekFlags flags{};
  gst_event_parse_seek(seek, nullptr, nullptr, &flags, nullptr, nullptr, nullptr, nullptr);
  gst_structure_set(gst_event_writable_structure(exact.get()), "flags", GST_TYPE_SEEK_FLAGS,
                    flags & ~(GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_NEAREST), nullptr);
  return exact;
}

class St2038Demux final : public PadElement, private VideoFrames::Consumer {
 public:
  using PadElement::PadElement;

  void configure() override {
    joiner_.set_damage_policy(properties().as<DamagePolicy>("damaged"));
    joiner_.set_own_latency(video_.shape().rate, properties().as<Time>("latency"));
    joiner_.set_conditions([max_wait = properties().as<Time>("max-wait")](Conditions& conditions) {
      conditions.max_wait = max_wait;
    });
  }

  void start() override {
    joiner_.start();
    barrier_.reset();
    barrier_.set_cancelled(false);
    reader_ = {};
    audit_ = {};
    audit_.onward = src();
    audit_.takes_st2038 = true;
    first_frame_.reset();
    mxf_.reset();
    sent_ = {};
    joiner_.set_conditions([](Conditions& conditions) { conditions.drops_orphans = false; });
    tap_.attach_to_depayloader(anc_pad().get(), sink());
    tap_.attach_to_demuxers(gobject());
    knows_sources_ = anc_flushing_ = false;
    expects_anc_ = true;
  }
  void unblock() override {
    barrier_.set_cancelled(true);
    first_frame_.close();
    joiner_.unblock();
  }
  void stop() override {
    joiner_.stop();
    tap_.detach();
    video_ = {};
  }

  GstPad* request_pad(GstPadTemplate* from, const char* name) override {
    GstPad* pad = PadElement::request_pad(from, name);
    if (pad != nullptr) set_anc_pad(pad);
    return pad;
  }
  void release_pad(GstPad* /*pad*/) override { set_anc_pad(nullptr); }
  void set_anc_pad(GstPad* pad) {
    if (pad != nullptr) mark_as_never_blocking(pad);
    first_frame_.set_cancelled(pad == nullptr);
    barrier_.reset();
    joiner_.update([&](HoldPolicy& policy, Tally&, Findings&) {
      policy.conditions.source = pad != nullptr ? AncSource::Unlinked : AncSource::Absent;
      policy.end_packets(FrameMatcher::End::None);
    });
  }

  GstFlowReturn chain(GstPad* pad, Buffer buffer) override {
    return pad == sink() ? video_.push(std::move(buffer), *this) : take_anc(buffer.get());
  }

  bool event(GstPad* pad, Event event) override {
    if (pad == sink()) return video_.push(std::move(event), *this);
    if (pad == src()) return upstream_event(std::move(event));
    anc_event(pad, event.get());
    return true;
  }

  bool query(GstPad* pad, GstQuery* query) override {
    const GstQueryType type = GST_QUERY_TYPE(query);
    if (pad != sink() && pad != src()) {
      if (first_frame_.answer(query)) return true;
      return is_about_caps(query) &&
             gst_pad_query_default(pad, GST_OBJECT(gobject()), query) != FALSE;
    }
    if (pad == src())
      return type == GST_QUERY_LATENCY ? joiner_.answer_latency(query, anc_latency())
                                       : PadElement::query(pad, query);
    if (type == GST_QUERY_ALLOCATION) return answer_allocation(query);
    if (type == GST_QUERY_DRAIN) joiner_.drain();
    if (type == GST_QUERY_ACCEPT_CAPS && gst_pad_is_linked(src()) == FALSE) {
      gst_query_set_accept_caps_result(query, TRUE);
      return true;
    }
    if (!PadElement::query(pad, query)) return false;
    // So that gst-launch does not link a demuxer's audio or ANC here. Any caps are accepted.
    if (type == GST_QUERY_CAPS) {
      GstCaps* caps = nullptr;
      gst_query_parse_caps_result(query, &caps);
      if (caps != nullptr && gst_caps_is_any(caps) != FALSE)
        gst_query_set_caps_result(query, Caps(gst_caps_from_string(kVideoCaps)).get());
    }
    return true;
  }

 private:
  using Conditions = HoldPolicy::Conditions;

  Conditions conditions() const {
    return joiner_.ask([](const HoldPolicy& policy) { return policy.conditions; });
  }

  Object<GstPad> anc_pad() const {
    return Object<GstPad>(gst_element_get_static_pad(gobject(), "st2038"));
  }

  // Links come and go without notice, so this is asked whenever the answer is about to matter.
  Branch look_at_branch() {
    const Object<GstPad> anc = anc_pad();
    if (!anc) return {AncSource::Absent};
    Branch branch = branch_of(anc.get(), sink());
    joiner_.set_conditions([&](Conditions& conditions) {
      if (conditions.source == AncSource::Absent || conditions.source == branch.source) return;
      conditions.source = branch.source;
      SDIANC_LOG(Stream, "the ANC's source is {}",
                 std::array{"absent", "not linked", "that of the video", "one of its own",
                            "a file of its own"}
                     .at(static_cast<std::size_t>(branch.source)));
    });
    return branch;
  }

  Time anc_latency() const {
    const Object<GstPad> anc = anc_pad();
    return anc ? live_latency(anc.get()).value_or(0) : 0;
  }

  void warn_of_no_anc() {
    if (joiner_.ask(std::mem_fn(&HoldPolicy::video_age)) >= kWarnOfNoAncAfter &&
        expects_anc_.exchange(false))
      post_warning(
          "No ST 2038 has come in 3 s of video. Link it to the st2038 pad. If it is linked, see "
          "with sdianc-inspect whether the stream has any, and whether it needs st2038align");
  }

  GstFlowReturn take_frame(Buffer frame, bool has_new_shape) override {
    if (has_new_shape) configure();
    if (!knows_sources_) {
      knows_sources_ = joiner_.ask_upstream(anc_latency());
      look_at_branch();
      tap_.keep_demuxer_before(sink());
      if (const Object<GstPad> anc = anc_pad()) mxf_.look(*this, anc.get());
    }
    if (expects_anc_) warn_of_no_anc();
    FrameTimes times = video_.unclipped_times_of(frame.get());
    audit_.see(frame.get(), times, lost_);
    report_lost(times.shown);
    // One that is worked out from times with tsdemux's skew in them would be wrong.
    if (video_.lacks_dts()) times.decoded.reset();
    first_frame_.see(times, video_.shape().rate);
    const std::size_t size = gst_buffer_get_size(frame.get());
    const std::optional<Time> due = times.decoded ? times.decoded : times.shown;
    // A PTS stays on, as scte35to104 may follow.
    const std::optional<PtsMark> pes = tap_.pts_mark_of(frame.get(), times.shown);
    move_to_senders_time(
        times, tap_.has_depayloader() ? as<RtpMark>(take_mark(frame)) : std::nullopt, pes);
    return joiner_.add_frame(std::move(frame), {times, due, size});
  }

  void report_lost(std::optional<Time> running_time) {
    if (Tally none; !lost_.empty()) reporter().report(none, lost_, running_time);
  }

  GstFlowReturn take_second_field(Buffer field) override {
    return joiner_.add_second_field(std::move(field));
  }

  // Under the joiner's lock.
  SenderTimes& sender_times() {
    if (tap_.has_depayloader() && !sent_.rtp) sent_.rtp.emplace();
    return sent_;
  }

  void move_to_senders_time(FrameTimes& times, const std::optional<RtpMark>& rtp,
                            std::optional<PtsMark> pes) {
    const std::optional<Time> running = times.shown;
    const char* fault = nullptr;
    joiner_.update([&](HoldPolicy& policy, Tally&, Findings& findings) {
      if (auto& timeline = sender_times().rtp) {
        fault = move_to_rtp_time(times, rtp ? std::optional(rtp->frame_time) : std::nullopt,
                                 *timeline, findings);
      } else {
        if (pes && pes->time) *pes->time -= video_.lead_of_frame();
        times.move_to(sent_.pts.time_of(MarkedTimes::Stream::Video, pes, running));
        if (sent_.pts.in_use()) policy.forget_segments();
        if (sent_.pts.in_use() && policy.video_age() == 0) policy.start_in_mid_stream();
      }
      policy.conditions.drops_orphans = sent_.are_shared();
      return running;
    });
    if (fault != nullptr)
      post_warning(std::string("Packets go on frames by when they arrive, because of ") + fault);
  }

  GstFlowReturn take_anc(GstBuffer* buffer) {
    expects_anc_ = false;
    bool far_ahead = false;
    joiner_.update([&](HoldPolicy& policy, Tally& tally, Findings& findings) {
      const std::optional<Time> time =
          reader_.read(buffer, sender_times(), policy, tally, findings);
      policy.conditions.drops_orphans = sent_.are_shared();
      far_ahead = policy.packets_are_far_ahead();
      return time;
    });
    if (far_ahead && look_at_branch().source == AncSource::Paced)
      joiner_.wait_for_room([this] { return !anc_flushing_; });
    return anc_flushing_ ? GST_FLOW_FLUSHING : GST_FLOW_OK;
  }

  void anc_event(GstPad* pad, GstEvent* event) {
    const GstEventType type = GST_EVENT_TYPE(event);
    if (type == GST_EVENT_CAPS) {
      expects_anc_ = false;
      mxf_.look(*this, pad);
      tap_.attach_to_depayloader(pad, sink());
    }
    if (type == GST_EVENT_SEGMENT) look_at_branch();
    if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)
      first_frame_.set_cancelled(type == GST_EVENT_FLUSH_START);
    joiner_.update([&](HoldPolicy& policy, Tally& tally, Findings&) {
      if (type == GST_EVENT_FLUSH_START) anc_flushing_ = true;
      if (type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START) anc_flushing_ = false;
      reader_.drops_fillers = mxf_.in_use();
      reader_.read(event, sender_times(), policy, tally);
    });
    if (type == GST_EVENT_EOS || type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START)
      mxf_.set_packets_ended(type == GST_EVENT_EOS);
    if (type == GST_EVENT_EOS && mxf_.has_end_of_video()) pass_end_of_video();
  }

  void pass_end_of_video() {
    const StreamLock lock(sink());
    if (Event end = mxf_.take_end_of_video()) joiner_.add_event(std::move(end));
  }

  bool take_event(Event event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (has_flag(type, GST_EVENT_TYPE_SERIALIZED)) {
      if (audit_.consumes(event.get(), lost_)) return true;
      report_lost({});
      video_.follow(event.get());
    }
    if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)
      barrier_.set_cancelled(type == GST_EVENT_FLUSH_START);
    if (type == GST_EVENT_FLUSH_STOP) {
      knows_sources_ = false;
      mxf_.take_end_of_video();
    }
    if (type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE)
      first_frame_.close();
    if (type == GST_EVENT_EOS && mxf_.holds_end_of_video(event)) return true;
    if (type == GST_EVENT_SEGMENT) {
      joiner_.update(
          [span = running_span(video_.segment())](HoldPolicy& policy, Tally&, Findings&) {
            policy.start_frame_segment(span.first, span.second);
          });
    }
    if (type == GST_EVENT_CAPS) {
      tap_.attach_to_depayloader(anc_pad().get(), sink());
      if (const char* parser = missing_parser(video_.caps()))
        post_warning(std::string("Put ") + parser +
                     " before this element: after it, a parser doubles packets and moves them to "
                     "other frames");
      configure();
    }
    return joiner_.add_event(std::move(event));
  }

  bool upstream_event(Event event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    const Object<GstPad> anc = anc_pad();
    const AncSource source = type == GST_EVENT_SEEK ? look_at_branch().source : AncSource::Absent;
    const bool seeks_two = source == AncSource::Separate || source == AncSource::Paced;
    if (!anc || !(seeks_two || type == GST_EVENT_LATENCY))
      return PadElement::event(src(), std::move(event));

    // Frames are held only during a flushing seek. Any other seek waits for the video's streaming
    // thread, so holding that thread would deadlock.
    const bool holds_frames = seeks_two && has_seek_flag(event.get(), GST_SEEK_FLAG_FLUSH);
    const auto set_seeking = [&](bool seeking) {
      if (holds_frames)
        joiner_.update([&](HoldPolicy& policy, Tally&, Findings&) { policy.set_seeking(seeking); });
    };
    if (seeks_two) event = to_exact_place(event.get());
    set_seeking(true);
    const bool handled = PadElement::event(src(), Event(gst_event_ref(event.get())));
    if (handled || !seeks_two) gst_pad_push_event(anc.get(), event.release());
    set_seeking(false);
    return handled;
  }

  bool answer_allocation(GstQuery* query) {
    // Downstream can't answer for caps that it hasn't had yet.
    if (joiner_.caps_have_left()) PadElement::query(sink(), query);
    if (!anc_pad() || video_.compressed()) return true;
    const std::optional<Time> latency = live_latency(sink());
    const Time wait = latency
                          ? conditions().own_latency + std::max<Time>(anc_latency() - *latency, 0)
                          : conditions().max_wait;
    const Rate rate = video_.shape().rate;
    reserve_frames(query, wait, rate.known() ? rate.period() : kFallbackPeriod);
    return true;
  }

  BranchBarrier barrier_;
  Joiner joiner_{*this,
                 [this](Time timeout) { barrier_.pass(look_at_branch().boundaries, timeout); }};
  std::atomic<bool> expects_anc_ = true;
  std::atomic<bool> anc_flushing_ = false;
  SenderTap tap_;
  FirstFrameWatch first_frame_;
  MxfInput mxf_;

  // Under the joiner's lock. Those above guard themselves.
  AncReader reader_;
  SenderTimes sent_;

  // On the video's thread.
  VideoFrames video_;
  AuditInput audit_;
  Findings lost_;
  bool knows_sources_ = false;
};

}  // namespace

Definition define_st2038demux() {
  return {
      .name = "st2038demux",
      .type_name = "GstSdiancSt2038Demux",
      .long_name = "SMPTE ST 2038 unpacker",
      .classification = "Codec/Decoder/Video/Metadata",
      .description =
          "Puts the packets of the ST 2038 stream on its st2038 pad, from tsdemux, rtpancdepay, "
          "ancfileparse or mxfdemux, on the raw or parsed video frames that they belong to, as "
          "GstAncillaryMeta. For a transport stream, anctsdemux is simpler",
      .pads = {{"sink", GST_PAD_SINK, "ANY"},
               {"st2038", GST_PAD_SINK, kSt2038MediaType, GST_PAD_REQUEST},
               {"src", GST_PAD_SRC, "ANY"}},
      .properties =
          {
              damaged_property(),
              uint64_property(
                  "latency",
                  "Live: nanoseconds that a frame waits for its packets, on top of one frame. 0 "
                  "waits only that frame. Raise it if packets are reported as late",
                  10 * GST_SECOND, 0, Mutable::Playing),
              uint64_property("max-wait",
                              "Not live: nanoseconds of video to hold while its packets may still "
                              "be behind it in the stream. The default is 1.5 s",
                              10 * GST_SECOND, 1500 * GST_MSECOND, Mutable::Playing),
          },
      .create = create<St2038Demux>,
  };
}

}  // namespace sdianc
