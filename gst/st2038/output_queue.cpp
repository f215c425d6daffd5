#include "st2038/output_queue.hpp"

namespace sdianc {
namespace {

constexpr const char* kQueueKey = "sdianc-output-queue";

guint size_of(GstMiniObject* item) {
  constexpr std::size_t kBufferOverhead = 512;
  if (!GST_IS_BUFFER_LIST(item)) return 0;
  GstBufferList* list = GST_BUFFER_LIST_CAST(item);
  return gst_buffer_list_calculate_size(list) + (gst_buffer_list_length(list) * kBufferOverhead);
}

struct QueueItem : GstDataQueueItem {
  Mini<GstMiniObject> held;
  std::atomic<int>* unsent;
};

void free_item(gpointer data) {
  const std::unique_ptr<QueueItem> item(static_cast<QueueItem*>(data));
  --*item->unsent;
}

gboolean is_full(GstDataQueue* /*queue*/, guint items, guint bytes, guint64 /*time*/,
                 gpointer /*data*/) {
  return items >= OutputQueue::kMaxItems || bytes >= OutputQueue::kMaxBytes ? TRUE : FALSE;
}

}  // namespace

OutputQueue::OutputQueue(Element& element, GstPad* pad)
    : element_(element),
      pad_(pad),
      queue_(gst_data_queue_new(is_full, nullptr, nullptr, nullptr), g_object_unref),
      task_(gst_task_new([](gpointer self) { static_cast<OutputQueue*>(self)->send_next(); }, this,
                         nullptr)) {
  g_rec_mutex_init(&task_lock_);
  gst_task_set_lock(task_.get(), &task_lock_);
  g_object_set_data(G_OBJECT(pad), kQueueKey, this);
}

OutputQueue::~OutputQueue() {
  stop();
  g_rec_mutex_clear(&task_lock_);
}

OutputQueue* OutputQueue::of(GstPad* pad) {
  return static_cast<OutputQueue*>(g_object_get_data(G_OBJECT(pad), kQueueKey));
}

bool OutputQueue::enqueue(Mini<GstMiniObject> item, bool waits) {
  GstDataQueueItem head{item.get(), size_of(item.get()), 0, TRUE, free_item};
  auto* queued = new QueueItem{head, std::move(item), &unsent_};
  ++unsent_;
  if ((waits ? gst_data_queue_push : gst_data_queue_push_force)(queue_.get(), queued) != FALSE)
    return true;
  free_item(queued);
  return false;
}

void OutputQueue::push(Mini<GstMiniObject> item, Push how) {
  if (how == Push::Direct && unsent_ == 0) return send(std::move(item));
  if (enqueue(std::move(item), how != Push::Always)) gst_task_start(task_.get());
}

void OutputQueue::push_marker(Event marker) {
  if (unsent_ > 0) enqueue(item_of(marker.release()), false);
}

void OutputQueue::send_next() {
  GstDataQueueItem* item = nullptr;
  if (gst_data_queue_pop(queue_.get(), &item) == FALSE) {
    gst_task_stop(task_.get());
    return;
  }
  send(std::move(static_cast<QueueItem*>(item)->held));
  free_item(item);
}

void OutputQueue::send(Mini<GstMiniObject> item) {
  // As in a pad task, this keeps the pad from being deactivated in mid-push.
  const StreamLock lock(pad_);
  const bool failed = flow_ <= GST_FLOW_NOT_NEGOTIATED;
  if (GST_IS_EVENT(item.get())) {
    if (failed && GST_EVENT_TYPE(item.get()) == GST_EVENT_EOS) element_.post_if_fatal(flow_);
    gst_pad_push_event(pad_, GST_EVENT_CAST(item.release()));
    return;
  }
  // One by one, as some sinks write a list as if it were one buffer.
  GstBufferList* list = GST_BUFFER_LIST_CAST(item.get());
  for (guint i = 0; i < gst_buffer_list_length(list); ++i)
    buffers_.emplace_back(gst_buffer_ref(gst_buffer_list_get(list, i)));
  item.reset();
  GstFlowReturn flow = GST_FLOW_OK;
  for (Buffer& buffer : buffers_) {
    if (flow == GST_FLOW_OK) flow = gst_pad_push(pad_, buffer.release());
  }
  buffers_.clear();
  if (!failed) flow_ = flow;
}

void OutputQueue::begin_flush() {
  gst_data_queue_set_flushing(queue_.get(), TRUE);
  gst_data_queue_flush(queue_.get());
}

void OutputQueue::end_flush() {
  stop();
  flow_ = GST_FLOW_OK;
  gst_data_queue_set_flushing(queue_.get(), FALSE);
}

void OutputQueue::stop() {
  begin_flush();
  gst_task_join(task_.get());
}

}  // namespace sdianc
