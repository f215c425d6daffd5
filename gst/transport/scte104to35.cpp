#include "elements.hpp"
#include "gstreamer/scte35_event.hpp"
#include "transport/video_cues.hpp"
#include "video/video_filter.hpp"

namespace sdianc {
namespace {

class Scte104To35 final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override { b_frames_ = properties().as<std::uint64_t>("b-frames"); }

 private:
  void forget() override {
    cues_.forget();
    next_free_frame_ = 0;
  }

  void finish() override {
    cues_.drain();
    cues_.sender().finish(findings_);
  }

  void process(Buffer& frame, const FrameTimes& times) override {
    const std::uint64_t number = reporter().frame();
    read_passing_metas(frame.get(), packets_);
    cues_.see(sink(), frame.get(), {number, times, packets_, findings_}, video().shape().rate);

    // mpegtsmux holds one section at a time, and an encoder passes on the events of a run of
    // B-frames together, so each section needs a run to itself.
    const std::optional<DueCue> due =
        number >= next_free_frame_ ? cues_.sender().take(findings_) : std::nullopt;
    cues_.sender().put_off();
    if (!due) return;
    next_free_frame_ = number + 1 + (times.compressed ? 0 : b_frames_);
    SDIANC_LOG(Stream, "sending the {} with frame {}, to splice at {}", to_string(due->cue), number,
               due->splice_time ? log_text(due->splice_time) : "once");
    gst_pad_push_event(src(), scte35_event(due->cue, due->splice_time).release());
  }

  std::uint64_t b_frames_ = 0;
  VideoCues cues_{&reporter()};
  std::uint64_t next_free_frame_ = 0;
  Packets packets_;
};

}  // namespace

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
