// Pushes on a pad from a thread of its own, so that a slow branch doesn't hold up the video.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

#include "glue/element.hpp"

namespace sdianc {

inline Mini<GstMiniObject> item_of(GstEvent* event) {
  return Mini<GstMiniObject>(GST_MINI_OBJECT_CAST(event));
}

class OutputQueue {
 public:
  // Ten seconds at 60 frames a second, which is beyond any encoder's delay.
  static constexpr std::size_t kMaxItems = 600;
  static constexpr std::size_t kMaxBytes = std::size_t{64} << 20U;

  OutputQueue(const Element& element, GstPad* pad);
  OutputQueue(const OutputQueue&) = delete;
  OutputQueue& operator=(const OutputQueue&) = delete;
  ~OutputQueue() { stop(); }

  // The queue before a pad, or null. It lasts as long as the pad's element.
  static OutputQueue* of(GstPad* pad);

  // Takes an event or a buffer list. With `at_once`, and nothing queued, the caller's thread
  // pushes it.
  void push(Mini<GstMiniObject> item, bool at_once);

  bool full() const;
  void wait_for_room();
  // Of the last buffers pushed, or the first error.
  GstFlowReturn flow() const;

  // Discards what is queued and all that comes until end_flush().
  void begin_flush();
  // Waits for the push in progress.
  void end_flush();
  void stop();

 private:
  bool is_full() const { return items_.size() >= kMaxItems || bytes_ >= kMaxBytes; }
  void run();
  void send(Mini<GstMiniObject> item, std::unique_lock<std::mutex>& lock);

  const Element& element_;
  GstPad* pad_;
  std::vector<Buffer> buffers_;  // Belongs to whoever is sending.
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Mini<GstMiniObject>> items_;
  std::size_t bytes_ = 0;
  GstFlowReturn flow_ = GST_FLOW_OK;
  bool sending_ = false;
  bool flushing_ = false;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace sdianc
