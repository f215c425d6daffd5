#include "st2038/branch_barrier.hpp"

#include <chrono>
#include <functional>

#include "st2038/output_queue.hpp"

namespace sdianc {
namespace {

constexpr const char* kMarker = "sdianc-marker";
constexpr const char* kParkedMarker = "sdianc-parked-marker";

void run_errand(gpointer data, gpointer /*unused*/) {
  const std::unique_ptr<std::function<void()>> work(static_cast<std::function<void()>*>(data));
  (*work)();
}

// On a shared thread, where it may block.
void run_elsewhere(std::function<void()> work) {
  static GThreadPool* const pool = g_thread_pool_new(run_errand, nullptr, -1, FALSE, nullptr);
  g_thread_pool_push(pool, new std::function<void()>(std::move(work)), nullptr);
}

void park(GstPad* pad, GstEvent* marker_or_null) {
  g_object_set_data_full(G_OBJECT(pad), kParkedMarker, marker_or_null,
                         [](gpointer marker) { UnrefMiniObject{}(marker); });
}

bool has_ended(GstPad* pad) {
  return Event(gst_pad_get_sticky_event(pad, GST_EVENT_EOS, 0)) != nullptr;
}

GstPadProbeReturn drop_marker(GstPad* pad, GstPadProbeInfo* info, gpointer /*unused*/) {
  GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS || GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP)
    park(pad, nullptr);
  return gst_event_has_name(event, kMarker) != FALSE ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

void drop_markers_at(GstPad* pad) {
  if (g_object_replace_data(G_OBJECT(pad), kMarker, nullptr, pad, nullptr, nullptr) != FALSE)
    gst_pad_add_probe(pad,
                      static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                                                   GST_PAD_PROBE_TYPE_EVENT_FLUSH),
                      drop_marker, nullptr, nullptr);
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
      OutputQueue::of(boundary.output.get())->push_marker(std::move(marker));
    return;
  }
  // Sending takes the pad's stream lock, which a blocked demuxer may hold.
  run_elsewhere([input = boundary.input.release(), output = boundary.output.release(),
                 event = marker.release()] {
    const ThreadBoundary pads{Object<GstPad>(input), Object<GstPad>(output)};
    Event kept(event);
    if (gst_pad_send_event(input, gst_event_ref(event)) != FALSE || !has_ended(input)) return;
    // A queue that has had EOS takes no marker, so that EOS stands in for it.
    park(output, kept.release());
    if (has_ended(output)) park(output, nullptr);
  });
}

void BranchBarrier::pass(std::vector<ThreadBoundary> boundaries, Time timeout) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::nanoseconds(timeout);
  State& state = *state_;
  for (ThreadBoundary& boundary : boundaries) {
    Event marker = new_marker();
    std::unique_lock lock(state.mutex);
    if (state.marker != nullptr || state.cancelled) return;
    state.marker = marker.get();
    lock.unlock();
    send(std::move(marker), std::move(boundary));
    lock.lock();
    state.changed.wait_until(lock, deadline, [&] { return state.is_open(); });
  }
}

void BranchBarrier::set_cancelled(bool cancelled) {
  const std::scoped_lock lock(state_->mutex);
  state_->cancelled = cancelled;
  state_->changed.notify_all();
}

void BranchBarrier::reset() {
  const std::scoped_lock lock(state_->mutex);
  state_->marker = nullptr;
  state_->changed.notify_all();
}

}  // namespace sdianc
