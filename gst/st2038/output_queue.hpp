// A GstDataQueue and a GstTask before a source pad, so that a slow branch doesn't hold up the
// video.
#pragma once

#include <gst/base/gstdataqueue.h>

#include <atomic>
#include <vector>

#include "glue/element.hpp"

namespace sdianc {

inline Mini<GstMiniObject> item_of(GstEvent* event) {
  return Mini<GstMiniObject>(GST_MINI_OBJECT_CAST(event));
}

class OutputQueue {
 public:
  // Ten seconds at 60 frames a second, which is beyond any encoder's delay.
  static constexpr unsigned kMaxItems = 600;
  static constexpr unsigned kMaxBytes = 64U << 20U;

  enum class Push : std::uint8_t {
    Always,    // Even if it is full.
    WhenRoom,  // It waits until then.
    Direct,    // With nothing queued, the caller's thread pushes it on.
  };

  OutputQueue(Element& element, GstPad* pad);
  OutputQueue(const OutputQueue&) = delete;
  OutputQueue& operator=(const OutputQueue&) = delete;
  ~OutputQueue();

  // The queue before a pad, or null. It lasts as long as the pad's element.
  static OutputQueue* of(GstPad* pad);

  // An event or a buffer list, from the element's streaming thread.
  void push(Mini<GstMiniObject> item, Push how);
  // From any thread. It is freed once all that is queued now has left.
  void push_marker(Event marker);

  bool full() const { return gst_data_queue_is_full(queue_.get()) != FALSE; }
  // Of the last buffers pushed, or the first error.
  GstFlowReturn flow() const { return flow_; }

  // Discards what is queued and all that comes until end_flush().
  void begin_flush();
  // These two wait for the push in progress.
  void end_flush();
  void stop();

 private:
  bool enqueue(Mini<GstMiniObject> item, bool waits);
  void send_next();
  void send(Mini<GstMiniObject> item);

  Element& element_;
  GstPad* pad_;
  std::atomic<int> unsent_ = 0;  // Queued, or being pushed by the task.
  std::unique_ptr<GstDataQueue, decltype(&g_object_unref)> queue_;
  // Not the pad's own task, which would hold the stream lock while it waits for an item.
  GRecMutex task_lock_{};
  Object<GstTask> task_;
  std::vector<Buffer> buffers_;  // Belongs to whoever is sending.
  std::atomic<GstFlowReturn> flow_ = GST_FLOW_OK;
};

}  // namespace sdianc
