#include "glue/alarm.hpp"

#include <utility>

namespace sdianc {
namespace {

struct Call {
  GWeakRef element;
  const std::function<void()>* ring;
};

void free_call(gpointer data) {
  auto* call = static_cast<Call*>(data);
  g_weak_ref_clear(&call->element);
  delete call;
}

gboolean on_time(GstClock* /*clock*/, GstClockTime /*time*/, GstClockID /*id*/, gpointer data) {
  auto* call = static_cast<Call*>(data);
  if (const Object<void> element{g_weak_ref_get(&call->element)}) (*call->ring)();
  return TRUE;
}

}  // namespace

void Alarm::set(Time running_time) {
  const Object<GstClock> clock(gst_element_get_clock(element_));
  if (!clock) return;
  const GstClockTime time =
      gst_element_get_base_time(element_) + static_cast<GstClockTime>(running_time);
  if (id_ != nullptr && gst_clock_id_get_time(id_) == time &&
      gst_clock_id_uses_clock(id_, clock.get()) != FALSE)
    return;
  cancel();
  auto* call = new Call{{}, &ring_};
  g_weak_ref_init(&call->element, element_);
  id_ = gst_clock_new_single_shot_id(clock.get(), time);
  gst_clock_id_wait_async(id_, on_time, call, free_call);
}

void Alarm::cancel() {
  if (id_ == nullptr) return;
  gst_clock_id_unschedule(id_);
  gst_clock_id_unref(std::exchange(id_, nullptr));
}

}  // namespace sdianc
