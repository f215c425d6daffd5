#include "cue/splice_relay.hpp"
#include "elements.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/received_section.hpp"
#include "join/sender_tap.hpp"
#include "sdianc/meta.hpp"
#include "sdianc/scte104.hpp"
#include "ts/marked_times.hpp"
#include "video/video_filter.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

class Scte35To104 final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override {}

 private:
  // A section waits this long for a picture whose PTS as sent is known.
  static constexpr Time kWaitForMark = 5 * kSecond;

  void begin() override { tap_.attach_to_demuxers(gobject()); }
  void end() override { tap_.detach(); }

  bool consumes(GstEvent* event) override {
    const std::optional<Bytes> received = section_in(event);
    if (!received) return false;
    std::optional<SpliceInfo> section = read_splice_info(*received, findings_);
    if (section && received_.size() == SpliceRelay::kMaxCues) {
      findings_.add(Rule::Limit, scte104::kId, "at most 256 sections waiting for a frame", "more");
    } else if (section) {
      received_.push_back(*std::move(section));
    }
    return true;
  }

  void process(Buffer& frame, const FrameTimes& running) override {
    if (reporter().frame() == 0) tap_.keep_demuxer_before(sink());
    const std::optional<PtsMark> mark = tap_.pts_mark_of(frame.get(), running.shown);
    FrameTimes times = running;
    times.move_to(sent_.time_of(MarkedTimes::Stream::Video, mark, running.shown));
    if (mark && mark->pts && times.shown && (!known_ || known_->first != *mark->pts))
      known_ = {*mark->pts, *times.shown};
    waited_ = known_ ? 0 : waited_ + times.period_or_fallback();
    for (auto cue = received_.begin(); cue != received_.end();) {
      if (!cue->pts) {
        relay_.add(*cue, {}, findings_);
      } else if (known_) {
        relay_.add(*cue, {known_->second + from_ticks(ticks_between(known_->first, *cue->pts))},
                   findings_);
      } else if (waited_ > kWaitForMark) {
        report_untimed("video that does not come from tsdemux, or has no PTS");
      } else {
        ++cue;
        continue;
      }
      cue = received_.erase(cue);
    }
    packets_.clear();
    relay_.take(times, packets_, findings_);
    tally_.in = count_metas(frame.get());
    vouch_for(packets_);
    tally_.added = packets_.size();
    tally_.out = tally_.in + tally_.added;
    for (const Packet& packet : packets_) add_packet(writable(frame), packet);
  }

  void report_untimed(const char* seen) {
    findings_.add(Rule::CueUnsent, scte104::kId, "a picture to time a SCTE-35 cue by", seen);
  }

  void finish() override {
    for (; !received_.empty(); received_.pop_back()) report_untimed("the end of the video");
    relay_.abandon("the end of the video", findings_);
  }

  void forget() override {
    relay_ = {};
    received_.clear();
    sent_ = {};
    known_.reset();
    waited_ = 0;
  }

  SpliceRelay relay_;
  std::vector<SpliceInfo> received_;
  SenderTap tap_;
  MarkedTimes sent_;
  std::optional<std::pair<std::int64_t, Time>> known_;  // A recent picture's PTS as sent, and time.
  Time waited_ = 0;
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
