#include "video/card_output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "gstreamer/packet_metas.hpp"
#include "gstreamer/stock_metas.hpp"
#include "service/roles.hpp"

namespace sdianc {
namespace {

// The same picture, without what the sink would make packets of a second time.
Buffer repeat_of(GstBuffer* picture) {
  Buffer copy(gst_buffer_copy(picture));
  GST_BUFFER_FLAG_UNSET(copy.get(), GST_BUFFER_FLAG_DISCONT);
  remove_stock_metas(copy, is_captions);
  return copy;
}

// Whether a picture of one can be shown as the other.
bool same_format(const GstCaps* one, const GstCaps* other) {
  return std::ranges::all_of(
      std::array{"format", "width", "height", "framerate", "interlace-mode"},
      [&](const char* field) {
        const GValue* a = gst_structure_get_value(gst_caps_get_structure(one, 0), field);
        const GValue* b = gst_structure_get_value(gst_caps_get_structure(other, 0), field);
        return a == nullptr || b == nullptr ? a == b : gst_value_compare(a, b) == GST_VALUE_EQUAL;
      });
}

}  // namespace

CardOutput::CardOutput(Owner owner)
    : owner_(std::move(owner)),
      src_(owner_.element.always_pad("src")),
      alarm_(owner_.element.gobject(),
             [this] { owner_.element.call_later([this] { on_alarm(); }); }) {}

bool CardOutput::can_take(const FrameTimes& times) {
  return times.shown && times.fixed_rate && times.period >= kMillisecond && !times.compressed &&
         !times.single_field;
}

void CardOutput::look_at_sink() {
  sink_ = CardSink::after(src_);
  if (synchroniser_->see(sink_.time) && sink_.card && sink_.is_behind_queue)
    report_unknown_slips("a pause or a new latency, with frames in a queue before the sink");
}

void CardOutput::report_unknown_slips(const char* why) {
  owner_.findings.add(Rule::FrameSlip, {}, "one picture for each frame of the card",
                      fmt::format("{}; the card may drop or repeat some with their packets", why));
}

void CardOutput::start() {
  const VideoShape& shape = owner_.video.shape();
  const CardSink sink = CardSink::after(src_);
  if (sink.ignores_times)
    owner_.element.post_warning(
        "The card's sink has sync=false, so it loses and repeats pictures with their packets. "
        "Leave sync on");
  const Rate of_card = sink.rate();
  synchroniser_.emplace(shape, of_card.known() ? of_card : shape.rate);
  if (of_card.known() && of_card != shape.rate)
    owner_.element.post_warning(fmt::format(
        "The video has {} frames a second but the card's mode has {}, so pictures are dropped or "
        "repeated. Change the sink's mode, or convert the video between ancdetach and ancconvert",
        to_string(shape.rate), to_string(of_card)));
}

void CardOutput::make_way_for(GstBuffer* frame, const FrameTimes& times) {
  flow_ = GST_FLOW_OK;
  if (!synchroniser_) start();
  look_at_sink();
  if (sink_.card && !without_qos_) without_qos_.emplace(sink_.card.get());
  // decklinkvideosink shows the frame that it prerolls with at once, and again at its time.
  if (std::exchange(starts_, false) && sink_.card) {
    packets_.clear();
    push(repeat_of(frame), synchroniser_->lead_in(*times.shown), packets_);
  }
  if (sink_.is_calibrating) {
    // The sink waits for a gap as for a frame, so a file does not race ahead meanwhile.
    use_segment(owner_.video.segment());
    gst_pad_push_event(src_, gst_event_new_gap(GST_BUFFER_PTS(frame), 0));
  }
  while (can_send() && synchroniser_->sends_before(*times.shown)) send();
}

void CardOutput::take(Buffer frame, const FrameTimes& times, const Packets& packets) {
  synchroniser_->add(*times.shown, packets, owner_.tally, owner_.findings);
  picture_ = std::move(frame);
  if (can_send() && synchroniser_->is_due()) send();
  set_alarm();
}

void CardOutput::send() {
  const bool repeats = !synchroniser_->packets().has_picture();
  const Time time = synchroniser_->send(packets_, owner_.tally, owner_.findings);
  owner_.arrange(packets_);
  push(repeats ? repeat_of(picture_.get()) : std::move(picture_), time, packets_);
}

void CardOutput::push(Buffer frame, Time running_time, Packets& packets) {
  // A slot may lie just outside the input's segment, where the sink would drop its frame.
  GstSegment segment = owner_.video.segment();
  const auto time = static_cast<GstClockTime>(running_time);
  GstClockTime pts = gst_segment_position_from_running_time(&segment, GST_FORMAT_TIME, time);
  if (pts >= segment.stop) {
    const guint64 stream_time = segment.time + segment.offset;
    const guint64 base = segment.base;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    segment.time = stream_time - std::min(stream_time, base);
    pts = time;
  }
  use_segment(segment);

  GstBuffer* out = writable(frame);
  GST_BUFFER_PTS(out) = pts;
  GST_BUFFER_DTS(out) = GST_CLOCK_TIME_NONE;
  GST_BUFFER_DURATION(out) = static_cast<GstClockTime>(synchroniser_->period());
  replace_metas(frame, packets);
  if (!picture_) picture_.reset(gst_buffer_ref(frame.get()));
  owner_.tally.out += packets.size();
  flow_ = owner_.push(std::move(frame));
  look_at_sink();
}

void CardOutput::use_segment(const GstSegment& segment) {
  if (const auto last = segment_at(src_); last && gst_segment_is_equal(&*last, &segment) == FALSE)
    gst_pad_push_event(src_, gst_event_new_segment(&segment));
}

// Shows the last picture until its captions are out, or no more of them come out.
void CardOutput::drain() {
  constexpr int kFramesWithoutProgress = 4;
  flow_ = GST_PAD_IS_FLUSHING(src_) ? GST_FLOW_FLUSHING : GST_FLOW_OK;
  look_at_sink();
  synchroniser_->end();
  const SlipConverter& held = synchroniser_->packets();
  for (int idle = 0;
       idle < kFramesWithoutProgress && can_send() && (held.has_picture() || held.backlog() > 0);) {
    const std::size_t before = held.backlog();
    send();
    idle = held.backlog() < before ? 0 : idle + 1;
  }
}

void CardOutput::step_aside() {
  if (synchroniser_) {
    drain();
    reset();
    use_segment(owner_.video.segment());
  }
  starts_ = false;
}

void CardOutput::give_up() {
  step_aside();
  if (!std::exchange(has_given_up_, true) && CardSink::after(src_).card)
    report_unknown_slips("video with no fixed frame rate or timestamps, or in a trick mode");
}

bool CardOutput::consumes(GstEvent* event) {
  if (!synchroniser_) return false;
  // The sink would wait out a gap, and the slots in it would stay empty.
  if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) return true;
  if (GST_EVENT_TYPE(event) != GST_EVENT_CAPS) return false;
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  if (!same_format(caps, owner_.video.caps())) step_aside();
  return false;
}

void CardOutput::finish() {
  if (!synchroniser_) return;
  drain();
  // The card goes on showing its last frame, with whatever packets that has.
  if (sink_.card && can_send()) send();
  reset();
}

void CardOutput::reset() {
  if (synchroniser_) synchroniser_->abandon(owner_.tally, owner_.findings);
  synchroniser_.reset();
  picture_.reset();
  sink_ = {};
  without_qos_.reset();
  starts_ = true;
  has_given_up_ = false;
  set_alarm();
}

void CardOutput::set_alarm() {
  owner_.element.reporter().set_packets_held(synchroniser_ ? synchroniser_->packets().packets_held()
                                                           : 0);
  const auto deadline =
      synchroniser_ && flow_ == GST_FLOW_OK ? synchroniser_->deadline() : std::nullopt;
  alarm_.cancel();
  if (deadline) alarm_.set(std::max<Time>(*deadline + sink_.delay, 0));
}

void CardOutput::on_alarm() {
  GstPad* input = owner_.element.always_pad("sink");
  GST_PAD_STREAM_LOCK(input);
  owner_.element.guarded(false, [&] {
    GST_OBJECT_LOCK(input);
    const bool flushing = GST_PAD_IS_FLUSHING(input);
    GST_OBJECT_UNLOCK(input);
    if (flushing || !picture_) return false;
    look_at_sink();
    if (const auto deadline = synchroniser_->deadline(); deadline && sink_.time->now >= *deadline)
      send();
    set_alarm();
    owner_.element.reporter().report(owner_.tally, owner_.findings);
    return true;
  });
  GST_PAD_STREAM_UNLOCK(input);
}

}  // namespace sdianc
