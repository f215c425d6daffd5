#include "st2038/alarm.hpp"

#include <utility>

namespace sdianc {
namespace {

struct Call {
  GWeakRef element;
  Alarm::Ring ring;
};

void free_call(gpointer data) {
  auto* call = static_cast<Call*>(data);
  g_weak_ref_clear(&call->element);
  delete call;
}

// All alarms of a clock share its thread, so the ringing moves to another.
gboolean on_time(GstClock* /*clock*/, GstClockTime /*time*/, GstClockID /*id*/, gpointer data) {
  auto* call = static_cast<Call*>(data);
  if (auto* element = static_cast<GstElement*>(g_weak_ref_get(&call->element))) {
    run_elsewhere([element, ring = call->ring] {
      ring(element);
      gst_object_unref(element);
    });
  }
  return TRUE;
}

void run_errand(gpointer data, gpointer /*unused*/) {
  const std::unique_ptr<std::function<void()>> work(static_cast<std::function<void()>*>(data));
  (*work)();
}

}  // namespace

void run_elsewhere(std::function<void()> work) {
  static GThreadPool* const pool = g_thread_pool_new(run_errand, nullptr, -1, FALSE, nullptr);
  g_thread_pool_push(pool, new std::function<void()>(std::move(work)), nullptr);
}

void Alarm::set(GstClock* clock, GstClockTime time) {
  cancel();
  auto* call = new Call{{}, ring_};
  g_weak_ref_init(&call->element, element_);
  id_ = gst_clock_new_single_shot_id(clock, time);
  gst_clock_id_wait_async(id_, on_time, call, free_call);
}

void Alarm::cancel() {
  if (id_ == nullptr) return;
  gst_clock_id_unschedule(id_);
  gst_clock_id_unref(std::exchange(id_, nullptr));
}

}  // namespace sdianc
