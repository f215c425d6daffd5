#include "cue/splice_relay.hpp"
#include "elements.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/received_section.hpp"
#include "sdianc/meta.hpp"
#include "sdianc/scte104.hpp"
#include "video/video_filter.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

// A section that comes before any picture has no PTS offset. It waits this long for a later section
// to bring one.
constexpr Time kWaitForOffset = 5 * kSecond;

class Scte35To104 final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override {}

 private:
  struct Received {
    SpliceInfo section;
    std::optional<GstClockTime> running_time;
  };

  bool consumes(GstEvent* event) override {
    const std::optional<ReceivedSection> received = section_in(event);
    if (!received) return false;
    if (received->pts_offset != 0 || video_age_ > 0) pts_offset_ = received->pts_offset;
    std::optional<SpliceInfo> section = read_splice_info(received->bytes, findings_);
    if (section && received_.size() == SpliceRelay::kMaxCues) {
      findings_.add(Rule::Limit, scte104::kId, "at most 256 sections waiting for a frame", "more");
    } else if (section) {
      received_.push_back(
          {*std::move(section), pts_offset_ ? received->running_time : std::nullopt});
    }
    return true;
  }

  // The splice's running time. The PTS wraps, so this takes the value nearest to the frame.
  Time splice_time(const Received& cue, Time frame) {
    const std::int64_t by_offset = *cue.section.pts + *pts_offset_;
    if (cue.running_time)
      skew_ = ticks_between(by_offset, to_ticks(static_cast<Time>(*cue.running_time)));
    const std::int64_t ticks = to_ticks(frame);
    return from_ticks(ticks + ticks_between(ticks, by_offset + skew_));
  }

  void process(Buffer& frame, const FrameTimes& times) override {
    video_age_ += times.period_or_fallback();
    for (auto cue = received_.begin(); cue != received_.end();) {
      if (!cue->section.pts) {
        relay_.add(cue->section, {}, findings_);
      } else if (pts_offset_ && times.shown) {
        relay_.add(cue->section, {splice_time(*cue, *times.shown)}, findings_);
      } else if (video_age_ > kWaitForOffset && times.shown) {
        report_untimed();
      } else {
        ++cue;
        continue;
      }
      cue = received_.erase(cue);
    }
    packets_.clear();
    relay_.take(times, packets_, findings_);
    tally_.in = count_metas(frame.get());
    tally_.added = packets_.size();
    tally_.out = tally_.in + tally_.added;
    for (const Packet& packet : packets_) add_packet(writable(frame), packet);
  }

  void report_untimed() {
    findings_.add(Rule::CueUnsent, scte104::kId, "a SCTE-35 cue that tsdemux can time",
                  "one from before the first picture or after the last; anctsdemux cues=true can");
  }

  void finish() override {
    for (; !received_.empty(); received_.pop_back()) report_untimed();
    relay_.abandon("the end of the video", findings_);
  }

  void forget() override {
    relay_ = {};
    received_.clear();
    pts_offset_.reset();
    skew_ = video_age_ = 0;
  }

  SpliceRelay relay_;
  std::vector<Received> received_;
  std::optional<std::int64_t> pts_offset_;
  // Clock recovery's correction in ticks, from the last section with a running time.
  std::int64_t skew_ = 0;
  Time video_age_ = 0;
  Packets packets_;
};

}  // namespace

Definition define_scte35to104() {
  return {
      .name = "scte35to104",
      .type_name = "GstSdiancScte35To104",
      .long_name = "SCTE-35 to SCTE-104 converter",
      .classification = "Filter/Converter/Video/Metadata",
      .description =
          "Passes video through, and adds a SCTE-104 packet (41/07) to it for each SCTE-35 cue "
          "from \"tsdemux send-scte35-events=true\". \"anctsdemux cues=true\" does this by itself",
      .pads = video_pads(),
      .create = create<Scte35To104>,
  };
}

}  // namespace sdianc
