// Work that must not run on the thread that asks for it.
#pragma once

#include <functional>

#include "gstreamer/owned.hpp"

namespace sdianc {

// Runs `work` on a shared thread, where it may block.
void run_elsewhere(std::function<void()> work);

// One pending call at a clock time. It does not keep the element alive.
class Alarm {
 public:
  using Ring = void (*)(GstElement*);

  Alarm(GstElement* element, Ring ring) : element_(element), ring_(ring) {}
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;
  ~Alarm() { cancel(); }

  // Replaces the pending call. One that has already begun still runs.
  void set(GstClock* clock, GstClockTime time);
  void cancel();

 private:
  GstElement* element_;
  Ring ring_;
  GstClockID id_ = nullptr;
};

}  // namespace sdianc
