#include "transport/scte104to35.hpp"

#include "cue/cue_sender.hpp"
#include "elements.hpp"
#include "glue/pads.hpp"
#include "gstreamer/frame_clocks.hpp"
#include "gstreamer/scte35_event.hpp"
#include "video/video_filter.hpp"

namespace sdianc {
namespace {

class Scte104To35 final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override { b_frames_ = properties().as<std::uint64_t>("b-frames"); }
  void skip_first_frame() { first_free_frame_ = 1; }

 private:
  void forget() override {
    order_ = {};
    clocks_ = {};
    cues_ = {};
    live_.reset();
    next_free_frame_ = first_free_frame_;
  }

  void finish() override {
    order_.drain([this](const ShownFrame& shown) { read(shown); });
    cues_.finish(findings_);
  }

  void process(Buffer& frame, const FrameTimes& times) override {
    const std::uint64_t number = reporter().frame();
    read_passing_metas(frame.get(), packets_);
    clocks_.see(frame.get(), times);
    order_.push({number, times, packets_, findings_},
                [this](const ShownFrame& shown) { read(shown); });

    // mpegtsmux holds one section at a time, and an encoder passes on the events of a run of
    // B-frames together, so each section needs a run to itself.
    const std::optional<DueCue> due = cues_.take(number >= next_free_frame_, findings_);
    if (!due) return;
    next_free_frame_ = number + 1 + (times.compressed ? 0 : b_frames_);
    SDIANC_LOG(Stream, "sending the {} with frame {}, to splice at {}", to_string(due->cue), number,
               due->splice_time ? log_text(due->splice_time) : "once");
    gst_pad_push_event(src(), scte35_event(due->cue, due->splice_time).release());
  }

  void read(const ShownFrame& frame) {
    cues_.see(frame.number,
              {frame.times, video().shape().rate, clocks_.timecode_at(frame.times.shown),
               [this](Time shown) { return clocks_.utc_at(shown, gobject(), live()); }},
              frame.packets, frame.findings);
    reporter().report_shown(frame);
  }

  bool live() {
    if (!live_) live_ = live_latency(sink()).has_value();
    return *live_;
  }

  std::uint64_t b_frames_ = 0;
  DisplayOrder order_;
  FrameClocks clocks_;
  CueSender cues_;
  std::optional<bool> live_;
  std::uint64_t first_free_frame_ = 0;
  std::uint64_t next_free_frame_ = 0;
  Packets packets_;
};

}  // namespace

void send_cues_after_tables(GstElement* scte104to35) {
  Element::of<Scte104To35>(scte104to35).skip_first_frame();
}

Definition define_scte104to35() {
  return {
      .name = "scte104to35",
      .type_name = "GstSdiancScte104To35",
      .long_name = "SCTE-104 to SCTE-35 converter",
      .classification = "Filter/Converter/Video/Metadata",
      .description =
          "Passes video through, and sends each SCTE-104 cue in its ancillary metas downstream for "
          "\"mpegtsmux scte-35-pid=...\" to write as SCTE-35. \"anctsmux scte-35-pid=...\" does "
          "this by itself",
      .pads = video_pads(),
      .properties = {uint_property(
          "b-frames",
          "The longest run of B-frames that an encoder downstream makes. Cues that come together "
          "are sent this many frames apart, and keep their splice times",
          kMaxReorderedFrames, 3, Mutable::Playing)},
      .create = create<Scte104To35>,
  };
}

}  // namespace sdianc
