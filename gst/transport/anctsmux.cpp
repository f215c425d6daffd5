// sink -> [scte104to35] -> DTS -> st2038mux -> queue -> mpegtsmux -> src
//                                     st2038 ---------->
// audio_%u ----------------------------------> queue -->
#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>
#include <utility>

#include "elements.hpp"
#include "glue/bin_element.hpp"
#include "glue/pads.hpp"
#include "transport/decode_stamper.hpp"
#include "transport/mux_probes.hpp"
#include "transport/pad_gate.hpp"
#include "transport/scte104to35.hpp"
#include "ts/ts_packet.hpp"

namespace sdianc {
namespace {

constexpr unsigned kPmtPid = 32;  // mpegtsmux's choice. Those below it are reserved for tables.
constexpr unsigned kVideoPid = 65;
constexpr unsigned kAncPid = 66;
constexpr unsigned kFirstAudioPid = 67;
constexpr unsigned kMaxAudioPads = 32;
constexpr int kPacketsPerDatagram = 7;

// Fewer pictures than st2038mux's ANC queue has room for, so no ANC is dropped while they wait.
constexpr unsigned kQueuedPictures = 128;
// Audio waits for as long as the video encoder looks ahead.
constexpr unsigned kQueuedAudioBuffers = 4096;
constexpr unsigned kQueuedBytes = 64U << 20U;

// Past its deadline a live mpegtsmux takes whatever has come, so that video could overtake its
// ANC. The deadline is put off by this much, and by how late the stream started.
constexpr GstClockTime kMuxerLatency = GST_SECOND;
constexpr GstClockTimeDiff kMaxLateStart = 10 * GST_SECOND;

constexpr unsigned kBuffers =
    unsigned{GST_PAD_PROBE_TYPE_BUFFER} | unsigned{GST_PAD_PROBE_TYPE_BUFFER_LIST};

class AncTsMux final : public BinElement {
 public:
  AncTsMux(GstElement* element, const Definition& definition)
      : BinElement(element, definition),
        cues_(add_child("scte104to35")),
        stamper_(add_child(GST_ELEMENT(g_object_new(decode_stamper_type(), nullptr)))),
        packer_(add_child("st2038mux")),
        pictures_(add_input_queue(kQueuedPictures)),
        muxer_(add_child("mpegtsmux")) {
    // gst_parse_bin_from_description() would take any unlinked pad in here for one of its own.
    remove_child(cues_.get());
    if (!cues_ || !packer_ || !pictures_ || !muxer_) return;
    send_cues_after_tables(cues_.get());
    const Structure programme(gst_structure_new(
        "program_map", "PCR_1", G_TYPE_STRING, fmt::format("sink_{}", kVideoPid).c_str(), nullptr));
    g_object_set(muxer_.get(), "alignment", kPacketsPerDatagram, "prog-map", programme.get(),
                 nullptr);
    gst_util_set_object_arg(G_OBJECT(muxer_.get()), "start-time-selection", "set");

    set_target("sink", pad_of(stamper_, "sink"));
    link(pad_of(stamper_, "src"), pad_of(packer_, "sink"));
    link(pad_of(packer_, "src"), pad_of(pictures_, "sink"));
    // The video is linked first: on equal times mpegtsmux takes its first pad, and it writes the
    // PAT and PMT only ahead of video packets.
    link_to_muxer(pad_of(pictures_, "src"), kVideoPid);
    link_to_muxer(pad_of(packer_, "st2038"), kAncPid);
    set_target("src", pad_of(muxer_, "src"));

    add_probe(pad_of(packer_, "sink"),
              kBuffers | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
              [this](GstPad* pad, GstPadProbeInfo& info) { return see_video(pad, info); });
    add_probe(pad_of(packer_, "sink"), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, move_cue);
    add_probe(pad_of(muxer_, "src"), kBuffers,
              [](GstPad*, GstPadProbeInfo& info) { return mark_alignment(info, kAncPid); });
    add_probe(
        pad_of(muxer_, "src"),
        unsigned{GST_PAD_PROBE_TYPE_QUERY_UPSTREAM} | GST_PAD_PROBE_TYPE_PULL,
        [this](GstPad*, GstPadProbeInfo& info) { return hide_muxer_latency(info, muxer_.get()); });
  }

  void configure() override {
    if (gst_registry_check_feature_version(gst_registry_get(), "mpegtsmux", 1, 26, 0) == FALSE &&
        muxer_)
      throw Failure(Failure::Cause::Other, "This element needs GStreamer 1.26 or newer");
    require_children();
    cue_pid_ = properties().as<unsigned>("scte-35-pid");
    if (cue_pid_ != 0 && cue_pid_ <= kPmtPid) refuse_cue_pid("tables");
    if (cue_pid_ == kVideoPid) refuse_cue_pid("the video");
    if (cue_pid_ == kAncPid) refuse_cue_pid("ST 2038");
    g_object_set(muxer_.get(), "scte-35-pid", cue_pid_, "bitrate",
                 properties().as<guint64>("bitrate"), nullptr);
  }

  void start() override {
    set_target("sink", nullptr);
    remove_child(cues_.get());
    Element::of(cues_.get()).reporter().reset();
    if (cue_pid_ != 0) {
      gst_element_set_locked_state(add_child(cues_.get()).get(), FALSE);
      link(pad_of(cues_, "src"), pad_of(stamper_, "sink"));
    }
    set_target("sink", pad_of(cue_pid_ != 0 ? cues_ : stamper_, "sink"));
    set_muxer_latency(kMuxerLatency);

    const std::scoped_lock lock(mutex_);
    running_ = true;
    waiting_ = true;
    video_start_.reset();
    audio_start_ = 0;
    gate_.close(pad_of(pictures_, "src"));
    gate_.close(pad_of(packer_, "st2038"));
    for (auto& [number, audio] : audio_) {
      audio.ended = false;
      unlink_from_muxer(audio.queue);
      gate_.close(pad_of(audio.queue, "src"));
    }
  }

  void stop() override {
    const std::scoped_lock lock(mutex_);
    waiting_ = false;
    running_ = false;
    open_gate();
  }

  Structure stats() override {
    if (!packer_ || !cues_) return BinElement::stats();
    Structure stats = Element::of(packer_.get()).stats();
    add_finding_counts(stats.get(), Element::of(cues_.get()).stats().get());
    return stats;
  }

  GstPad* request_pad(GstPadTemplate* from, const char* name) override {
    std::unique_lock lock(mutex_);
    const std::optional<unsigned> number = free_number(name);
    if (!number || !pictures_) return nullptr;
    Audio& audio = audio_[*number];
    audio.queue = add_input_queue(kQueuedAudioBuffers);
    GstPad* input = pad_of(audio.queue, "sink");
    add_probe(input, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
              [this, key = *number](GstPad*, GstPadProbeInfo& info) {
                see_audio(key, GST_EVENT_TYPE(info.data));
                return GST_PAD_PROBE_OK;
              });
    add_probe(pad_of(audio.queue, "src"), kBuffers, [this](GstPad* pad, GstPadProbeInfo& info) {
      const GstClockTime start = audio_start_;
      return start > 0 && running_time_of(pad, info) < start ? GST_PAD_PROBE_DROP
                                                             : GST_PAD_PROBE_OK;
    });
    if (waiting_) gate_.close(pad_of(audio.queue, "src"));
    if (!running_ && muxer_) link_to_muxer(pad_of(audio.queue, "src"), kFirstAudioPid + *number);
    lock.unlock();
    gst_element_sync_state_with_parent(audio.queue.get());
    return add_ghost_pad(audio_name(*number).c_str(), from, input);
  }

  void release_pad(GstPad* pad) override {
    std::unique_lock lock(mutex_);
    const auto found = std::ranges::find_if(
        audio_, [&](const auto& each) { return audio_name(each.first) == GST_PAD_NAME(pad); });
    if (found == audio_.end()) return;
    const Object<GstElement> queue = std::move(found->second.queue);
    audio_.erase(found);
    // What is still queued must not meet an unlinked pad, which would be an error.
    add_probe(pad_of(queue, "src"), GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM,
              [](GstPad*, GstPadProbeInfo&) { return GST_PAD_PROBE_DROP; });
    gate_.open(pad_of(queue, "src"));
    lock.unlock();
    unlink_from_muxer(queue);
    remove_child(queue.get());
    begin_if_ready();
  }

 private:
  // While running, an audio input is linked to the muxer only once it has caps, so an idle one does
  // not block the muxer.
  struct Audio {
    Object<GstElement> queue;
    bool ended = false;
  };

  static std::string audio_name(unsigned number) { return fmt::format("audio_{}", number); }

  std::optional<unsigned> free_number(const char* name) const {
    const bool any = name == nullptr || std::string_view(name) == "audio_%u";
    for (unsigned number = 0; number < kMaxAudioPads; ++number) {
      if (!audio_.contains(number) && (any || audio_name(number) == name)) return number;
    }
    return std::nullopt;
  }

  [[noreturn]] void refuse_cue_pid(const std::string& user) const {
    throw Failure(Failure::Cause::Settings,
                  fmt::format("scte-35-pid cannot be {}, which is for {}", cue_pid_, user));
  }

  static void link(GstPad* from, GstPad* to) {
    gst_pad_link_full(from, to, GST_PAD_LINK_CHECK_NOTHING);
  }

  void link_to_muxer(GstPad* from, unsigned pid) {
    const Object<GstPad> input(
        gst_element_request_pad_simple(muxer_.get(), fmt::format("sink_{}", pid).c_str()));
    SDIANC_LOG(Stream, "{} goes out on PID {}",
               pid == kVideoPid ? "the video"
               : pid == kAncPid ? "ST 2038"
                                : "audio",
               pid);
    if (input && pid == kAncPid)
      add_probe(input.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, drop_later_caps);
    if (input) link(from, input.get());
  }

  void unlink_from_muxer(const Object<GstElement>& queue) {
    if (const Object<GstPad> input{gst_pad_get_peer(pad_of(queue, "src"))})
      gst_element_release_request_pad(muxer_.get(), input.get());
  }

  Object<GstElement> add_input_queue(unsigned buffers) {
    Object<GstElement> queue = add_queue(buffers, kQueuedBytes);
    if (!queue) return queue;
    g_signal_connect(queue.get(), "overrun", G_CALLBACK(on_full), this);
    // The query would wait behind the queued buffers, and a live source would lose what came
    // meanwhile. The muxer has no pool to offer.
    add_probe(pad_of(queue, "sink"),
              unsigned{GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM} | GST_PAD_PROBE_TYPE_PUSH,
              [](GstPad*, GstPadProbeInfo& info) {
                return GST_QUERY_TYPE(info.data) == GST_QUERY_ALLOCATION ? GST_PAD_PROBE_HANDLED
                                                                         : GST_PAD_PROBE_OK;
              });
    return queue;
  }

  // A queue has filled before muxing began. If not live, it just blocks. If live, a full video
  // queue starts muxing without the missing audio, and a full audio queue drops its oldest buffers.
  static void on_full(GstElement* queue, AncTsMux* self) {
    self->guarded(false, [&] {
      const Object<GstPad> input(gst_element_get_static_pad(queue, "sink"));
      if (!self->waiting_ || !live_latency(input.get())) return false;
      if (queue == self->pictures_.get()) {
        self->begin();
      } else if (const std::scoped_lock lock(self->mutex_); self->waiting_) {
        gst_util_set_object_arg(G_OBJECT(queue), "leaky", "downstream");
      }
      return true;
    });
  }

  GstPadProbeReturn see_video(GstPad* pad, const GstPadProbeInfo& info) {
    const GstEventType event =
        GST_IS_EVENT(info.data) ? GST_EVENT_TYPE(info.data) : GST_EVENT_UNKNOWN;
    if (event == GST_EVENT_FLUSH_STOP) {
      // Running time starts again.
      const std::scoped_lock lock(mutex_);
      video_start_.reset();
      audio_start_ = 0;
      g_object_set(muxer_.get(), "start-time", GstClockTime{0}, nullptr);
    }
    if (!waiting_) return GST_PAD_PROBE_OK;
    if (const std::scoped_lock lock(mutex_); !video_start_) {
      if (event == GST_EVENT_GAP) return GST_PAD_PROBE_DROP;
      if (event == GST_EVENT_EOS) video_start_ = 0;
      if (event == GST_EVENT_UNKNOWN) video_start_ = running_time_of(pad, info);
    }
    begin_if_ready();
    return GST_PAD_PROBE_OK;
  }

  void see_audio(unsigned number, GstEventType event) {
    if (event != GST_EVENT_CAPS && event != GST_EVENT_EOS) return;
    std::unique_lock lock(mutex_);
    const auto audio = audio_.find(number);
    if (audio == audio_.end()) return;
    audio->second.ended = event == GST_EVENT_EOS;
    GstPad* output = pad_of(audio->second.queue, "src");
    const bool joins = event == GST_EVENT_CAPS && gst_pad_is_linked(output) == FALSE;
    if (joins && kFirstAudioPid + number == cue_pid_) refuse_cue_pid(audio_name(number));
    if (joins) link_to_muxer(output, kFirstAudioPid + number);
    lock.unlock();
    if (joins) gst_element_post_message(gobject(), gst_message_new_latency(GST_OBJECT(gobject())));
    begin_if_ready();
  }

  // The first PMT lists the streams that the muxer knows of when it gets its first buffer.
  void begin_if_ready() {
    std::unique_lock lock(mutex_);
    const bool ready = video_start_ && std::ranges::none_of(audio_, [](const auto& each) {
                         return is_awaited(each.second);
                       });
    lock.unlock();
    if (ready) begin();
  }

  static bool is_awaited(const Audio& audio) {
    if (audio.ended || gst_pad_is_linked(pad_of(audio.queue, "src")) != FALSE) return false;
    const Object<GstPad> inside(gst_pad_get_peer(pad_of(audio.queue, "sink")));
    const Object<GstProxyPad> ghost(inside ? gst_proxy_pad_get_internal(GST_PROXY_PAD(inside.get()))
                                           : nullptr);
    return ghost && gst_pad_is_linked(GST_PAD(ghost.get())) != FALSE;
  }

  void begin() {
    std::unique_lock lock(mutex_);
    if (!waiting_.exchange(false)) return;
    const GstClockTime start = video_start_.value_or(0);
    lock.unlock();
    SDIANC_LOG(Stream, "the stream starts with the video, at {}",
               log_text(static_cast<Time>(start)));
    // The muxer stamps its output from here, and reckons its deadlines by those stamps.
    g_object_set(muxer_.get(), "start-time", start, nullptr);
    if (const auto latency = live_latency(always_pad("sink"))) {
      // Earlier audio would go ahead of the first PMT, and at a constant rate delay the rest.
      audio_start_ = start;
      const GstClockTime now = gst_element_get_current_running_time(gobject());
      const GstClockTimeDiff late =
          GST_CLOCK_TIME_IS_VALID(now) ? GST_CLOCK_DIFF(start + *latency, now) : 0;
      set_muxer_latency(kMuxerLatency + std::clamp<GstClockTimeDiff>(late, 0, kMaxLateStart));
    }
    lock.lock();
    open_gate();
  }

  void open_gate() {
    for (const auto& [number, audio] : audio_)
      gst_util_set_object_arg(G_OBJECT(audio.queue.get()), "leaky", "no");
    gate_.open_all();
  }

  void set_muxer_latency(GstClockTime latency) {
    g_object_set(muxer_.get(), "latency", latency, nullptr);
  }

  Object<GstElement> cues_;
  Object<GstElement> stamper_;
  Object<GstElement> packer_;
  Object<GstElement> pictures_;
  Object<GstElement> muxer_;
  unsigned cue_pid_ = 0;

  std::mutex mutex_;
  std::map<unsigned, Audio> audio_;
  PadGate gate_;
  bool running_ = false;
  std::optional<GstClockTime> video_start_;  // None until the first picture or the end.
  std::atomic<bool> waiting_ = false;
  std::atomic<GstClockTime> audio_start_ = 0;
};

// As mpegtsmux has them, but in whole pictures, which is what the metas belong to.
constexpr const char* kCodedCaps =
    "video/x-h264, stream-format=byte-stream, alignment=au; "
    "video/x-h265, stream-format=byte-stream, alignment=au; "
    "video/x-h266, stream-format=byte-stream, alignment=au; "
    "video/mpeg, mpegversion={1, 2, 4}, systemstream=false, parsed=true; "
    "video/x-av1; video/x-vp9; video/x-dirac; image/x-jpc; image/x-jxsc";
constexpr const char* kAudioCaps =
    "audio/mpeg, mpegversion=1, parsed=true; "
    "audio/mpeg, mpegversion={2, 4}, framed=true, stream-format={adts, raw}; "
    "audio/x-ac3, framed=true; audio/x-dts, framed=true; "
    "audio/x-opus; audio/x-lpcm; audio/x-smpte-302m";

}  // namespace

Definition define_anctsmux() {
  return {
      .name = "anctsmux",
      .type_name = "GstSdiancAncTsMux",
      .long_name = "Transport stream muxer with SDI ancillary data",
      .classification = "Codec/Muxer",
      .description =
          "Puts compressed video (PID 65), its ancillary metas as SMPTE ST 2038 (PID 66) and audio "
          "(PID 67 and up) into an MPEG transport stream. Use it after the encoder, in place of "
          "mpegtsmux",
      .pads = {{"sink", GST_PAD_SINK, kCodedCaps},
               {"audio_%u", GST_PAD_SINK, kAudioCaps, GST_PAD_REQUEST},
               {"src", GST_PAD_SRC, "video/mpegts, systemstream=true, packetsize=188"}},
      .properties =
          {
              uint_property("scte-35-pid",
                            "The PID on which SCTE-104 cues also go out as SCTE-35, such as 500. 0 "
                            "sends no SCTE-35",
                            kNullPid - 1, 0, Mutable::Ready),
              uint64_property("bitrate",
                              "The whole stream's rate in bits a second, kept constant with null "
                              "packets. 0 gives a variable rate",
                              G_MAXUINT64, 0, Mutable::Ready),
          },
      .create = create<AncTsMux>,
  };
}

}  // namespace sdianc
