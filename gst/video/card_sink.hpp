// What a frame synchroniser needs to know of the sink that its frames go to.
#pragma once

#include <gst/base/gstbasesink.h>

#include "convert/frame_synchroniser.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

struct CardSink {
  // Of the nearest sink that waits for each frame's time, or of a card's if there is one.
  static CardSink after(GstPad* src);

  // That of the card's `mode`, as the sink takes video of any rate. Unknown for `auto`.
  Rate rate() const;

  // Null unless it has a clock of its own, as decklinkvideosink has.
  Object<GstBaseSink> card;
  // A card's sink follows that has sync=false, and so takes no notice of a frame's time.
  bool ignores_times = false;
  // Frames wait on the way to it, and keep their times if the card's shifts.
  bool is_behind_queue = false;
  // The pipeline runs on another clock, and the sink has yet to learn how its own relates to that.
  // Until then, which is some 300 ms, what it schedules is never shown.
  bool is_calibrating = false;
  // None unless it is playing, and has such a clock or a live source.
  std::optional<SinkTime> time;
  // How much later than its running time a frame is due.
  Time delay = 0;
};

// Turns a sink's QoS off for as long as it lives. With QoS a sink silently drops a frame whose
// running time is before the last one's, as those are that fill the slots after a rise in latency.
class QosSuspension {
 public:
  explicit QosSuspension(GstBaseSink* sink);
  QosSuspension(const QosSuspension&) = delete;
  QosSuspension& operator=(const QosSuspension&) = delete;
  ~QosSuspension() { gst_base_sink_set_qos_enabled(sink_.get(), was_on_); }

 private:
  Object<GstBaseSink> sink_;
  gboolean was_on_;
};

}  // namespace sdianc
