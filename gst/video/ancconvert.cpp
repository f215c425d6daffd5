#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "convert/copy_filter.hpp"
#include "convert/decode_order.hpp"
#include "convert/mixer_phase.hpp"
#include "convert/source_guess.hpp"
#include "elements.hpp"
#include "gstreamer/colour_caps.hpp"
#include "gstreamer/packet_metas.hpp"
#include "sdianc/afd.hpp"
#include "video/frame_notice.hpp"
#include "video/video_filter.hpp"

namespace sdianc {
namespace {

// A live mixer may make frames of its own before its input starts.
constexpr std::uint64_t kFramesToWaitForEvents = 60;
constexpr std::size_t kMaxEventsOfOthers = 64;

void add_payload_id(OutputFormat& format, const VideoStream& video) {
  const VideoShape& shape = format.shape;
  const auto stated = picture_format_of(video);
  PictureFormat picture =
      stated ? *stated : PictureFormat{shape.width, shape.height, shape.rate, shape.interlaced};
  Result<PayloadId> id = identify(picture, {});
  // The picture will be 4:2:2 by the time that it reaches an interface.
  if (!id || is_only_a_decoders(*id)) {
    picture.sampling.reset();
    id = identify(picture, {});
  }
  if (!id) return;
  format.payload_id = *id;
  format.payload_id_lines = payload_id_lines(*id, picture);
}

class AncConvert final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override {
    OutputFormat format{.shape = video().shape(),
                        .scan_is_known = video().scan_is_known(),
                        .reframing = properties().as<Reframing>("aspect")};
    if (video().caps() != nullptr) add_payload_id(format, video());
    converter_->set_format(format);
    aspect_ = display_aspect(video());
  }

 private:
  struct Heard {
    FrameNotice notice;
    Time offset;

    Time time() const { return notice.frame->times.shown.value_or(0) + offset; }
  };

  // What lasts from a start to a stop.
  struct Run {
    LogReader reader;
    std::uint64_t last_log = 0;    // Of the last frame taken, or 0 for one with no ancdetach.
    bool has_new_stream = false;   // Its segment is yet to come.
    bool has_new_segment = false;  // And nothing since.
    std::size_t source_stream_id = 0;
    Time offset = 0;
    Time heard_at = 0;
    bool has_heard = false;
    std::deque<Heard> others;    // From another ancdetach, since the last from the one that counts.
    bool showed_source = false;  // The last picture had its mark.
    double source_aspect = 0;
    bool warned_of_metas = false;
    bool warned_of_sources = false;
    bool warned_of_aspect = false;
  };

  Caps negotiate() override {
    configure();
    return VideoFilter::negotiate();
  }

  void forget() override {
    Findings of_a_flush;
    order_.finish(tally_, of_a_flush);
    // The converter keeps the captions' state over a seek, as the viewer's screen does.
    converter_->finish(tally_, of_a_flush);
    phase_ = {};
    run_.others.clear();
    copies_ = {};
    guess_ = {};
    last_metas_.clear();
    run_.reader.skip();
  }

  void begin() override {
    run_ = new_run();
    converter_ = std::make_unique<FrameConverter>();
    describer_ = {};
    configure();
  }

  bool converts() const override { return true; }
  bool restores_packets() const override { return run_.reader.log() != nullptr; }

  void finish() override {
    if (reporter().frame() > 0) warn_of_metas();
    run_.reader.finish(findings_);
    order_.finish(tally_, findings_);
    converter_->finish(tally_, findings_);
    reporter().set_packets_held(0);
  }

  Run new_run() {
    return {LogReader([this](const SharedFrame& frame) {
      copies_.add(frame, run_.offset);
      run_.source_aspect = frame->aspect;
      run_.source_stream_id = frame->stream_id;
      add(frame, run_.offset);
    })};
  }

  void add(const SharedFrame& frame, Time offset) {
    const std::uint64_t log = run_.reader.log() != nullptr ? run_.reader.log()->id() : 0;
    if (std::exchange(run_.last_log, log) != log) converter_->join(join_at(video()));
    converter_->add(frame, offset, tally_, findings_);
  }

  bool consumes(GstEvent* event) override {
    // A filter may hold the old stream's last picture until then. A mixer's first segment comes
    // after its inputs' events.
    if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START)
      run_.has_new_stream = reporter().frame() > 0;
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
      run_.has_new_segment = true;
      if (std::exchange(run_.has_new_stream, false)) run_.reader.leave();
    }
    const FrameNotice* notice = notice_in(event);
    if (notice == nullptr) return false;
    const Heard heard{*notice, gst_event_get_running_time_offset(event)};
    const FrameLog* log = run_.reader.log();
    // A mixer passes on the events of all its inputs, and a selector those of one at a time.
    if (notice->log.get() != log && log != nullptr && !run_.has_new_segment &&
        !log->final_count()) {
      if (run_.others.size() == kMaxEventsOfOthers) run_.others.pop_front();
      run_.others.push_back(heard);
      if (heard.time() <= run_.heard_at + kSecond) return true;
    }
    if (!run_.others.empty())
      warn_once(run_.warned_of_sources,
                "Events come from more than one ancdetach, and only the first counts. Keep one");
    run_.others.clear();
    follow(heard);
    return true;
  }

  void follow(const Heard& heard) {
    if (heard.notice.log.get() != run_.reader.log()) phase_ = {};
    phase_.hear(heard.time(), heard.notice.frame->times.period);
    run_.offset = heard.offset;
    run_.heard_at = heard.time();
    run_.has_heard = true;
    run_.has_new_segment = false;
    run_.reader.follow(heard.notice, reporter().frame() == 0);
  }

  // A mixer hides the segments of a selector before it, so only the pictures show a switch.
  void follow_switch(GstBuffer* frame) {
    const FrameLog* log = run_.reader.log();
    const bool shows_source = log != nullptr && detached_times_of(frame, *log);
    if (!std::exchange(run_.showed_source, shows_source) || shows_source || run_.others.empty())
      return;
    const std::shared_ptr<FrameLog> next = run_.others.front().notice.log;
    if (!detached_times_of(frame, *next)) return;
    run_.showed_source = true;
    while (!run_.others.empty() && run_.others.front().notice.log == next) {
      follow(run_.others.front());
      run_.others.pop_front();
    }
  }

  void warn_once(bool& warned, const char* text) {
    if (!std::exchange(warned, true)) post_warning(text);
  }

  void warn_of_metas() {
    if (misplaced() || run_.has_heard) return;
    warn_once(run_.warned_of_metas,
              "No events come from an ancdetach, so packets that were lost on the way stay lost. "
              "Put one before the first element that changes the video");
  }

  void process(Buffer& frame, const FrameTimes& /*times*/) override {
    FrameTimes times = video().unclipped_times_of(frame.get());
    follow_switch(frame.get());
    const FrameLog* log = run_.reader.log();
    run_.has_new_segment = false;
    read_own_metas(frame.get());
    if (log != nullptr) {
      const bool is_mixed = run_.source_stream_id != video().stream_id();
      if (is_mixed) follow_picture(frame.get(), *log, times);
      run_.reader.catch_up(times.shown ? std::optional(*times.shown - run_.offset) : std::nullopt,
                           findings_);
      copies_.apply(metas_, times, is_mixed ? log : nullptr, tally_, findings_);
    } else {
      take_as_source(frame.get());
    }
    order_.convert(*converter_, times, video().is_second_field(frame.get()), packets_, tally_,
                   findings_);
    check_aspect();
    packets_.insert(packets_.end(), metas_.begin(), metas_.end());
    replace_metas(frame, packets_);
    reporter().set_packets_held(converter_->waiting().packets());
  }

  void follow_picture(GstBuffer* frame, const FrameLog& log, FrameTimes& times) {
    if (!times.shown) return;
    if (const std::optional<DetachedTimes> source = detached_times_of(frame, log)) {
      phase_.see(source->shown + run_.offset, source->period, times);
    } else {
      phase_.infer(times);
    }
    times.move_to(*times.shown + phase_.shift());
  }

  // A repeated frame has the metas of the frame before. videorate flags its repeats as GAP, except
  // for one at the end of the stream.
  void read_own_metas(GstBuffer* frame) {
    metas_.clear();
    Tally read;
    read_metas(frame, metas_, read, findings_);
    tally_.in += read.dropped;
    tally_.dropped += read.dropped;
    is_repeat_ =
        (GST_BUFFER_FLAG_IS_SET(frame, GST_BUFFER_FLAG_GAP) || guess_.would_change(metas_)) &&
        metas_ == last_metas_;
    last_metas_ = metas_;
    if (!is_repeat_) return;
    SDIANC_LOG(Frame, "dropped the {} packets of a repeated frame", metas_.size());
    metas_.clear();
  }

  void take_as_source(GstBuffer* frame) {
    if (!metas_.empty() || reporter().frame() >= kFramesToWaitForEvents) warn_of_metas();
    if (is_repeat_) return;
    SourceFrame source = describer_.describe(video(), frame);
    source.clipped = false;  // The frame passes, so its packets do.
    source.packets = std::exchange(metas_, {});
    guess_.correct(source);
    add(std::make_shared<SourceFrame>(std::move(source)), 0);
  }

  void check_aspect() {
    if (run_.warned_of_aspect || converter_->format().reframing != Reframing::Keep ||
        aspect_ == 0 || run_.source_aspect == 0 ||
        std::abs((aspect_ / run_.source_aspect) - 1) < 0.15 ||
        std::ranges::find(packets_, Afd::kId, &Packet::id) == packets_.end())
      return;
    warn_once(run_.warned_of_aspect,
              "The picture has changed its shape, but the AFD has not. Set \"aspect\" to what the "
              "scaler does");
  }

  Run run_ = new_run();
  std::unique_ptr<FrameConverter> converter_ = std::make_unique<FrameConverter>();
  FrameDescriber describer_;
  MixerPhase phase_;
  DecodeOrder order_;
  CopyFilter copies_;
  SourceGuess guess_;
  double aspect_ = 0;
  bool is_repeat_ = false;
  Packets packets_;
  Packets metas_;
  Packets last_metas_;
};

}  // namespace

Definition define_ancconvert() {
  return {
      .name = "ancconvert",
      .type_name = "GstSdiancAncConvert",
      .long_name = "SDI ancillary data converter",
      .classification = "Filter/Converter/Video/Metadata",
      .description =
          "Puts the packets from an ancdetach back on the video, with captions, timecode, AFD, "
          "cues and subtitles rebuilt for its new rate, scan and raster. Put it after the last "
          "element that changes the video",
      .pads = video_pads(),
      .properties = {enum_property(
          "aspect",
          "What the scaler did to the picture, so that the AFD code can follow. This element does "
          "not scale",
          "GstSdiancReframing",
          {{Reframing::Keep, "keep", "The picture has the same shape, also as anamorphic SD"},
           {Reframing::Letterbox, "letterbox", "16:9 into 4:3, with bars above and below"},
           {Reframing::CentreCut, "centre-cut", "16:9 into 4:3, with the sides cut off"},
           {Reframing::Pillarbox, "pillarbox", "4:3 into 16:9, with bars at the sides"},
           {Reframing::CropBars, "crop-bars", "4:3 into 16:9, with the top and bottom cut off"}},
          Mutable::Playing)},
      .create = create<AncConvert>,
  };
}

}  // namespace sdianc
