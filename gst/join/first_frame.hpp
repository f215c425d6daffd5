// A source that counts frames, and has no times of its own, asks st2038demux when its video starts.
#pragma once

#include <condition_variable>
#include <mutex>

#include "base/time.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

struct FirstFrame {
  Time running_time = 0;
  Rate rate;
};

// Waits for that video. Nothing if the pad leads to none, or during a flush.
std::optional<FirstFrame> ask_for_first_frame(GstPad* src);

// Every call is thread-safe.
class FirstFrameWatch {
 public:
  void reset();
  void see(const FrameTimes& frame, Rate rate);
  // The video has ended or been flushed, so what has been seen must do.
  void close();
  void set_cancelled(bool cancelled);

  // False if the query is another, or the wait is cancelled.
  bool answer(GstQuery* query);

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<FirstFrame> earliest_;
  int frames_seen_ = 0;
  bool closed_ = false;
  bool cancelled_ = false;
};

}  // namespace sdianc
