#include "st2038/branch_barrier.hpp"

#include <chrono>

#include "st2038/alarm.hpp"

namespace sdianc {

void BranchBarrier::pass(Object<GstPad> head, Time timeout) {
  std::unique_lock lock(mutex_);
  if (awaited_ != GST_SEQNUM_INVALID || ended_ || cancelled_) return;
  GstEvent* marker =
      gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("sdianc-marker"));
  awaited_ = gst_event_get_seqnum(marker);
  // Sending takes the pad's stream lock, which a blocked demuxer may hold.
  run_elsewhere([pad = head.release(), marker] {
    gst_pad_send_event(pad, marker);
    gst_object_unref(pad);
  });
  arrived_.wait_for(lock, std::chrono::nanoseconds(timeout),
                    [&] { return awaited_ == GST_SEQNUM_INVALID; });
}

void BranchBarrier::observe(GstEvent* event) {
  const std::scoped_lock lock(mutex_);
  const GstEventType type = GST_EVENT_TYPE(event);
  // A branch that has ended or is flushing refuses markers.
  const bool closes = type == GST_EVENT_EOS || type == GST_EVENT_FLUSH_START;
  if (closes || type == GST_EVENT_STREAM_START || type == GST_EVENT_FLUSH_STOP) ended_ = closes;
  if (!closes && gst_event_get_seqnum(event) != awaited_) return;
  awaited_ = GST_SEQNUM_INVALID;
  arrived_.notify_all();
}

void BranchBarrier::set_cancelled(bool cancelled) {
  const std::scoped_lock lock(mutex_);
  cancelled_ = cancelled;
  awaited_ = GST_SEQNUM_INVALID;
  arrived_.notify_all();
}

void BranchBarrier::reset() {
  const std::scoped_lock lock(mutex_);
  ended_ = false;
  awaited_ = GST_SEQNUM_INVALID;
  arrived_.notify_all();
}

}  // namespace sdianc
