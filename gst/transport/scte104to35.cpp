#include <deque>

#include "elements.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/scte35_event.hpp"
#include "packet/damage.hpp"
#include "service/service_decoder.hpp"
#include "video/video_filter.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kMaxWaitingCues = 256;

class Scte104To35 final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override { b_frames_ = properties().as<std::uint64_t>("b-frames"); }

 private:
  struct Waiting {
    Cue cue;
    std::optional<Time> frame_time;
  };

  void forget() override {
    order_ = {};
    decoder_ = {};
    cues_ = {};
    waiting_.clear();
    next_free_frame_ = 0;
  }

  void finish() override {
    order_.drain([this](const ShownFrame& shown) { read(shown); });
    for (const Waiting& each : waiting_)
      findings_.add(Rule::CueUnsent, scte104::kId,
                    "a frame to send the " + to_string(each.cue) + " with", "the end of the video");
    waiting_.clear();
  }

  void process(Buffer& frame, const FrameTimes& times) override {
    const std::uint64_t number = reporter().frame();
    packets_.clear();
    read_metas(frame.get(), packets_, tally_, findings_);
    // The metas pass untouched, even those that hold no packet.
    tally_.out = tally_.in;
    tally_.dropped = 0;
    order_.push({number, times, packets_, findings_},
                [this](const ShownFrame& shown) { read(shown); });

    // mpegtsmux holds one section at a time, and an encoder passes on the events of a run of
    // B-frames together, so each section needs a run to itself.
    if (waiting_.empty() || number < next_free_frame_) return;
    next_free_frame_ = number + 1 + (times.compressed ? 0 : b_frames_);
    GST_CAT_INFO_OBJECT(category(), gobject(), "sending the %s",
                        to_string(waiting_.front().cue).c_str());
    gst_pad_push_event(src(),
                       scte35_event(waiting_.front().cue, waiting_.front().frame_time).release());
    waiting_.pop_front();
  }

  void read(const ShownFrame& frame) {
    for (Packet& packet : frame.packets) {
      if (packet.id() == scte104::kId) read(packet, frame);
    }
    reporter().report_shown(frame);
  }

  void read(Packet& packet, const ShownFrame& frame) {
    Findings& findings = frame.findings;
    if (!packet.intact() && mend(packet) == nullptr) {
      report_damage(packet, findings);
      return;
    }
    const Rate rate = video().shape().rate;
    decoder_.decode(packet, rate.nominal(), findings, nullptr);
    for (Cue& cue : cues_.read(last_scte104(decoder_), frame.number, rate, packet, findings)) {
      if (cue.has_timestamp)
        findings.add(Rule::CueTimestamp, packet, "a message for its own frame",
                     "a timestamp; the " + to_string(cue) + " is timed from this frame");
      if (!frame.times.shown && !cue.is_immediate()) {
        findings.add(Rule::CueUnsent, packet, "a frame with a PTS", "none");
      } else if (waiting_.size() == kMaxWaitingCues) {
        findings.add(Rule::Limit, packet, "at most 256 cues waiting for the muxer", "more");
      } else {
        waiting_.push_back({std::move(cue), frame.times.shown});
      }
    }
  }

  std::uint64_t b_frames_ = 0;
  ShownOrder order_;
  ServiceDecoder decoder_;
  CueReader cues_;
  std::deque<Waiting> waiting_;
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
          "\"mpegtsmux scte-35-pid=...\" to write as SCTE-35",
      .pads = video_pads(),
      .properties = {uint_property(
          "b-frames",
          "The longest run of B-frames that an encoder downstream makes. Cues that come together "
          "are sent this many frames apart, and keep their times",
          kMaxReorderedFrames, 3, Mutable::Playing)},
      .create = create<Scte104To35>,
  };
}

}  // namespace sdianc
