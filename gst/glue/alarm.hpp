// One pending call at a clock time.
#pragma once

#include <functional>
#include <optional>

#include "base/time.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

class Alarm {
 public:
  // `ring` runs on the clock's thread, so it must not block. It never runs once the element has
  // gone.
  Alarm(GstElement* element, std::function<void()> ring)
      : element_(element), ring_(std::move(ring)) {}
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;
  ~Alarm() { cancel(); }

  // Replaces the pending call with one at a running time of the element.
  void set(Time running_time);
  void cancel();

 private:
  GstElement* element_;
  std::function<void()> ring_;
  GstClockID id_ = nullptr;
};

}  // namespace sdianc
