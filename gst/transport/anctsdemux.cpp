#include <algorithm>
#include <list>

#include "anc_properties.hpp"
#include "elements.hpp"
#include "transport/demux_outputs.hpp"
#include "transport/ts_tap.hpp"

namespace sdianc {
namespace {

// Half a second at 128 Mb/s, within which every PMT has come.
constexpr guint64 kBytesToFindPmt = 8'000'000;

constexpr const char* kVideoOut =
    "video/x-h264; video/x-h265; video/mpeg, mpegversion={1, 2}, systemstream=false";
constexpr const char* kAudioOut =
    "audio/mpeg; audio/x-ac3; audio/x-eac3; audio/x-ac4; audio/x-dts; audio/x-opus; audio/x-lpcm; "
    "audio/x-private-ts-lpcm; audio/x-smpte-302m";

// A pad of the demuxer.
struct Stream {
  enum class Kind : std::uint8_t { Video, Audio, Anc, Other };
  GstPad* pad;
  Kind kind;
  unsigned pid;
  DemuxOutputs::Output* output = nullptr;
  bool has_ended = false;
};

Stream stream_of(GstPad* pad) {
  const Caps caps(gst_pad_query_caps(pad, nullptr));
  const std::string_view name = GST_PAD_NAME(pad);
  Stream::Kind kind = Stream::Kind::Other;
  if (name.starts_with("video_")) kind = Stream::Kind::Video;
  if (name.starts_with("audio_")) kind = Stream::Kind::Audio;
  if (gst_caps_get_size(caps.get()) == 1 &&
      gst_structure_has_name(gst_caps_get_structure(caps.get(), 0), kSt2038MediaType) != FALSE)
    kind = Stream::Kind::Anc;
  return {pad, kind,
          static_cast<unsigned>(g_ascii_strtoull(&name[name.rfind('_') + 1], nullptr, 16))};
}

// Runs `edit` on a probe's buffer or event, which it may replace or take.
template <class T, class Edit>
GstPadProbeReturn edit_item(GstPadProbeInfo& info, Edit edit) {
  struct PutBack {
    GstPadProbeInfo& info;
    Mini<T> item;
    ~PutBack() { info.data = item.release(); }
  } held{info, Mini<T>(static_cast<T*>(info.data))};
  edit(held.item);
  return held.item ? GST_PAD_PROBE_OK : GST_PAD_PROBE_HANDLED;
}

// Only the demuxer's streaming thread uses `streams_`, except for a FLUSH_START event.
class AncTsDemux final : public BinElement {
 public:
  AncTsDemux(GstElement* element, const Definition& definition) : BinElement(element, definition) {
    // So tsdemux keeps the pads that a new PMT keeps, and the pictures that it is in the middle of.
    GST_OBJECT_FLAG_SET(element, GST_BIN_FLAG_STREAMS_AWARE);
    if (!demuxer_) return;
    g_object_set(demuxer_.get(), "emit-stats", TRUE, nullptr);
    set_target("sink", pad_of(demuxer_, "sink"));
    watch_input();
    g_signal_connect(demuxer_.get(), "pad-added", G_CALLBACK(on_pad<&AncTsDemux::add_stream>),
                     this);
    g_signal_connect(demuxer_.get(), "pad-removed", G_CALLBACK(on_pad<&AncTsDemux::remove_stream>),
                     this);
    g_signal_connect(demuxer_.get(), "no-more-pads", G_CALLBACK(on_no_more_pads), this);
  }
  AncTsDemux(const AncTsDemux&) = delete;
  AncTsDemux& operator=(const AncTsDemux&) = delete;
  ~AncTsDemux() override {
    if (demuxer_) g_signal_handlers_disconnect_by_data(demuxer_.get(), this);
  }

  void prepare() override { outputs_.withhold_video_from_player(); }
  void configure() override {
    require_st2038_in_ts();
    const auto number = properties().as<int>("program-number");
    const auto pid = properties().as<int>("pid");
    g_object_set(demuxer_.get(), "program-number", number > 0 ? number : -1, nullptr);
    join().choose({number > 0 ? std::optional(number) : std::nullopt,
                   pid > 0 ? std::optional(pid) : std::nullopt},
                  properties().as<bool>("cues"));
  }
  void start() override {
    tap_.emplace(join(), always_pad("sink"));
    bytes_without_programme_ = 0;
  }
  void stop() override { outputs_.reset(); }

  Structure stats() override { return join().stats(); }

  bool passes(GstMessage* message) override {
    if (GST_MESSAGE_SRC(message) != GST_OBJECT_CAST(demuxer_.get())) return true;
    // tsdemux's collection lists streams that this bin has no pad for.
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_STREAM_COLLECTION) return false;
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING) return !is_about_anc(message);
    if (gst_message_has_name(message, "tsdemux") == FALSE) return true;
    const GstStructure* header = gst_message_get_structure(message);
    guint pid = 0;
    guint64 pts = 0;
    guint64 offset = 0;
    if (gst_structure_get(header, "pts", G_TYPE_UINT64, &pts, "pid", G_TYPE_UINT, &pid, "offset",
                          G_TYPE_UINT64, &offset, nullptr) != FALSE &&
        pid == video_pid_)
      tap_->on_header(static_cast<std::int64_t>(pts), offset);
    return false;
  }

 private:
  TsJoin& join() const { return Element::of<TsJoin>(join_.get()); }

  // tsdemux's warnings about an ANC PID are dropped, as ProgrammeReader reports the same loss.
  bool is_about_anc(GstMessage* warning) const {
    const GstStructure* details = nullptr;
    gst_message_parse_warning_details(warning, &details);
    guint pid = 0;
    return details != nullptr && gst_structure_get_uint(details, "pid", &pid) != FALSE &&
           join().reader().is_anc(static_cast<int>(pid));
  }

  template <void (AncTsDemux::*handle)(GstPad*)>
  static void on_pad(GstElement* /*demuxer*/, GstPad* pad, AncTsDemux* self) {
    self->guarded(false, [&] { return GST_PAD_IS_SRC(pad) && ((self->*handle)(pad), true); });
  }

  static void on_no_more_pads(GstElement* /*demuxer*/, AncTsDemux* self) {
    self->guarded(false, [&] {
      self->connect_all();
      if (!self->outputs_.has_video())
        self->post_warning("The programme has no video. If there are others, set program-number");
      return true;
    });
    gst_element_no_more_pads(self->gobject());
  }

  std::string why_no_programme() {
    const auto number = properties().as<int>("program-number");
    return number > 0 ? "The stream has no programme " + std::to_string(number)
                      : "The input is no transport stream with a PAT and a PMT";
  }

  void count_bytes_without_programme(gsize bytes) {
    const guint64 before =
        std::exchange(bytes_without_programme_, bytes_without_programme_ + bytes);
    if (before <= kBytesToFindPmt && bytes_without_programme_ > kBytesToFindPmt)
      post_warning(why_no_programme());
  }

  void watch_input() {
    GstPad* input = pad_of(demuxer_, "sink");
    add_probe(input, GST_PAD_PROBE_TYPE_BUFFER, [this](GstPad*, GstPadProbeInfo& info) {
      return edit_item<GstBuffer>(info, [&](Buffer& buffer) {
        if (streams_.empty()) count_bytes_without_programme(gst_buffer_get_size(buffer.get()));
        if ((info.type & GST_PAD_PROBE_TYPE_PULL) != 0) return tap_->on_pulled(buffer, info.offset);
        tap_->on_pushed(buffer);
      });
    });
    add_probe(input, GST_PAD_PROBE_TYPE_EVENT_BOTH | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
              [this](GstPad*, GstPadProbeInfo& info) {
                return edit_item<GstEvent>(info, [&](Event& event) {
                  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_EOS && streams_.empty())
                    throw Failure(Failure::Cause::Format, why_no_programme());
                  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK && tap_) tap_->on_seek(event);
                  if (tap_ && has_flag(GST_EVENT_TYPE(event.get()), GST_EVENT_TYPE_SERIALIZED))
                    tap_->on_event(event.get());
                });
              });
  }

  void add_stream(GstPad* pad) {
    Stream& stream = streams_.emplace_back(stream_of(pad));
    add_probe(pad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
              [this, &stream](GstPad*, GstPadProbeInfo& info) {
                if ((info.type & GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM) != 0)
                  return edit_item<GstEvent>(info, [&](Event& event) { on_event(stream, event); });
                // Dropping returns OK, so the demuxer reads on to the ANC of a segment's last
                // pictures.
                if (stream.kind == Stream::Kind::Anc) return GST_PAD_PROBE_DROP;
                if (stream.output != nullptr ? stream.output->ghost == nullptr
                                             : stream.kind == Stream::Kind::Audio)
                  connect_all();
                if (stream.output == nullptr || !stream.output->is_video ||
                    (info.type & GST_PAD_PROBE_TYPE_BUFFER) == 0)
                  return GST_PAD_PROBE_OK;
                return edit_item<GstBuffer>(info, [&](Buffer& picture) { on_picture(picture); });
              });
    // A PMT's new pads come before its old ones go, so it is too early to add a pad for this.
    connect(stream, false);
  }

  void remove_stream(GstPad* pad) {
    const auto gone = std::ranges::find(streams_, pad, &Stream::pad);
    if (gone == streams_.end()) return;
    if (gone->output != nullptr) gone->output->is_fed = false;
    streams_.erase(gone);
    if (GST_PAD_IS_FLUSHING(pad_of(demuxer_, "sink"))) return;
    for (Stream& stream : streams_) connect(stream, false);
  }

  void connect(Stream& stream, bool may_add_pad) {
    const bool is_video = stream.kind == Stream::Kind::Video;
    if (stream.output != nullptr || (!is_video && stream.kind != Stream::Kind::Audio)) return;
    stream.output = outputs_.feed(stream.pad, is_video, may_add_pad);
    if (stream.output == nullptr) return;
    SDIANC_LOG(Stream, "the {} of PID {} has a pad", is_video ? "video" : "audio", stream.pid);
    if (!is_video) return;
    video_pid_ = stream.pid;
    tap_->on_new_video_pad();
  }

  void connect_all() {
    for (Stream& stream : streams_) connect(stream, true);
    if (const Event collection = outputs_.announce()) {
      for (const Stream& stream : streams_)
        gst_pad_store_sticky_event(stream.pad, collection.get());
    }
  }

  void on_picture(Buffer& picture) {
    tap_->on_picture(writable(picture), segment_start_);
    // Audio that a PMT has taken away must not keep a muxer or a sink waiting.
    if (const GstClockTime time = GST_BUFFER_DTS(picture.get()); GST_CLOCK_TIME_IS_VALID(time))
      outputs_.send(Event(gst_event_new_gap(time, kFallbackPeriod)).get(), false);
  }

  void on_event(Stream& stream, Event& event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    const bool of_video = stream.output != nullptr && stream.output->is_video;
    if (type == GST_EVENT_STREAM_COLLECTION && !outputs_.is_announced(event.get()))
      return event.reset();
    if (auto* output = stream.output; type == GST_EVENT_STREAM_START && output != nullptr)
      return event.reset(std::exchange(output->has_started, true)
                             ? nullptr
                             : gst_event_ref(output->stream_start.get()));
    if (type == GST_EVENT_FLUSH_STOP) stream.has_ended = false;
    if (type == GST_EVENT_SEGMENT && of_video) {
      const GstSegment* segment = nullptr;
      gst_event_parse_segment(event.get(), &segment);
      segment_start_ = segment->start;
    }
    if (of_video && (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP ||
                     type == GST_EVENT_SEGMENT || type == GST_EVENT_SEGMENT_DONE))
      outputs_.send(event.get(), false);
    if (type != GST_EVENT_EOS) return;

    // A pad that a new PMT removes also gets EOS, so EOS is passed on only once all pads have had
    // it.
    const Event end = std::move(event);
    if (!std::exchange(stream.has_ended, true) && std::ranges::all_of(streams_, &Stream::has_ended))
      outputs_.send(end.get(), true);
  }

  Object<GstElement> demuxer_ = add_child("tsdemux");
  Object<GstElement> join_ = add_child(GST_ELEMENT(g_object_new(TsJoin::type(), nullptr)));
  std::optional<TsTap> tap_;
  std::list<Stream> streams_;
  DemuxOutputs outputs_{*this, join_};
  guint64 bytes_without_programme_ = 0;
  unsigned video_pid_ = kNullPid;
  GstClockTime segment_start_ = 0;
};

}  // namespace

Definition define_anctsdemux() {
  return {
      .name = "anctsdemux",
      .type_name = "GstSdiancAncTsDemux",
      .long_name = "Transport stream demuxer with SDI ancillary data",
      .classification = "Codec/Demuxer",
      .description =
          "Gives an MPEG transport stream's parsed H.264, H.265 or MPEG-2 video, with each SMPTE "
          "ST 2038 packet as a meta on the picture that had its PTS, and its audio. Use it in "
          "place of tsdemux and the parser",
      .pads = {{"sink", GST_PAD_SINK, "video/mpegts, systemstream=true"},
               {"src", GST_PAD_SRC, kVideoOut},
               {"audio_%u", GST_PAD_SRC, kAudioOut, GST_PAD_SOMETIMES}},
      .properties =
          {
              uint_property("program-number",
                            "The programme to read, by its number in the PAT. 0 takes the first "
                            "whose PMT comes",
                            0xFFFF, 0, Mutable::Ready),
              unannounced_pid_property(),
              bool_property(
                  "cues",
                  "Turn the programme's SCTE-35 cues into SCTE-104 packets (41/07) on the video",
                  false, Mutable::Ready),
          },
      .create = create<AncTsDemux>,
  };
}

}  // namespace sdianc
