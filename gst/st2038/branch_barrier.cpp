#include "st2038/branch_barrier.hpp"

#include <chrono>
#include <functional>

#include "st2038/output_queue.hpp"

namespace sdianc {
namespace {

constexpr const char* kMarker = "sdianc-marker";

void run_errand(gpointer data, gpointer /*unused*/) {
  const std::unique_ptr<std::function<void()>> work(static_cast<std::function<void()>*>(data));
  (*work)();
}

// On a shared thread, where it may block.
void run_elsewhere(std::function<void()> work) {
  static GThreadPool* const pool = g_thread_pool_new(run_errand, nullptr, -1, FALSE, nullptr);
  g_thread_pool_push(pool, new std::function<void()>(std::move(work)), nullptr);
}

GstPadProbeReturn drop_marker(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer /*unused*/) {
  return gst_event_has_name(GST_PAD_PROBE_INFO_EVENT(info), kMarker) != FALSE ? GST_PAD_PROBE_DROP
                                                                              : GST_PAD_PROBE_OK;
}

void drop_markers_at(GstPad* pad) {
  if (g_object_replace_data(G_OBJECT(pad), kMarker, nullptr, pad, nullptr, nullptr) != FALSE)
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, drop_marker, nullptr, nullptr);
}

}  // namespace

Event BranchBarrier::new_marker() {
  Event marker(gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty(kMarker)));
  gst_mini_object_weak_ref(
      GST_MINI_OBJECT_CAST(marker.get()),
      [](gpointer data, GstMiniObject* gone) {
        const std::unique_ptr<std::shared_ptr<State>> owner(
            static_cast<std::shared_ptr<State>*>(data));
        State& state = **owner;
        const std::scoped_lock lock(state.mutex);
        if (state.marker == gone) state.marker = nullptr;
        state.changed.notify_all();
      },
      new std::shared_ptr(state_));
  return marker;
}

void BranchBarrier::send(Event marker, ThreadBoundary boundary) {
  drop_markers_at(boundary.output.get());
  if (!boundary.input) {
    if (const Object<GstObject> owner{gst_pad_get_parent(boundary.output.get())})
      OutputQueue::of(boundary.output.get())->push(item_of(marker.release()), false);
    return;
  }
  // Sending takes the pad's stream lock, which a blocked demuxer may hold.
  run_elsewhere([state = state_, input = boundary.input.release(), event = marker.release()] {
    const Object<GstPad> pad(input);
    const Event kept(event);
    if (gst_pad_send_event(input, gst_event_ref(event)) != FALSE) return;
    const bool has_ended = Event(gst_pad_get_sticky_event(input, GST_EVENT_EOS, 0)) != nullptr;
    const std::scoped_lock lock(state->mutex);
    state->awaits_end = has_ended && state->marker == event;
  });
}

void BranchBarrier::pass(std::vector<ThreadBoundary> boundaries, Time timeout) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::nanoseconds(timeout);
  State& state = *state_;
  for (ThreadBoundary& boundary : boundaries) {
    Event marker = new_marker();
    std::unique_lock lock(state.mutex);
    if (!state.is_open() || state.cancelled || state.ended) return;
    state.marker = marker.get();
    lock.unlock();
    send(std::move(marker), std::move(boundary));
    lock.lock();
    state.changed.wait_until(lock, deadline, [&] { return state.is_open(); });
  }
}

void BranchBarrier::observe(GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  const bool ends = type == GST_EVENT_EOS || type == GST_EVENT_FLUSH_START;
  if (!ends && type != GST_EVENT_STREAM_START && type != GST_EVENT_FLUSH_STOP) return;
  const std::scoped_lock lock(state_->mutex);
  state_->ended = ends;
  state_->awaits_end = false;
  state_->changed.notify_all();
}

void BranchBarrier::set_cancelled(bool cancelled) {
  const std::scoped_lock lock(state_->mutex);
  state_->cancelled = cancelled;
  state_->changed.notify_all();
}

void BranchBarrier::reset() {
  const std::scoped_lock lock(state_->mutex);
  state_->marker = nullptr;
  state_->ended = state_->awaits_end = false;
  state_->changed.notify_all();
}

}  // namespace sdianc
