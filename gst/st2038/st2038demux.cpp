#include <algorithm>
#include <atomic>
#include <deque>

#include "elements.hpp"
#include "glue/pad_element.hpp"
#include "gstreamer/frame_offsets_meta.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/video_stream.hpp"
#include "packet/damage.hpp"
#include "sdianc/meta.hpp"
#include "st2038/alarm.hpp"
#include "st2038/anc_branch.hpp"
#include "st2038/anc_input.hpp"
#include "st2038/pool_reserve.hpp"

namespace sdianc {
namespace {

using Oldest = FrameMatcher::Oldest;

// For a file: the longest wait for a branch that is not merely slow but blocked.
constexpr Time kBarrierTimeout = 5 * kSecond;
// For a file: with no video for this long, the demuxer is blocked by a branch that waits for us.
constexpr Time kStallTimeout = 2 * kSecond;
constexpr std::size_t kMaxHeldItems = 4 * FrameMatcher::kMaxFrames;

// Answers a caps query that nothing downstream narrows, so that gst-launch does not link a
// demuxer's audio or ANC here. Any caps are accepted all the same.
constexpr const char* kVideoCaps =
    "video/x-raw(ANY); video/x-h264; video/x-h265; video/x-h266; video/mpeg; video/x-av1; "
    "video/x-vp8; video/x-vp9; "
    "video/x-prores; video/x-dnxhd; video/x-dirac; video/x-dv; video/x-ffv; video/x-wmv; "
    "video/x-theora; video/x-jxsv; "
    "image/jpeg; image/x-jpc; image/x-j2c; image/x-jxsc; image/png";

bool has_flag(GstEventType type, GstEventTypeFlags flag) {
  return (gst_event_type_get_flags(type) & flag) != 0;
}

// All but `input_` belongs to whoever holds the stream lock of `sink`.
class St2038Demux final : public PadElement {
 public:
  using PadElement::PadElement;

  void configure() override {
    damaged_ = properties().as<DamagePolicy>("damaged");
    max_wait_ = properties().as<Time>("max-wait");
    extra_latency_ = properties().as<Time>("latency");
    announce_latency();
  }

  void start() override { input_.reset(); }
  void unblock() override { input_.begin_video_flush(); }
  void stop() override {
    const StreamLock lock(sink());
    forget();
    input_.end_video_flush();
    video_ = {};
  }
  void request_pad_changed(GstPad* pad) override { input_.set_pad(pad); }

  GstFlowReturn chain(GstPad* pad, Buffer buffer) override {
    if (pad != sink()) {
      input_.take(buffer.get());
      return GST_FLOW_OK;
    }
    if (!knows_liveness_) upstream_latency_ = live_latency(sink());
    knows_liveness_ = true;
    const FrameTimes times = video_.unclipped_times_of(buffer.get());
    input_.add_frame(times, gst_buffer_get_size(buffer.get()));
    held_.push_back({std::move(buffer), nullptr, times, video_.raster(), deadline_for(times)});
    release_due();
    return std::exchange(flow_, GST_FLOW_OK);
  }

  bool event(GstPad* pad, Event event) override {
    if (pad == sink()) return video_event(std::move(event));
    if (pad != src()) {
      input_.take(event.get());
      return true;
    }
    const Object<GstPad> anc =
        GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK ? input_.pad() : nullptr;
    Event seek(anc ? gst_event_ref(event.get()) : nullptr);
    const bool handled = PadElement::event(pad, std::move(event));
    // A demuxer that feeds both pads knows the repeat by its sequence number.
    if (handled && anc) gst_pad_push_event(anc.get(), seek.release());
    return handled;
  }

  bool query(GstPad* pad, GstQuery* query) override {
    const GstQueryType type = GST_QUERY_TYPE(query);
    if (pad != sink() && pad != src()) {
      return (type == GST_QUERY_CAPS || type == GST_QUERY_ACCEPT_CAPS) &&
             gst_pad_query_default(pad, GST_OBJECT(gobject()), query) != FALSE;
    }
    if (pad == src())
      return type == GST_QUERY_LATENCY ? answer_latency(query) : PadElement::query(pad, query);
    if (type == GST_QUERY_ALLOCATION) return answer_allocation(query);
    if (type == GST_QUERY_DRAIN) drain();
    if (type == GST_QUERY_ACCEPT_CAPS && gst_pad_is_linked(src()) == FALSE) {
      gst_query_set_accept_caps_result(query, TRUE);
      return true;
    }
    if (!PadElement::query(pad, query)) return false;
    if (type == GST_QUERY_CAPS) {
      GstCaps* caps = nullptr;
      gst_query_parse_caps_result(query, &caps);
      if (caps != nullptr && gst_caps_is_any(caps) != FALSE)
        gst_query_set_caps_result(query, Caps(gst_caps_from_string(kVideoCaps)).get());
    }
    return true;
  }

 private:
  // A frame, or an event that keeps its place among the frames.
  struct Held {
    Buffer frame;
    Event event;
    FrameTimes times;
    Raster raster;
    std::optional<Time> deadline;  // Live only: a running time.
  };

  struct StreamLock : std::unique_ptr<GRecMutex, void (*)(GRecMutex*)> {
    explicit StreamLock(GstPad* pad)
        : unique_ptr(GST_PAD_GET_STREAM_LOCK(pad), g_rec_mutex_unlock) {
      g_rec_mutex_lock(get());
    }
  };

  bool live() const { return upstream_latency_.has_value(); }
  Time period() const {
    return video_.shape().rate.known() ? video_.shape().rate.period() : kFallbackPeriod;
  }
  Time own_latency() const { return period() + extra_latency_; }
  FrameMatcher::Patience patience() const {
    return {live() ? own_latency() : std::min(max_wait_, wait_that_fits_.value_or(max_wait_)),
            live()};
  }

  std::optional<Time> now() const {
    const GstClockTime time = gst_element_get_current_running_time(gobject());
    return GST_CLOCK_TIME_IS_VALID(time) ? std::optional(static_cast<Time>(time)) : std::nullopt;
  }

  // A live frame may wait out the latency that has been reported, and always our share of it.
  std::optional<Time> deadline_for(const FrameTimes& times) const {
    const std::optional<Time> arrival = live() ? now() : std::nullopt;
    if (!arrival) return std::nullopt;
    const Time due =
        times.decoded.value_or(times.shown.value_or(0)) + upstream_latency_.value_or(0);
    return std::max(due, *arrival) + own_latency();
  }

  bool video_event(Event event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type == GST_EVENT_FLUSH_START) input_.begin_video_flush();
    if (!has_flag(type, GST_EVENT_TYPE_SERIALIZED))
      return PadElement::event(sink(), std::move(event));
    video_.follow(event.get());
    switch (type) {
      case GST_EVENT_FLUSH_STOP: return flush(std::move(event));
      case GST_EVENT_STREAM_START: input_.set_video_ended(false); break;
      case GST_EVENT_CAPS:
        if (const char* parser = video_.missing_parser())
          post_warning(std::string("Put ") + parser +
                       " before this element: after it, a parser doubles packets and moves them to "
                       "other frames");
        announce_latency();
        break;
      case GST_EVENT_GAP: {
        GstClockTime duration = 0;
        gst_event_parse_gap(event.get(), nullptr, &duration);
        const Time passed = GST_CLOCK_TIME_IS_VALID(duration)
                                ? static_cast<Time>(std::min<GstClockTime>(duration, G_MAXINT64))
                                : kFallbackPeriod;
        input_.with_matcher([&](FrameMatcher& matcher) { matcher.add_frame_gap(passed); });
        break;
      }
      case GST_EVENT_SEGMENT_DONE:
      case GST_EVENT_STREAM_GROUP_DONE: release_all(); break;
      case GST_EVENT_EOS:
        input_.with_matcher([](FrameMatcher& matcher) { matcher.end_frames(); });
        release_all();
        input_.set_video_ended(true);
        break;
      default: break;
    }
    if (held_.empty()) return PadElement::event(sink(), std::move(event));
    held_.push_back({.event = std::move(event)});
    release_due();
    return true;
  }

  bool flush(Event flush_stop) {
    std::deque<Held> discarded = std::move(held_);
    forget();
    input_.end_video_flush();
    const bool handled = PadElement::event(sink(), std::move(flush_stop));
    // Upstream won't send its caps or tags again.
    for (Held& held : discarded) {
      if (held.event && has_flag(GST_EVENT_TYPE(held.event.get()), GST_EVENT_TYPE_STICKY) &&
          GST_EVENT_TYPE(held.event.get()) != GST_EVENT_SEGMENT) {
        gst_pad_push_event(src(), held.event.release());
      }
    }
    return handled;
  }

  void forget() {
    alarm_.cancel();
    held_.clear();
    flow_ = GST_FLOW_OK;
    knows_liveness_ = false;
    stall_watch_.reset();
    owes_reconfigure_ = false;
    wait_that_fits_.reset();
    stalls_ = 0;
  }

  void release_due() {
    const bool has_input = input_.pad() != nullptr;
    const std::optional<Time> time = live() ? now() : std::nullopt;
    const auto oldest = [&] {
      return input_.with_matcher([&](FrameMatcher& matcher) { return matcher.oldest(patience()); });
    };
    bool caught_up = false;
    while (!held_.empty()) {
      const std::optional<Time> deadline = held_.front().deadline;
      const bool expired =
          !has_input || held_.size() > kMaxHeldItems || (time && deadline && *time >= *deadline);
      const Oldest state = oldest();
      if (state == Oldest::Waiting && !expired) break;
      if (state != Oldest::Complete && !std::exchange(caught_up, true)) {
        const Time slack = time && deadline ? *deadline - *time : 0;
        input_.catch_up(
            live() ? std::clamp(slack, own_latency() / 2, kBarrierTimeout) : kBarrierTimeout,
            live());
      }
      release_oldest();
    }
    set_alarm();
  }

  void release_all() {
    if (held_.empty()) return;
    input_.catch_up_at_end(live() ? kSecond : kBarrierTimeout);
    while (!held_.empty()) release_oldest();
  }

  void drain() {
    if (!held_.empty()) input_.catch_up(live() ? own_latency() : kBarrierTimeout, live());
    while (!held_.empty()) release_oldest();
  }

  // Pushes the oldest frame and the events behind it.
  void release_oldest() {
    Held held = std::move(held_.front());
    held_.pop_front();
    packets_.clear();
    input_.with_matcher([&](FrameMatcher& matcher) {
      // So that a st2038mux further on knows of the repeat.
      if (const auto duration = matcher.take_oldest(packets_, tally_, findings_))
        GST_BUFFER_DURATION(writable(held.frame)) = static_cast<GstClockTime>(*duration);
      attach_frame_offsets(held.frame, held.times, matcher.frame_offsets());
      reporter().set_packets_held(matcher.packets_held());
    });
    // The first stall may have been the source's own. After a second, trying again would only
    // stall.
    if (tally_.late > 0 && stalls_ < 2) wait_that_fits_.reset();
    held.raster.as_shown_by(packets_).assign_fields(packets_);
    treat_damage(packets_, damaged_, tally_, findings_);
    const std::size_t already_there = count_metas(held.frame.get());
    tally_.in += already_there;
    tally_.out += already_there + packets_.size();
    for (const Packet& packet : packets_) add_packet(writable(held.frame), packet);
    reporter().report_frame(tally_, findings_, held.times);

    const GstFlowReturn flow = gst_pad_push(src(), held.frame.release());
    if (flow_ == GST_FLOW_OK) flow_ = flow;
    while (!held_.empty() && held_.front().event) {
      Event event = std::move(held_.front().event);
      held_.pop_front();
      const bool new_caps = GST_EVENT_TYPE(event.get()) == GST_EVENT_CAPS;
      gst_pad_push_event(src(), event.release());
      if (new_caps && std::exchange(owes_reconfigure_, false))
        gst_pad_push_event(sink(), gst_event_new_reconfigure());
    }
  }

  // Frames normally leave when later ones come. The alarm is for when none does.
  void set_alarm() {
    if (held_.empty()) return;
    if (const std::optional<Time> deadline = held_.front().deadline) {
      if (const Object<GstClock> clock{gst_element_get_clock(gobject())}) {
        alarm_.set(clock.get(),
                   gst_element_get_base_time(gobject()) + static_cast<GstClockTime>(*deadline));
      }
    } else if (!live()) {
      const bool watching = stall_watch_.has_value();
      stall_watch_ = g_get_monotonic_time() * 1000;
      if (!watching) watch_for_stall();
    }
  }

  void watch_for_stall() {
    const Object<GstClock> clock(gst_system_clock_obtain());
    alarm_.set(clock.get(), gst_clock_get_time(clock.get()) + (kStallTimeout / 4));
  }

  static void ring(GstElement* element) {
    auto& self = static_cast<St2038Demux&>(Element::of(element));
    const StreamLock lock(self.sink());
    self.guarded(false, [&] {
      self.on_alarm();
      return true;
    });
  }

  void on_alarm() {
    if (held_.empty() || GST_PAD_IS_FLUSHING(sink())) {
      stall_watch_.reset();
    } else if (!stall_watch_) {
      release_due();
    } else if ((g_get_monotonic_time() * 1000) - *stall_watch_ < kStallTimeout) {
      watch_for_stall();
    } else {
      // Upstream could not get further ahead than this, so hold less from now on.
      ++stalls_;
      wait_that_fits_ =
          input_.with_matcher([](FrameMatcher& matcher) { return matcher.video_held() / 2; });
      stall_watch_.reset();
      input_.catch_up(kBarrierTimeout, false);
      release_oldest();
      release_due();
    }
  }

  void announce_latency() {
    const Time before = reported_latency_.exchange(own_latency());
    if (before != own_latency() && latency_was_asked_)
      gst_element_post_message(gobject(), gst_message_new_latency(GST_OBJECT(gobject())));
  }

  bool answer_latency(GstQuery* query) {
    latency_was_asked_ = true;
    if (!PadElement::query(src(), query)) return false;
    gboolean is_live = FALSE;
    GstClockTime least = 0;
    GstClockTime most = 0;
    gst_query_parse_latency(query, &is_live, &least, &most);
    const auto own = static_cast<GstClockTime>(reported_latency_.load());
    gst_query_set_latency(query, is_live, least + own,
                          GST_CLOCK_TIME_IS_VALID(most) ? most + own : most);
    return true;
  }

  bool answer_allocation(GstQuery* query) {
    // Downstream can't answer for caps that it hasn't had yet, so upstream is asked again later.
    const auto is_caps = [](const Held& held) {
      return held.event && GST_EVENT_TYPE(held.event.get()) == GST_EVENT_CAPS;
    };
    if (std::ranges::any_of(held_, is_caps)) {
      owes_reconfigure_ = true;
    } else {
      PadElement::query(sink(), query);
    }
    if (input_.pad() && !video_.compressed())
      reserve_frames(query, live_latency(sink()) ? own_latency() : max_wait_, period());
    return true;
  }

  AncInput input_{sink(), reporter()};
  std::atomic<Time> reported_latency_ = kFallbackPeriod;
  std::atomic<bool> latency_was_asked_ = false;

  DamagePolicy damaged_ = DamagePolicy::Mend;
  Time max_wait_ = 0;
  Time extra_latency_ = 0;

  VideoStream video_;
  bool knows_liveness_ = false;
  std::optional<Time> upstream_latency_;
  std::deque<Held> held_;  // Begins with a frame.
  GstFlowReturn flow_ = GST_FLOW_OK;
  bool owes_reconfigure_ = false;
  Alarm alarm_{gobject(), ring};
  std::optional<Time> stall_watch_;  // When the video last moved, on the monotonic clock.
  std::optional<Time> wait_that_fits_;
  int stalls_ = 0;
  Packets packets_;
  Tally tally_;
  Findings findings_;
};

}  // namespace

Definition define_st2038demux() {
  return {
      .name = "st2038demux",
      .type_name = "GstSdiancSt2038Demux",
      .long_name = "SMPTE ST 2038 unpacker",
      .classification = "Codec/Decoder/Video/Metadata",
      .description =
          "Unpacks an ST 2038 stream, as tsdemux gives it, onto the raw or compressed video frames "
          "that its packets belong to",
      .pads = {{"sink", GST_PAD_SINK, "ANY"},
               {"st2038", GST_PAD_SINK, kSt2038MediaType, GST_PAD_REQUEST},
               {"src", GST_PAD_SRC, "ANY"}},
      .properties =
          {
              damaged_property(),
              time_property(
                  "latency",
                  "Live: nanoseconds that a frame waits for its packets, on top of one frame",
                  10 * GST_SECOND, 0, Mutable::Playing),
              time_property("max-wait",
                            "Not live: nanoseconds of video to hold while packets may be behind it "
                            "in the stream",
                            10 * GST_SECOND, 1500 * GST_MSECOND, Mutable::Playing),
          },
      .create = create<St2038Demux>,
  };
}

}  // namespace sdianc
