#include "gstreamer/video_frames.hpp"

#include <utility>

#include "gstreamer/packet_metas.hpp"

namespace sdianc {

GstFlowReturn VideoFrames::give(Held frame, Buffer second_field, Consumer& consumer) {
  if (second_field) move_metas(second_field, frame.buffer);
  frame.picture.lacks_first_field = !second_field && frame.picture.coded.has_second_parity;
  const bool has_new_shape = begin_frame(frame.buffer.get(), frame.picture);
  second_field_ = second_field.get();
  const GstFlowReturn flow = consumer.take_frame(std::move(frame.buffer), has_new_shape);
  second_field_ = nullptr;
  for (Event& event : std::exchange(between_fields_, {})) consumer.take_event(std::move(event));
  if (!second_field) return flow;
  const GstFlowReturn next = consumer.take_second_field(std::move(second_field));
  return flow != GST_FLOW_OK ? flow : next;
}

GstFlowReturn VideoFrames::give_lone_field(Consumer& consumer) {
  std::optional<Held> lone = std::exchange(first_field_, std::nullopt);
  return lone ? give(*std::move(lone), nullptr, consumer) : GST_FLOW_OK;
}

GstFlowReturn VideoFrames::push(Buffer buffer, Consumer& consumer) {
  const Picture picture = look_into(buffer.get());
  anchors_.push({std::move(buffer), picture}, shape().rate.period_or_fallback(), ready_);
  return pair_ready(consumer);
}

GstFlowReturn VideoFrames::pair_ready(Consumer& consumer) {
  // A consumer may throw, which must leave no picture here.
  std::vector<Held> ready = std::exchange(ready_, {});
  GstFlowReturn flow = GST_FLOW_OK;
  for (Held& coded : ready) {
    const GstFlowReturn next = pair(std::move(coded), consumer);
    if (flow == GST_FLOW_OK) flow = next;
  }
  ready.clear();
  ready_ = std::move(ready);
  return flow;
}

GstFlowReturn VideoFrames::pair(Held coded, Consumer& consumer) {
  auto& [buffer, picture] = coded;
  if (picture.coded.follows_first_field && first_field_)
    return give(*std::exchange(first_field_, std::nullopt), std::move(buffer), consumer);
  const GstFlowReturn flow = give_lone_field(consumer);
  if (!picture.is_half_of_frame() || picture.coded.field == Field::Second) {
    const GstFlowReturn next = give({std::move(buffer), picture}, nullptr, consumer);
    return flow != GST_FLOW_OK ? flow : next;
  }
  first_field_ = {std::move(buffer), picture};
  return flow;
}

bool VideoFrames::push(Event event, Consumer& consumer) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (!has_flag(type, GST_EVENT_TYPE_SERIALIZED)) return consumer.take_event(std::move(event));
  if (type == GST_EVENT_FLUSH_STOP) {
    first_field_.reset();
    anchors_ = {};
    const bool handled = consumer.take_event(std::move(event));
    // Upstream won't send its caps or tags again.
    for (Event& held : std::exchange(between_fields_, {})) {
      if (has_flag(GST_EVENT_TYPE(held.get()), GST_EVENT_TYPE_STICKY))
        consumer.take_event(std::move(held));
    }
    return handled;
  }
  // Other events do come between two fields: caps, for one, with each new picture parameter set.
  const bool ends_frame = type == GST_EVENT_EOS || type == GST_EVENT_STREAM_START ||
                          type == GST_EVENT_STREAM_GROUP_DONE || type == GST_EVENT_SEGMENT ||
                          type == GST_EVENT_SEGMENT_DONE || type == GST_EVENT_GAP;
  if (ends_frame || type == GST_EVENT_CAPS) {
    anchors_.drain(ready_);
    pair_ready(consumer);
  }
  if (first_field_ && !ends_frame && between_fields_.size() < kMaxEventsBetweenFields) {
    if (type == GST_EVENT_CAPS) read_parameters_of(event.get());
    between_fields_.push_back(std::move(event));
    return true;
  }
  give_lone_field(consumer);
  return consumer.take_event(std::move(event));
}

}  // namespace sdianc
