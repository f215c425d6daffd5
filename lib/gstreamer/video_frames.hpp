// Turns a video's buffers into frames. A parser gives each field picture a buffer, and a decoder
// keeps only the metas of the first, so that buffer stands for the frame and has all its packets.
#pragma once

#include <vector>

#include "gstreamer/anchor_times.hpp"

namespace sdianc {

class VideoFrames : public VideoStream {
 public:
  // It is called in the order of the stream. VideoStream describes the frame in hand.
  class Consumer {
   public:
    virtual ~Consumer() = default;
    // `has_new_shape` if the picture has changed what the caps said of it.
    virtual GstFlowReturn take_frame(Buffer frame, bool has_new_shape) = 0;
    // It only has to follow its frame.
    virtual GstFlowReturn take_second_field(Buffer field) = 0;
    // The consumer calls follow().
    virtual bool take_event(Event event) = 0;
  };

  // A first field waits for the next buffer.
  GstFlowReturn push(Buffer buffer, Consumer& consumer);
  // For every event of the sink pad.
  bool push(Event event, Consumer& consumer);

  // Of the frame in hand, or null.
  GstBuffer* second_field() const { return second_field_; }

 private:
  static constexpr std::size_t kMaxEventsBetweenFields = 16;

  using Held = AnchorTimes::Coded;

  GstFlowReturn pair_ready(Consumer& consumer);
  GstFlowReturn pair(Held coded, Consumer& consumer);
  GstFlowReturn give(Held frame, Buffer second_field, Consumer& consumer);
  GstFlowReturn give_lone_field(Consumer& consumer);

  AnchorTimes anchors_;
  std::vector<Held> ready_;
  std::optional<Held> first_field_;
  std::vector<Event> between_fields_;
  GstBuffer* second_field_ = nullptr;
};

}  // namespace sdianc
