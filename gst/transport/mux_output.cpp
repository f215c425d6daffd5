#include "transport/mux_output.hpp"

#include <fmt/format.h>
#include <gst/video/video.h>

#include "glue/memory.hpp"

namespace sdianc {

MuxOutput::MuxOutput(PadElement& element)
    : element_(element), alarm_(element.gobject(), [this] { update([](Multiplexer&) {}); }) {}

void MuxOutput::start(const Sheet& sheet) {
  const std::scoped_lock lock(mutex_);
  multiplexer_.emplace(sheet);
  flushing_.clear();
  flow_ = GST_FLOW_OK;
  is_stopping_ = has_segment_ = false;
  bitrate_ = rate_named_ = sheet.bitrate;
  seqnum_ = GST_SEQNUM_INVALID;
}

void MuxOutput::set_playing(bool is_playing) {
  update([&](Multiplexer&) { is_playing_ = is_playing; });
}

void MuxOutput::unblock() {
  update([this](Multiplexer&) { is_stopping_ = true; });
  room_.notify_all();
}

void MuxOutput::stop() {
  gst_pad_stop_task(element_.src());
  has_thread_ = false;
  const std::scoped_lock lock(mutex_);
  alarm_.cancel();
  multiplexer_.reset();
  events_.clear();
  stretch_ = {};
}

void MuxOutput::set_seeking(bool is_seeking) {
  const std::scoped_lock lock(mutex_);
  is_seeking_ = is_seeking;
  work_.notify_one();
}

Multiplexer::Now MuxOutput::now() const {
  if (!multiplexer_ || !multiplexer_->is_live()) return g_get_monotonic_time() * 1000;
  const Object<GstClock> clock(gst_element_get_clock(element_.gobject()));
  if (!clock || !is_playing_) return std::nullopt;
  return GST_CLOCK_DIFF(gst_element_get_base_time(element_.gobject()),
                        gst_clock_get_time(clock.get()));
}

void MuxOutput::start_thread() {
  if (has_thread_.exchange(true)) return;
  gst_pad_start_task(
      element_.src(),
      [](gpointer data) {
        auto& self = *static_cast<MuxOutput*>(data);
        self.element_.guarded(false, [&] { return self.run(), true; });
        gst_pad_pause_task(self.element_.src());
      },
      this, nullptr);
}

// A flush of the video alone must not stop the others, as nothing would start them again.
GstFlowReturn MuxOutput::flow_for(Input input) const {
  if (is_stopping_ || flushing_.contains(input)) return GST_FLOW_FLUSHING;
  return flushing_.contains(Multiplexer::kVideo) ? GST_FLOW_OK : flow_;
}

GstFlowReturn MuxOutput::push(Input input, std::vector<MuxUnit>& units,
                              std::optional<Multiplexer::Progress> progress, bool is_live) {
  start_thread();
  std::unique_lock lock(mutex_);
  const bool waits = !is_live || input == Multiplexer::kVideo;
  room_.wait(lock, [&] {
    return !multiplexer_ || flow_for(input) != GST_FLOW_OK || !waits ||
           !multiplexer_->is_full(input);
  });
  const GstFlowReturn flow = flow_for(input);
  if (flow != GST_FLOW_OK || !multiplexer_) return units.clear(), flow;

  const bool fits = waits || multiplexer_->make_room(input);
  Findings findings;
  for (MuxUnit& unit : units) {
    if (fits) {
      multiplexer_->add(input, std::move(unit));
    } else {
      findings.add(Rule::Limit, {},
                   fmt::format("at most 90 s or 64 MiB to wait on PID {}", unit.pid),
                   "more, which is dropped");
    }
  }
  units.clear();
  const Time own_latency = multiplexer_->own_latency();
  if (progress) multiplexer_->advance(input, *progress, now());
  const bool has_new_latency = multiplexer_->own_latency() != own_latency;
  lock.unlock();
  work_.notify_one();
  if (Tally none; !findings.empty()) element_.reporter().report(none, findings);
  if (has_new_latency) element_.post_latency_change();
  return GST_FLOW_OK;
}

void MuxOutput::end(Input input) {
  start_thread();
  update([input](Multiplexer& multiplexer) { multiplexer.end(input); });
}

void MuxOutput::remove(Input input) {
  update([&](Multiplexer& multiplexer) {
    multiplexer.remove(input);
    flushing_.erase(input);
  });
}

void MuxOutput::send(Event event) {
  const std::scoped_lock lock(mutex_);
  if (events_.size() == kMaxEvents) events_.erase(events_.begin());
  events_.push_back(std::move(event));
}

void MuxOutput::begin_flush(Input input) {
  update([&](Multiplexer&) { flushing_.insert(input); });
  room_.notify_all();
}

void MuxOutput::end_flush(Input input, Event stop) {
  if (input == Multiplexer::kVideo) {
    std::unique_lock lock(mutex_);
    // A flush may end without having begun.
    flushing_.insert(input);
    room_.wait(lock, [this] { return !is_pushing_; });
    has_segment_ = false;
    seqnum_ = gst_event_get_seqnum(stop.get());
    events_.clear();
    lock.unlock();
    gst_pad_push_event(element_.src(), stop.release());
  }
  update([&](Multiplexer& multiplexer) {
    multiplexer.flush(input);
    flushing_.erase(input);
    if (input == Multiplexer::kVideo) flow_ = GST_FLOW_OK;
  });
}

void MuxOutput::start_stream() {
  if (std::exchange(has_segment_, true)) return;
  GstPad* src = element_.src();
  if (gst_pad_has_current_caps(src) == FALSE) {
    GstEvent* start = gst_event_new_stream_start(
        GlibText(g_strdup_printf("anctsmux-%08x", g_random_int())).get());
    gst_event_set_group_id(start, gst_util_group_id_next());
    gst_pad_push_event(src, start);
    gst_pad_push_event(src, gst_event_new_caps(Caps(gst_pad_get_pad_template_caps(src)).get()));
  }
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  GstEvent* event = gst_event_new_segment(&segment);
  if (seqnum_ != GST_SEQNUM_INVALID) gst_event_set_seqnum(event, seqnum_);
  gst_pad_push_event(src, event);
}

// Again whenever it has grown by a tenth.
void MuxOutput::name_rate(std::uint64_t needed) {
  constexpr std::uint64_t kStep = 10'000;
  if (needed <= rate_named_) return;
  rate_named_ = ((needed + (needed / 10)) / kStep * kStep) + kStep;
  element_.post_warning(fmt::format(
      "PES packets arrive after their decode time: bitrate is {}, and this content needs {}. Raise "
      "it, or lower the encoder's rate or buffer",
      bitrate_, rate_named_));
}

// One by one, as a sink would send a list all at once.
GstFlowReturn MuxOutput::push_stretch(std::vector<Event>& events) {
  GstFlowReturn flow = GST_FLOW_OK;
  ByteReader bytes(stretch_.bytes);
  for (const Stretch::Datagram& datagram : stretch_.datagrams) {
    bool may_cut = datagram.starts_segment;
    for (Event& event : events) {
      if (event && (gst_video_event_is_force_key_unit(event.get()) == FALSE ||
                    std::exchange(may_cut, false)))
        gst_pad_push_event(element_.src(), event.release());
    }
    Buffer buffer = buffer_holding(bytes.take(kDatagramSize));
    GST_BUFFER_PTS(buffer.get()) = static_cast<GstClockTime>(datagram.at);
    if (!datagram.has_key) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DELTA_UNIT);
    flow = gst_pad_push(element_.src(), buffer.release());
    if (flow != GST_FLOW_OK) break;
  }
  std::erase(events, nullptr);
  return flow;
}

void MuxOutput::run() {
  using Step = Multiplexer::Step;
  Tally none;
  Findings findings;
  std::unique_lock lock(mutex_);
  while (!is_stopping_ && multiplexer_) {
    const bool may_write =
        flow_ == GST_FLOW_OK && !flushing_.contains(Multiplexer::kVideo) && !is_seeking_;
    const Multiplexer::Now time = now();
    const Step step = may_write ? multiplexer_->step(time, stretch_, findings) : Step{};
    if (step.kind == Step::Wait) {
      if (step.retry_at && !multiplexer_->is_live()) {
        work_.wait_for(lock, std::chrono::nanoseconds(*step.retry_at - time.value_or(0)));
        continue;
      }
      if (step.retry_at) alarm_.set(*step.retry_at);
      work_.wait(lock);
      continue;
    }
    std::vector<Event> events = std::exchange(events_, {});
    is_pushing_ = true;
    lock.unlock();
    room_.notify_all();
    start_stream();
    GstFlowReturn flow = GST_FLOW_EOS;
    if (step.kind == Step::Wrote) {
      if (!findings.empty()) element_.reporter().report(none, findings, stretch_.datagrams[0].at);
      if (stretch_.rate_needed) name_rate(*stretch_.rate_needed);
      flow = push_stretch(events);
    }
    // The inputs may have ended, and would then never hear of it.
    element_.post_if_fatal(flow);
    if (flow != GST_FLOW_OK && flow != GST_FLOW_FLUSHING) {
      element_.reporter().report_totals();
      GstEvent* end = gst_event_new_eos();
      if (seqnum_ != GST_SEQNUM_INVALID) gst_event_set_seqnum(end, seqnum_);
      gst_pad_push_event(element_.src(), end);
    }
    lock.lock();
    events_.insert(events_.begin(), std::move_iterator(events.begin()),
                   std::move_iterator(events.end()));
    is_pushing_ = false;
    flow_ = flow;
    room_.notify_all();
  }
}

}  // namespace sdianc
