#include <gst/video/video.h>

#include "elements.hpp"
#include "gstreamer/scte35_event.hpp"
#include "transport/encoder_tap.hpp"
#include "transport/stock_muxer.hpp"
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
    next_free_frame_.reset();
    key_frames_.clear();
  }

  void finish() override {
    cues_.drain();
    cues_.sender().finish(findings_);
  }

  void process(Buffer& frame, const FrameTimes& times) override {
    const std::uint64_t number = reporter().frame();
    read_passing_metas(frame.get(), packets_);
    cues_.see(sink(), frame.get(), {number, times, packets_, findings_}, video().shape().rate);

    // mpegtsmux may write a section of the first frame before its PMT.
    if (!next_free_frame_) next_free_frame_ = number + (offset_to_stock_muxer(src()) ? 1 : 0);
    // mpegtsmux holds one section at a time, and an encoder passes on the events of a run of
    // B-frames together, so each section needs a run to itself.
    const std::optional<DueCue> due =
        number >= next_free_frame_ ? cues_.sender().take(findings_) : std::nullopt;
    cues_.sender().put_off();
    if (due) send(*due, number, times);
    force_key_frame_if_due(times);
  }

  void send(const DueCue& due, std::uint64_t number, const FrameTimes& times) {
    next_free_frame_ = number + 1 + (times.compressed ? 0 : b_frames_);
    SDIANC_LOG(Stream, "sending the {} with frame {}, to splice at {}", to_string(due.cue), number,
               due.splice_time ? log_text(due.splice_time) : "once");
    const std::optional<Time> offset =
        due.splice_time ? offset_to_stock_muxer(src()) : std::nullopt;
    Event event = scte35_event(due.cue, offset ? *due.splice_time + *offset : due.splice_time);
    // The pads add it again, for a muxer that does apply it.
    if (offset) gst_event_set_running_time_offset(event.get(), -*offset);
    gst_pad_push_event(src(), event.release());
    if (offset) ask_for_key_frame(due, times);
  }

  // mpegtsmux asks for the first key frame at or after the splice time. Whole milliseconds may lie
  // just past the picture that is meant.
  void ask_for_key_frame(const DueCue& due, const FrameTimes& times) {
    const std::optional<Time> picture = splice_pictures(due, video().shape().rate).start;
    if (!picture || picture >= due.splice_time || !splice_info_of(due.cue).is_splice()) return;
    if (times.compressed) {
      gst_pad_push_event(sink(), key_frame_request(*picture, times.period).release());
    } else if (key_frames_.size() < CueSender::kMaxWaiting) {
      key_frames_.push_back(*picture);
    }
  }

  void force_key_frame_if_due(const FrameTimes& times) {
    const auto is_due = [&](Time picture) { return picture - (times.period / 2) < times.shown; };
    if (std::erase_if(key_frames_, is_due) > 0)
      gst_pad_push_event(
          src(), gst_video_event_new_downstream_force_key_unit(
                     GST_CLOCK_TIME_NONE, GST_CLOCK_TIME_NONE, GST_CLOCK_TIME_NONE, TRUE, 0));
  }

  std::uint64_t b_frames_ = 0;
  VideoCues cues_{&reporter()};
  std::optional<std::uint64_t> next_free_frame_;
  std::vector<Time> key_frames_;  // Of raw video, to come.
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
