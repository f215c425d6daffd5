#include <atomic>
#include <mutex>
#include <utility>

#include "elements.hpp"
#include "glue/pad_element.hpp"
#include "join/first_frame.hpp"
#include "st2038/st2038_output.hpp"
#include "text/caption_file.hpp"

namespace sdianc {
namespace {

Result<std::optional<TimeAddress>> parse_start(std::string_view text) {
  if (text.empty()) return std::optional<TimeAddress>();
  const std::optional<TimeAddress> timecode = TimeAddress::parse(text);
  if (!timecode) return Error{"as a timecode such as 01:00:00:00"};
  return timecode;
}

Result<Rate> parse_framerate(std::string_view text) {
  Result<Rate> rate = text.empty() || text == "0/1" ? Rate{} : parse_rate(text);
  if (rate) rate = caption_file_rate(*rate);
  return rate ? rate : Error{"as a rate: " + rate.error().message};
}

// A seek reads the file again from its start: a line's frame can depend on any line before it.
class AncFileParse final : public PadElement {
 public:
  using PadElement::PadElement;

  void configure() override {
    settings_.start = properties().parsed("start-timecode", parse_start);
    settings_.rate = properties().parsed("framerate", parse_framerate);
  }

  void start() override {
    const std::scoped_lock lock(mutex_);
    gst_segment_init(&segment_, GST_FORMAT_TIME);
    seek_.reset();
    seqnum_ = GST_SEQNUM_INVALID;
    first_frame_ = {};
    in_segment_seek_ = false;
    restart();
  }
  void stop() override {
    file_.reset();
    output_.forget_caps();
  }

  GstFlowReturn chain(GstPad* /*pad*/, Buffer buffer) override {
    if (flow_ != GST_FLOW_OK) return flow_;
    bytes_.resize(gst_buffer_get_size(buffer.get()));
    if (!bytes_.empty()) gst_buffer_extract(buffer.get(), 0, bytes_.data(), bytes_.size());
    fail_on(file().push(bytes_));
    return flow_;
  }

  bool event(GstPad* pad, Event event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (pad == src())
      return type == GST_EVENT_SEEK ? seek(std::move(event))
                                    : PadElement::event(pad, std::move(event));
    switch (type) {
      case GST_EVENT_CAPS:
      case GST_EVENT_GAP: return true;
      case GST_EVENT_SEGMENT: begin_segment(event.get()); return true;
      case GST_EVENT_STREAM_START:
      case GST_EVENT_FLUSH_STOP: restart(); break;
      case GST_EVENT_SEGMENT_DONE:
        finish();
        event = segment_done(event.get());
        break;
      case GST_EVENT_EOS:
        finish();
        reporter().report_totals();
        break;
      default: break;
    }
    return PadElement::event(pad, std::move(event));
  }

  bool query(GstPad* pad, GstQuery* query) override {
    GstFormat format = GST_FORMAT_UNDEFINED;
    switch (GST_QUERY_TYPE(query)) {
      case GST_QUERY_CAPS:
      case GST_QUERY_ACCEPT_CAPS:
        return gst_pad_query_default(pad, GST_OBJECT(gobject()), query) != FALSE;
      case GST_QUERY_SEEKING:
        gst_query_parse_seeking(query, &format, nullptr, nullptr, nullptr);
        gst_query_set_seeking(query, format, format == GST_FORMAT_TIME && can_seek(), 0, -1);
        return true;
      case GST_QUERY_ALLOCATION:
      case GST_QUERY_DURATION:
      case GST_QUERY_POSITION:
      case GST_QUERY_SEGMENT: return false;
      default: return PadElement::query(pad, query);
    }
  }

 private:
  void restart() {
    file_.reset();
    flow_ = GST_FLOW_OK;
    segment_sent_ = false;
  }

  CaptionFile& file() {
    if (file_) return *file_;
    first_frame_ = ask_for_first_frame(src()).value_or(first_frame_);
    const auto start = static_cast<Time>(std::min<guint64>(segment_.start, G_MAXINT64 / 2));
    settings_.from = std::max<Time>(start - first_frame_.running_time, 0);
    settings_.video_rate = first_frame_.rate;
    return file_.emplace(settings_, [this](CaptionFile::Frame& frame) {
      // If send() throws, the flow stays an error and nothing more is read.
      flow_ = GST_FLOW_ERROR;
      flow_ = send(frame);
      return flow_ == GST_FLOW_OK;
    });
  }

  void fail_on(const std::optional<Error>& error) {
    if (!error) return;
    flow_ = GST_FLOW_ERROR;
    throw Failure(Failure::Cause::Format, "Cannot read the captions: " + error->message);
  }

  void finish() {
    if (flow_ == GST_FLOW_OK) {
      fail_on(file().finish());
      post_if_fatal(flow_);
    }
    // A seek past the last line.
    if (!segment_sent_ && output_.caps_event() && flow_ != GST_FLOW_ERROR) send_segment();
    if (GST_CLOCK_TIME_IS_VALID(segment_.stop)) segment_.position = segment_.stop;
    flow_ = GST_FLOW_EOS;
  }

  Event segment_done(GstEvent* in_bytes) const {
    Event done(gst_event_new_segment_done(GST_FORMAT_TIME, static_cast<gint64>(segment_.position)));
    gst_event_set_seqnum(done.get(), gst_event_get_seqnum(in_bytes));
    return done;
  }

  bool can_seek() const {
    const Query query(gst_query_new_seeking(GST_FORMAT_BYTES));
    gboolean seekable = FALSE;
    if (gst_pad_peer_query(sink(), query.get()) != FALSE)
      gst_query_parse_seeking(query.get(), nullptr, &seekable, nullptr, nullptr);
    return seekable != FALSE;
  }

  bool seek(Event event) {
    gdouble rate = 0;
    GstFormat format = GST_FORMAT_UNDEFINED;
    GstSeekFlags flags{};
    gst_event_parse_seek(event.get(), &rate, &format, &flags, nullptr, nullptr, nullptr, nullptr);
    if (format != GST_FORMAT_TIME) return false;
    // Captions are sent ahead of the video, so a non-flushing seek would take effect at different
    // times in the two, unless it follows a segment seek.
    const bool joins_up = (flags & GST_SEEK_FLAG_FLUSH) != 0 || in_segment_seek_;
    if (rate <= 0 || !joins_up || !can_seek()) {
      post_warning(
          "The captions cannot follow this seek. It has to play forward, to flush or follow a "
          "segment seek, and to have a source that seeks");
      return false;
    }
    in_segment_seek_ = (flags & GST_SEEK_FLAG_SEGMENT) != 0;
    const auto kept =
        static_cast<GstSeekFlags>(flags & (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT));
    GstEvent* to_start = gst_event_new_seek(1.0, GST_FORMAT_BYTES, kept, GST_SEEK_TYPE_SET, 0,
                                            GST_SEEK_TYPE_NONE, -1);
    gst_event_set_seqnum(to_start, gst_event_get_seqnum(event.get()));
    const auto expect = [this](Event seek) {
      const std::scoped_lock lock(mutex_);
      seek_ = std::move(seek);
    };
    expect(std::move(event));
    const bool done = gst_pad_push_event(sink(), to_start) != FALSE;
    if (!done) expect(nullptr);
    return done;
  }

  void begin_segment(GstEvent* in_bytes) {
    const std::scoped_lock lock(mutex_);
    seqnum_ = gst_event_get_seqnum(in_bytes);
    if (!seek_ || gst_event_get_seqnum(seek_.get()) != seqnum_) return;
    gdouble rate = 0;
    GstSeekFlags flags{};
    GstSeekType start_type{};
    GstSeekType stop_type{};
    gint64 start = 0;
    gint64 stop = 0;
    gst_event_parse_seek(seek_.get(), &rate, nullptr, &flags, &start_type, &start, &stop_type,
                         &stop);
    gst_segment_do_seek(&segment_, rate, GST_FORMAT_TIME, flags, start_type,
                        static_cast<guint64>(start), stop_type, static_cast<guint64>(stop),
                        nullptr);
    seek_.reset();
    restart();
  }

  void send_segment() {
    GstEvent* segment = gst_event_new_segment(&segment_);
    if (seqnum_ != GST_SEQNUM_INVALID) gst_event_set_seqnum(segment, seqnum_);
    gst_pad_push_event(src(), segment);
    segment_sent_ = true;
  }

  GstFlowReturn send(CaptionFile::Frame& frame) {
    if (GST_PAD_IS_FLUSHING(src())) return GST_FLOW_FLUSHING;
    const Time origin = first_frame_.running_time;
    const auto time = static_cast<GstClockTime>(origin + frame.time());
    const auto end =
        static_cast<GstClockTime>(origin + time_of_frame(frame.number + 1, frame.rate));
    if (time >= segment_.stop) return GST_FLOW_EOS;
    if (gst_pad_check_reconfigure(src()) != FALSE || !segment_sent_) {
      output_.negotiate({.rate = frame.rate});
      gst_pad_push_event(src(), output_.caps_event().release());
    }
    if (!segment_sent_) send_segment();
    segment_.position = std::min(end, segment_.stop);

    std::vector<Buffer> buffers;
    Tally tally{.in = frame.packets.size()};
    if (output_.needs_buffer(frame.packets)) {
      output_.pack(
          frame.packets, {time, true, end - time},
          [&](Buffer buffer) { buffers.push_back(std::move(buffer)); }, tally, frame.findings);
    }
    const guint64 running = gst_segment_to_running_time(&segment_, GST_FORMAT_TIME, time);
    reporter().report_frame(tally, frame.findings,
                            {.shown = static_cast<Time>(running), .period = frame.rate.period()});

    if (buffers.empty()) gst_pad_push_event(src(), gst_event_new_gap(time, end - time));
    GstFlowReturn flow = GST_FLOW_OK;
    for (Buffer& buffer : buffers) {
      if (flow == GST_FLOW_OK) flow = gst_pad_push(src(), buffer.release());
    }
    return flow;
  }

  std::mutex mutex_;
  std::atomic<bool> in_segment_seek_ = false;
  Event seek_;  // Until its segment comes.

  // On the streaming thread.
  CaptionFile::Settings settings_;
  std::optional<CaptionFile> file_;
  FirstFrame first_frame_;
  Bytes bytes_;
  GstSegment segment_{};
  guint32 seqnum_ = GST_SEQNUM_INVALID;
  bool segment_sent_ = false;
  St2038Output output_{src()};
  GstFlowReturn flow_ = GST_FLOW_OK;
};

}  // namespace

Definition define_ancfileparse() {
  return {
      .name = "ancfileparse",
      .type_name = "GstSdiancAncFileParse",
      .long_name = "MCC and SCC caption file parser",
      .classification = "Codec/Parser/Metadata",
      .description =
          "Reads an MCC or SCC caption file into an ST 2038 stream, with each packet at the time "
          "of the frame that its timecode names. Link it to the st2038 pad of st2038demux to put "
          "the captions on video",
      .pads = {{"sink", GST_PAD_SINK, "ANY"}, {"src", GST_PAD_SRC, kSt2038OutputCaps}},
      .properties =
          {
              text_property(
                  "start-timecode",
                  "The file's timecode for the video's first frame, such as \"00:59:30:00\". Empty "
                  "is the whole hour at or before the file's first timecode, or the next if that "
                  "is within two minutes",
                  "", Mutable::Ready),
              text_property(
                  "framerate",
                  "The video's frames a second where the file cannot say, such as \"24000/1001\", "
                  "\"29.97\" or \"25\". Empty goes by the file, and by the video in st2038demux",
                  "", Mutable::Ready),
          },
      .create = create<AncFileParse>,
  };
}

}  // namespace sdianc
