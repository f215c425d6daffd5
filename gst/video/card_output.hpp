// Sends an element's frames as a FrameSynchroniser says. When no frame comes, an alarm takes the
// streaming thread's lock and sends in its place.
#pragma once

#include <functional>

#include "glue/alarm.hpp"
#include "glue/element.hpp"
#include "gstreamer/video_stream.hpp"
#include "video/card_sink.hpp"

namespace sdianc {

class CardOutput {
 public:
  struct Owner {
    Element& element;
    const VideoStream& video;
    Tally& tally;
    Findings& findings;
    std::function<void(Packets&)> arrange;
    std::function<GstFlowReturn(Buffer)> push;
  };

  explicit CardOutput(Owner owner);

  static bool can_take(const FrameTimes& times);
  // Sends what has to go before a frame.
  void make_way_for(GstBuffer* frame, const FrameTimes& times);
  void take(Buffer frame, const FrameTimes& times, const Packets& packets);
  // Before a frame that the element sends itself.
  void step_aside();
  // The same, for one that it cannot take though a card follows.
  void give_up();

  // As the element's functions of these names.
  bool consumes(GstEvent* event);
  void finish();
  // Drops and reports what it holds.
  void reset();

 private:
  void start();
  void look_at_sink();
  void report_unknown_slips(const char* why);
  bool can_send() const { return picture_ && flow_ == GST_FLOW_OK && !sink_.is_calibrating; }
  void send();
  void push(Buffer frame, Time running_time, Packets& packets);
  void use_segment(const GstSegment& segment);
  void drain();
  void set_alarm();
  void on_alarm();

  Owner owner_;
  GstPad* src_;
  std::optional<FrameSynchroniser> synchroniser_;
  CardSink sink_;
  std::optional<QosSuspension> without_qos_;
  bool starts_ = true;  // The sink has had no frame since its start or a flush.
  bool has_given_up_ = false;
  Buffer picture_;
  GstFlowReturn flow_ = GST_FLOW_OK;
  Packets packets_;
  Alarm alarm_;
};

}  // namespace sdianc
