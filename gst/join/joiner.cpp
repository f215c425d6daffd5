#include "join/joiner.hpp"

#include <chrono>
#include <utility>

#include "gstreamer/frame_offsets_meta.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/source_end.hpp"

namespace sdianc {
namespace {

using Step = HoldPolicy::Step;

// For a file: the longest wait for a branch that is not merely slow but blocked.
constexpr Time kBranchTimeout = 5 * kSecond;

template <class T>
HeldItem held_item(Mini<T> item) {
  return {item.release(), {[](void* object) { UnrefMiniObject{}(object); }}};
}

Time duration_of_gap(GstEvent* gap) {
  GstClockTime duration = 0;
  gst_event_parse_gap(gap, nullptr, &duration);
  return GST_CLOCK_TIME_IS_VALID(duration)
             ? static_cast<Time>(std::min<GstClockTime>(duration, G_MAXINT64))
             : kFallbackPeriod;
}

void tell(HoldPolicy& policy, GstEvent* event, Tally& tally, Findings& findings) {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_STREAM_START: policy.restart_video(); break;
    case GST_EVENT_GAP: policy.add_frame_gap(duration_of_gap(event)); break;
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE: policy.end_segment(); break;
    case GST_EVENT_EOS: policy.end_video(tally, findings); break;
    default: break;
  }
}

}  // namespace

Joiner::Joiner(PadElement& element, std::function<void(Time)> drain_branch)
    : element_(element), drain_branch_(std::move(drain_branch)), alarm_(element.gobject(), [this] {
        const Lock lock(mutex_);
        task_wanted_.notify_all();
      }) {}

void Joiner::start() {
  auto fresh = std::make_unique<HoldPolicy>();
  const Lock lock(mutex_);
  fresh->conditions = policy_->conditions;
  fresh->conditions.live = false;
  policy_.swap(fresh);
  flushing_ = stopping_ = false;
  output_ = {};
}

void Joiner::begin_flush() {
  const Lock lock(mutex_);
  flushing_ = true;
  changed_.notify_all();
}

void Joiner::unblock() {
  const Lock lock(mutex_);
  flushing_ = stopping_ = true;
  changed_.notify_all();
  task_wanted_.notify_all();
}

void Joiner::stop() {
  gst_pad_stop_task(element_.src());
  end_flush(nullptr);
  const Lock lock(mutex_);
  has_task_ = false;
}

bool Joiner::end_flush(Event flush_stop) {
  Tally tally;
  Findings findings;
  Lock lock(mutex_);
  flushing_ = true;
  changed_.notify_all();
  changed_.wait(lock, [&] { return !releasing_; });
  std::vector<HeldItem> others = policy_->flush_frames(tally);
  alarm_.cancel();
  task_waits_until_.reset();
  flow_ = GST_FLOW_OK;
  caps_held_ = 0;
  owes_reconfigure_ = false;
  after_update(lock, tally, findings, {});
  if (!flush_stop) return true;

  const bool handled = send_event(std::move(flush_stop));
  // Upstream won't send its caps or tags again.
  for (HeldItem& other : others) {
    if (!GST_IS_EVENT(other.get())) continue;
    const GstEventType type = GST_EVENT_TYPE(other.get());
    if (has_flag(type, GST_EVENT_TYPE_STICKY) && type != GST_EVENT_SEGMENT &&
        type != GST_EVENT_EOS && type != GST_EVENT_STREAM_GROUP_DONE)
      send_event(Event(GST_EVENT_CAST(other.release())));
  }
  lock.lock();
  flushing_ = stopping_;
  return handled;
}

void Joiner::set_own_latency(Rate rate, Time extra) {
  const Time own = (rate.known() ? rate.period() : kFallbackPeriod) + extra;
  bool changed = false;
  set_conditions([&](HoldPolicy::Conditions& conditions) {
    changed = std::exchange(conditions.own_latency, own) != own;
  });
  if (changed && latency_was_asked_) element_.post_latency_change();
}

bool Joiner::ask_upstream(Time other_latency) {
  const std::optional<Time> latency = live_latency(element_.sink());
  const bool has_clock = Object<GstClock>(gst_element_get_clock(element_.gobject())) != nullptr;
  set_conditions([&](HoldPolicy::Conditions& conditions) {
    conditions.live = latency && has_clock;
    conditions.upstream_latency = std::max(latency.value_or(0), other_latency);
  });
  SDIANC_LOG(Stream, "the video is {}",
             latency ? "live, with a latency of " + log_text(latency) : "not live");
  // A live source may start before the pipeline has chosen its clock.
  return !latency || has_clock;
}

bool Joiner::answer_latency(GstQuery* query, Time other_latency) {
  latency_was_asked_ = true;
  if (gst_pad_peer_query(element_.sink(), query) == FALSE) return false;
  gboolean is_live = FALSE;
  GstClockTime least = 0;
  gst_query_parse_latency(query, &is_live, &least, nullptr);
  const auto upstream = std::max<GstClockTime>(least, is_live != FALSE ? other_latency : 0);
  GstClockTime added = upstream - least;
  set_conditions([&](HoldPolicy::Conditions& conditions) {
    conditions.upstream_latency = bounded_latency(upstream);
    added += conditions.own_latency;
  });
  add_latency(query, static_cast<Time>(added));
  return true;
}

Time Joiner::now() const {
  if (!live()) return g_get_monotonic_time() * 1000;
  // The element has no running time before its base time, or once its clock has gone.
  const GstClockTime time = gst_element_get_current_running_time(element_.gobject());
  return GST_CLOCK_TIME_IS_VALID(time) ? static_cast<Time>(time) : 0;
}

void Joiner::wake_task() {
  if (!policy_->still_holds(task_waits_until_)) task_wanted_.notify_all();
}

void Joiner::after_update(Lock& lock, Tally& tally, Findings& findings, std::optional<Time> time) {
  element_.reporter().set_packets_held(policy_->packets_held());
  changed_.notify_all();
  if (live()) wake_task();
  lock.unlock();
  if (tally.in > 0 || !findings.empty()) element_.reporter().report(tally, findings, time);
}

void Joiner::wait_for_room(const std::function<bool()>& may_wait) {
  Lock lock(mutex_);
  changed_.wait(lock, [&] { return stopping_ || !policy_->packets_must_wait() || !may_wait(); });
}

void Joiner::move_on(Lock& lock) {
  if (live()) {
    wake_task();
    changed_.wait(lock, [&] { return flushing_ || !policy_->video_must_wait(now()); });
  } else {
    changed_.wait(lock, [&] { return !releasing_; });
    release(lock);
  }
}

GstFlowReturn Joiner::add_frame(Buffer frame, const HoldPolicy::Arrival& arrival) {
  Lock lock(mutex_);
  if (!flushing_ && !std::exchange(has_task_, true)) {
    lock.unlock();
    gst_pad_start_task(
        element_.src(), [](gpointer self) { static_cast<Joiner*>(self)->run_task(); }, this,
        nullptr);
    lock.lock();
  }
  if (flushing_) return GST_FLOW_FLUSHING;
  policy_->add_frame(held_item(std::move(frame)), arrival, now());
  move_on(lock);
  return flushing_ ? GST_FLOW_FLUSHING : std::exchange(flow_, GST_FLOW_OK);
}

// It is held as a list, which tells it from a frame.
GstFlowReturn Joiner::add_second_field(Buffer field) {
  const std::size_t size = gst_buffer_get_size(field.get());
  Mini<GstBufferList> list(gst_buffer_list_new_sized(1));
  gst_buffer_list_add(list.get(), field.release());
  Lock lock(mutex_);
  if (flushing_) return GST_FLOW_FLUSHING;
  policy_->add_other(held_item(std::move(list)), size);
  move_on(lock);
  return flushing_ ? GST_FLOW_FLUSHING : std::exchange(flow_, GST_FLOW_OK);
}

bool Joiner::add_event(Event event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (type == GST_EVENT_FLUSH_STOP) return end_flush(std::move(event));
  if (type == GST_EVENT_FLUSH_START) begin_flush();
  if (!has_flag(type, GST_EVENT_TYPE_SERIALIZED))
    return gst_pad_push_event(element_.src(), event.release()) != FALSE;

  update([&](HoldPolicy& policy, Tally& tally, Findings& findings) {
    tell(policy, event.get(), tally, findings);
  });
  Lock lock(mutex_);
  if (flushing_) return false;
  if (type == GST_EVENT_CAPS) ++caps_held_;
  if (!policy_->empty() || releasing_) {
    policy_->add_other(held_item(std::move(event)));
    move_on(lock);
    return true;
  }
  // With nothing held, the event is pushed at once, so upstream gets downstream's result.
  releasing_ = true;
  lock.unlock();
  const bool handled = send_event(std::move(event));
  lock.lock();
  releasing_ = false;
  changed_.notify_all();
  return handled;
}

void Joiner::drain() {
  Lock lock(mutex_);
  policy_->drain();
  move_on(lock);
  changed_.wait(lock, [&] { return flushing_ || (policy_->empty() && !releasing_); });
}

bool Joiner::caps_have_left() {
  const Lock lock(mutex_);
  owes_reconfigure_ = owes_reconfigure_ || caps_held_ > 0;
  return caps_held_ == 0;
}

std::optional<Time> Joiner::release(Lock& lock) {
  releasing_ = true;
  std::optional<Time> next_time;
  while (!flushing_) {
    const Time time = now();
    const auto [step, until] = policy_->next(time);
    if (step == Step::Hold) {
      next_time = until;
      break;
    }
    if (step == Step::AwaitSource) {
      changed_.wait_for(lock, std::chrono::nanoseconds(until.value_or(time + kSecond) - time));
      continue;
    }
    if (step == Step::Leave) {
      policy_->take(departure_, tally_, findings_);
      element_.reporter().set_packets_held(policy_->packets_held());
      changed_.notify_all();
      is_from_file_ = policy_->conditions.source == AncSource::Paced;
    }
    const bool file_is_over = is_from_file_ && policy_->packets_are_over();
    const Time timeout =
        live() ? std::min(policy_->conditions.own_latency, kFallbackPeriod) / 2 : kBranchTimeout;
    lock.unlock();
    const GstFlowReturn flow = element_.guarded(GST_FLOW_ERROR, [&] {
      if (step == Step::DrainBranch) {
        drain_branch_(timeout);
      } else if (GST_IS_EVENT(departure_.item.get())) {
        send_event(Event(GST_EVENT_CAST(departure_.item.release())));
      } else if (GST_IS_BUFFER_LIST(departure_.item.get())) {
        const Mini<GstBufferList> list(GST_BUFFER_LIST_CAST(departure_.item.release()));
        return gst_pad_push(element_.src(), gst_buffer_ref(gst_buffer_list_get(list.get(), 0)));
      } else {
        return send_frame(Buffer(GST_BUFFER_CAST(departure_.item.release())), file_is_over);
      }
      return GST_FLOW_OK;
    });
    lock.lock();
    if (flow != GST_FLOW_OK && flow_ > GST_FLOW_NOT_NEGOTIATED) flow_ = flow;
  }
  releasing_ = false;
  changed_.notify_all();
  return next_time;
}

GstFlowReturn Joiner::send_frame(Buffer frame, bool file_is_over) {
  auto& [packets, frame_offsets, duration] = departure_.match;
  // So that a st2038mux further on knows of the repeat.
  if (duration) GST_BUFFER_DURATION(writable(frame)) = static_cast<GstClockTime>(*duration);
  output_.begin_frame(frame.get(), output_.look_into(frame.get()));
  const FrameTimes times = output_.unclipped_times_of(frame.get());
  attach_frame_offsets(frame, times, frame_offsets);
  const Raster raster = output_.raster().as_shown_by(packets);
  treat_damage(packets, damaged_, tally_, findings_);
  if (add_to_frame) tally_.added += add_to_frame(departure_.times, raster, packets, findings_);
  raster.assign_fields(packets);
  own_services_.make_way(frame, packets, raster, times.shown.value_or(0), is_from_file_, tally_,
                         findings_);
  tally_.out += packets.size();
  if (!packets.empty()) add_metas(writable(frame), packets);
  element_.reporter().report_frame(tally_, findings_, times);
  if (!std::exchange(has_announced_end_, file_is_over) && file_is_over)
    gst_pad_push_event(element_.src(), source_end_event().release());
  audit_.mark(frame, output_, element_.src());
  return gst_pad_push(element_.src(), frame.release());
}

bool Joiner::send_event(Event event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  output_.follow(event.get());
  if (type == GST_EVENT_STREAM_START) own_services_ = {};
  if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) {
    Lock lock(mutex_);
    const GstFlowReturn flow = std::exchange(flow_, GST_FLOW_OK);
    lock.unlock();
    element_.post_if_fatal(flow);
  }
  if (type == GST_EVENT_EOS) {
    if (end_frames) end_frames(findings_);
    if (!findings_.empty()) element_.reporter().report(tally_, findings_);
    element_.reporter().report_totals();
  }
  audit_.precede(event.get(), element_.src());
  const bool handled = gst_pad_push_event(element_.src(), event.release()) != FALSE;
  if (type != GST_EVENT_CAPS) return handled;
  Lock lock(mutex_);
  caps_held_ = std::max(caps_held_ - 1, 0);
  if (caps_held_ == 0 && std::exchange(owes_reconfigure_, false)) {
    lock.unlock();
    gst_pad_push_event(element_.sink(), gst_event_new_reconfigure());
  }
  return handled;
}

// For a file, it only acts when the video has stalled.
void Joiner::run_task() {
  Lock lock(mutex_);
  while (!stopping_) {
    const LogScope scope(element_.log());
    const std::optional<Time> until = releasing_ ? std::nullopt : release(lock);
    if (stopping_) break;
    task_waits_until_ = until;
    if (live() && until) {
      alarm_.set(*until);
    } else {
      alarm_.cancel();
    }
    task_wanted_.wait_for(lock, std::chrono::nanoseconds(HoldPolicy::kStall / 4));
  }
  lock.unlock();
  gst_pad_pause_task(element_.src());
}

}  // namespace sdianc
