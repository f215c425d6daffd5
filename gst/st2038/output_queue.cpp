#include "st2038/output_queue.hpp"

#include <optional>

namespace sdianc {
namespace {

constexpr const char* kQueueKey = "sdianc-output-queue";

std::size_t size_of(GstMiniObject* item) {
  constexpr std::size_t kBufferOverhead = 512;
  if (!GST_IS_BUFFER_LIST(item)) return 0;
  GstBufferList* list = GST_BUFFER_LIST_CAST(item);
  return gst_buffer_list_calculate_size(list) + (gst_buffer_list_length(list) * kBufferOverhead);
}

}  // namespace

OutputQueue::OutputQueue(const Element& element, GstPad* pad) : element_(element), pad_(pad) {
  g_object_set_data(G_OBJECT(pad), kQueueKey, this);
}

OutputQueue* OutputQueue::of(GstPad* pad) {
  return static_cast<OutputQueue*>(g_object_get_data(G_OBJECT(pad), kQueueKey));
}

void OutputQueue::push(Mini<GstMiniObject> item, bool at_once) {
  std::unique_lock lock(mutex_);
  if (flushing_) return;
  if (at_once && items_.empty() && !sending_) {
    send(std::move(item), lock);
    return;
  }
  bytes_ += size_of(item.get());
  items_.push_back(std::move(item));
  if (!thread_.joinable()) thread_ = std::thread(&OutputQueue::run, this);
  changed_.notify_all();
}

void OutputQueue::send(Mini<GstMiniObject> item, std::unique_lock<std::mutex>& lock) {
  sending_ = true;
  const bool failed = flow_ <= GST_FLOW_NOT_NEGOTIATED;
  const GstFlowReturn last_flow = flow_;
  lock.unlock();
  // As in a pad task, this keeps the pad from being deactivated in mid-push.
  GST_PAD_STREAM_LOCK(pad_);
  std::optional<GstFlowReturn> flow;
  if (GST_IS_EVENT(item.get())) {
    if (failed && GST_EVENT_TYPE(item.get()) == GST_EVENT_EOS) element_.post_if_fatal(last_flow);
    gst_pad_push_event(pad_, GST_EVENT_CAST(item.release()));
  } else {
    // One by one, as some sinks write a list as if it were one buffer.
    GstBufferList* list = GST_BUFFER_LIST_CAST(item.get());
    flow = GST_FLOW_OK;
    for (guint i = 0; i < gst_buffer_list_length(list); ++i)
      buffers_.emplace_back(gst_buffer_ref(gst_buffer_list_get(list, i)));
    item.reset();
    for (Buffer& buffer : buffers_) {
      if (flow == GST_FLOW_OK) flow = gst_pad_push(pad_, buffer.release());
    }
    buffers_.clear();
  }
  GST_PAD_STREAM_UNLOCK(pad_);
  lock.lock();
  sending_ = false;
  if (!failed) flow_ = flow.value_or(flow_);
  changed_.notify_all();
}

void OutputQueue::run() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return stopping_ || (!items_.empty() && !sending_); });
    if (stopping_) return;
    Mini<GstMiniObject> item = std::move(items_.front());
    items_.pop_front();
    bytes_ -= size_of(item.get());
    send(std::move(item), lock);
  }
}

bool OutputQueue::full() const {
  const std::scoped_lock lock(mutex_);
  return is_full();
}

void OutputQueue::wait_for_room() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return !is_full(); });
}

GstFlowReturn OutputQueue::flow() const {
  const std::scoped_lock lock(mutex_);
  return flow_;
}

void OutputQueue::begin_flush() {
  const std::scoped_lock lock(mutex_);
  flushing_ = true;
  items_.clear();
  bytes_ = 0;
  changed_.notify_all();
}

void OutputQueue::end_flush() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return !sending_; });
  flushing_ = false;
  flow_ = GST_FLOW_OK;
}

void OutputQueue::stop() {
  begin_flush();
  std::unique_lock lock(mutex_);
  stopping_ = true;
  changed_.notify_all();
  lock.unlock();
  if (thread_.joinable()) thread_.join();
  lock.lock();
  stopping_ = false;
}

}  // namespace sdianc
