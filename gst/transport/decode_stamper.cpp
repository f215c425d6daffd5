#include "transport/decode_stamper.hpp"

#include "glue/pad_element.hpp"
#include "gstreamer/video_frames.hpp"

namespace sdianc {
namespace {

// A first DTS precedes its segment and cannot be negative. So the segment and every timestamp move
// by this much, which leaves the running times as they were.
constexpr GstClockTime kHeadroom = 60 * GST_SECOND;

void move_up(GstClockTime& time) {
  if (time < GST_CLOCK_TIME_NONE - kHeadroom) time += kHeadroom;
}

class DecodeStamper final : public PadElement, private VideoFrames::Consumer {
 public:
  using PadElement::PadElement;

  void configure() override {}
  void start() override { video_ = {}; }
  void stop() override { video_ = {}; }
  GstFlowReturn chain(GstPad* /*pad*/, Buffer buffer) override {
    return video_.push(std::move(buffer), *this);
  }
  bool event(GstPad* pad, Event event) override {
    return pad == sink() ? video_.push(std::move(event), *this)
                         : PadElement::event(pad, std::move(event));
  }

 private:
  GstFlowReturn take_frame(Buffer frame, bool /*has_new_shape*/) override {
    move_up(GST_BUFFER_PTS(writable(frame)));
    move_up(GST_BUFFER_DTS(frame.get()));
    video_.mend_decode_time(frame.get());
    return gst_pad_push(src(), frame.release());
  }

  GstFlowReturn take_second_field(Buffer field) override {
    return take_frame(std::move(field), false);
  }

  bool take_event(Event event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (has_flag(type, GST_EVENT_TYPE_SERIALIZED)) video_.follow(event.get());
    if (type == GST_EVENT_SEGMENT || type == GST_EVENT_GAP) {
      event.reset(gst_event_make_writable(event.release()));
      GstStructure* fields = gst_event_writable_structure(event.get());
      if (GstClockTime start = 0;
          gst_structure_get_clock_time(fields, "timestamp", &start) != FALSE) {
        move_up(start);
        gst_structure_set(fields, "timestamp", GST_TYPE_CLOCK_TIME, start, nullptr);
      } else {
        GstSegment segment = video_.segment();
        for (guint64* each : {&segment.start, &segment.stop, &segment.position}) move_up(*each);
        gst_structure_set(fields, "segment", GST_TYPE_SEGMENT, &segment, nullptr);
      }
    }
    return PadElement::event(sink(), std::move(event));
  }

  VideoFrames video_;
};

}  // namespace

GType decode_stamper_type() {
  static const GType type = register_type({
      .name = "ancdecodestamper",
      .type_name = "GstSdiancDecodeStamper",
      .long_name = "Part of anctsmux",
      .classification = "Filter/Video",
      .description = "Gives reordered pictures a DTS where they have none",
      .pads = {{"sink", GST_PAD_SINK, "ANY"}, {"src", GST_PAD_SRC, "ANY"}},
      .create = create<DecodeStamper>,
      .logs_as = "anctsmux",
  });
  return type;
}

}  // namespace sdianc
