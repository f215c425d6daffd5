// sink or video -> MuxVideo -> MuxOutput -> src
// audio_%u ------> MuxAudio ->
// rest ----------> MuxRest -->
#include <fmt/format.h>

#include "elements.hpp"
#include "transport/audio_pad.hpp"
#include "transport/mux_audio.hpp"
#include "transport/mux_rest.hpp"
#include "transport/mux_video.hpp"
#include "ts/rest_unit.hpp"

namespace sdianc {
namespace {

constexpr unsigned kLongestDelay = 3000;

std::string audio_name(int number) { return fmt::format("audio_{}", number); }

class AncTsMux final : public PadElement {
 public:
  using PadElement::PadElement;

  // Its properties are read at each start.
  void configure() override {}

  void start() override {
    const Sheet sheet = read_sheet();
    const MuxVideo::Setup setup{
        properties().as<int>("video-pid"),
        properties().as<int>("anc-pid"),
        properties().as<int>("scte-35-pid"),
        {.bitrate = sheet.bitrate, .delay = properties().as<Time>("delay") * kMillisecond},
        read_data_setup()};
    const std::scoped_lock lock(mutex_);
    inputs_.clear();
    pids_.clear();
    pids_.claim(sheet.pmt_pid, "pmt-pid");
    // The PCR may share a PID with PES packets, but not with sections.
    pids_.claim(sheet.pcr_pid, properties().as<int>("pcr-pid") != 0 ? "pcr-pid" : "video-pid");
    if (setup.cue_pid != 0) pids_.claim(setup.cue_pid, "scte-35-pid");
    pids_.release("pcr-pid");
    pids_.claim(setup.video_pid, "video-pid");
    pids_.claim(setup.anc_pid, "anc-pid");
    if (setup.data.teletext_pid != 0) pids_.claim(setup.data.teletext_pid, "teletext-pid");
    if (setup.data.klv_pid != 0) pids_.claim(setup.data.klv_pid, "klv-pid");
    for (GstPad* pad : requested_) add_input(pad);
    claim_audio_pids();

    output_.start(sheet);
    video_ = std::make_shared<MuxVideo>(output_, splices_, reporter(), setup);
    video_->use_pad(video_pad());
    reported_latency_.reset();
  }
  void set_playing(bool is_playing) override { output_.set_playing(is_playing); }
  void unblock() override { output_.unblock(); }
  void stop() override {
    output_.stop();
    splices_.reset(nullptr);
    const std::scoped_lock lock(mutex_);
    inputs_.clear();
    video_.reset();
  }

  std::optional<Error> objection_to(std::string_view property, const GValue& value) override {
    const std::scoped_lock lock(mutex_);
    const auto input = inputs_.find(requested(property.substr(0, property.find(':'))));
    auto* audio = input != inputs_.end() ? dynamic_cast<MuxAudio*>(input->second.get()) : nullptr;
    return audio != nullptr ? audio->objection_to(value) : std::nullopt;
  }

  GstPad* request_pad(GstPadTemplate* from, const char* name) override {
    std::unique_lock lock(mutex_);
    const std::optional<std::string> own = free_name(from->name_template, name);
    if (!own) return nullptr;
    GstPad* pad = new_pad(from, own->c_str());
    requested_.push_back(pad);
    if (video_) add_input(pad);
    lock.unlock();
    gst_element_add_pad(gobject(), pad);
    gst_child_proxy_child_added(GST_CHILD_PROXY(gobject()), G_OBJECT(pad), own->c_str());
    return pad;
  }
  void release_pad(GstPad* pad) override {
    gst_child_proxy_child_removed(GST_CHILD_PROXY(gobject()), G_OBJECT(pad), GST_PAD_NAME(pad));
    if (const auto input = input_of(pad); input && !is_video_pad(pad))
      output_.begin_flush(input->id());
  }
  void forget_pad(GstPad* pad) override {
    const std::scoped_lock lock(mutex_);
    std::erase(requested_, pad);
    if (const auto input = inputs_.extract(pad)) output_.remove(input.mapped()->id());
  }

  GstFlowReturn chain(GstPad* pad, Buffer buffer) override {
    const std::shared_ptr<MuxInput> input = input_of(pad);
    if (!input) return GST_FLOW_FLUSHING;
    if (!input->knows_upstream.exchange(true)) meet(pad, *input);
    return input->take(std::move(buffer));
  }

  bool event(GstPad* pad, Event event) override {
    if (pad == src()) return upstream_event(std::move(event));
    const std::shared_ptr<MuxInput> input = input_of(pad);
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (!input) return false;
    if (type == GST_EVENT_FLUSH_START) output_.begin_flush(input->id());
    if (!has_flag(type, GST_EVENT_TYPE_SERIALIZED))
      return !is_video_pad(pad) || gst_pad_push_event(src(), event.release()) != FALSE;
    if (type == GST_EVENT_FLUSH_STOP) {
      output_.end_flush(input->id(), Event(gst_event_ref(event.get())));
      input->knows_upstream = false;
    }
    if (type == GST_EVENT_STREAM_START)
      output_.update([&](Multiplexer& each) { each.begin(input->id()); });
    if (type == GST_EVENT_CAPS || type == GST_EVENT_EOS) prepare_for(pad);
    if (type == GST_EVENT_GAP && !input->knows_upstream.exchange(true)) meet(pad, *input);
    if (type == GST_EVENT_EOS && lacks_video())
      post_warning("Nothing is written until video comes, and the sink pad is not linked");
    input->take(std::move(event));
    return true;
  }

  bool query(GstPad* pad, GstQuery* query) override {
    const GstQueryType type = GST_QUERY_TYPE(query);
    // So that the caps come, and can be named in the error.
    if (type == GST_QUERY_ACCEPT_CAPS && pad != src())
      return gst_query_set_accept_caps_result(query, TRUE), true;
    if (is_about_caps(query))
      return gst_pad_query_default(pad, GST_OBJECT(gobject()), query) != FALSE;
    // No buffer is kept.
    if (pad != src()) return type == GST_QUERY_DRAIN;
    if (type == GST_QUERY_LATENCY) return answer_latency(query);
    return type != GST_QUERY_SCHEDULING &&
           gst_pad_peer_query(sink_pads().front().get(), query) != FALSE;
  }

 private:
  static bool is_video_pad(GstPad* pad) {
    const std::string_view name = GST_PAD_NAME(pad);
    return name == "sink" || name == "video";
  }

  MuxData::Setup read_data_setup() {
    MuxData::Setup setup{properties().as<int>("teletext-pid"),
                         properties().parsed("teletext-pages", TeletextPage::parse),
                         properties().as<int>("klv-pid")};
    if (setup.teletext_pid == 0 && !setup.pages.empty())
      throw Failure(Failure::Cause::Settings, "teletext-pages needs a teletext-pid, such as 400");
    for (TeletextPage& page : setup.pages) {
      const std::string given = std::exchange(page.language, iso_639_2(page.language));
      if (page.language.empty())
        throw Failure(Failure::Cause::Settings,
                      "teletext-pages has " + given + ", which is no ISO 639 code");
    }
    return setup;
  }

  // The functions from here to input_of() are called under the mutex.

  Sheet read_sheet() {
    const int pcr_pid = properties().as<int>("pcr-pid");
    Sheet sheet{properties().as<std::uint64_t>("bitrate"),
                properties().as<int>("transport-stream-id"),
                properties().as<int>("program-number"),
                properties().as<int>("pmt-pid"),
                pcr_pid != 0 ? pcr_pid : properties().as<int>("video-pid"),
                properties().text("service-name"),
                properties().text("provider-name")};
    if (g_utf8_validate((sheet.service_name + ' ' + sheet.provider_name).c_str(), -1, nullptr) ==
        FALSE)
      throw Failure(Failure::Cause::Settings, "service-name and provider-name must be UTF-8");
    if (const std::optional<std::string> fault = sheet.fault())
      throw Failure(Failure::Cause::Settings, *fault);
    return sheet;
  }

  GstPad* requested(std::string_view name) const {
    const auto pad =
        std::ranges::find_if(requested_, [&](GstPad* each) { return GST_PAD_NAME(each) == name; });
    return pad != requested_.end() ? *pad : nullptr;
  }

  GstPad* video_pad() const { return requested("video") != nullptr ? requested("video") : sink(); }

  std::optional<std::string> free_name(const std::string& of_template, const char* name) const {
    if (of_template == "video" && gst_pad_is_linked(sink()) != FALSE) return std::nullopt;
    if (of_template != "audio_%u")
      return requested(of_template) == nullptr ? std::optional(of_template) : std::nullopt;
    for (int number = 0; number < kMaxAudioPads; ++number) {
      if (requested(audio_name(number)) == nullptr &&
          (name == nullptr || name == of_template || name == audio_name(number)))
        return audio_name(number);
    }
    return std::nullopt;
  }

  void add_input(GstPad* pad) {
    if (std::string_view(GST_PAD_NAME(pad)) == "rest")
      inputs_[pad] = std::make_shared<MuxRest>(output_, pids_, splices_, reporter());
    for (int number = 0; number < kMaxAudioPads; ++number) {
      if (GST_PAD_NAME(pad) == audio_name(number))
        inputs_[pad] = std::make_shared<MuxAudio>(output_, pids_, pad, number);
    }
  }

  void claim_audio_pids() {
    for (GstPad* pad : requested_) {
      if (auto* audio =
              inputs_.contains(pad) ? dynamic_cast<MuxAudio*>(inputs_[pad].get()) : nullptr)
        audio->claim_pid();
    }
  }

  std::shared_ptr<MuxInput> input_of(GstPad* pad) {
    const std::scoped_lock lock(mutex_);
    const auto input = inputs_.find(pad);
    if (input != inputs_.end()) return input->second;
    return is_video_pad(pad) ? video_ : nullptr;
  }

  // The video's is first.
  std::vector<Object<GstPad>> sink_pads() {
    const std::scoped_lock lock(mutex_);
    std::vector<Object<GstPad>> pads;
    pads.push_back(share(video_pad()));
    for (GstPad* pad : requested_) {
      if (!is_video_pad(pad)) pads.push_back(share(pad));
    }
    return pads;
  }

  bool lacks_video() {
    const std::scoped_lock lock(mutex_);
    return video_ && !video_->knows_upstream && gst_pad_is_linked(video_pad()) == FALSE;
  }

  // The pads that are linked by now are waited for, and the audio has the first choice of PIDs.
  void prepare_for(GstPad* pad) {
    std::unique_lock lock(mutex_);
    if (is_video_pad(pad) && pad != video_pad())
      throw Failure(Failure::Cause::Settings,
                    "The video comes on the sink pad or on the video pad, not on both");
    claim_audio_pids();
    for (const auto& each : inputs_) {
      if (gst_pad_is_linked(each.first) != FALSE)
        output_.update([&](Multiplexer& multiplexer) { multiplexer.link(each.second->id()); });
    }
    const std::shared_ptr<MuxVideo> video = is_video_pad(pad) ? video_ : nullptr;
    lock.unlock();
    if (video) video->use_pad(pad);
  }

  // None if no input is live. Those that cannot say yet count once they can.
  std::optional<Time> upstream_latency() {
    std::optional<Time> most;
    bool has_live_video = false;
    for (const Object<GstPad>& pad : sink_pads()) {
      most = std::max(most, live_latency(pad.get()));
      if (is_video_pad(pad.get())) has_live_video = most.has_value();
    }
    output_.update(
        [&](Multiplexer& multiplexer) { multiplexer.set_latency(most, has_live_video); });
    return most;
  }

  void meet(GstPad* pad, MuxInput& input) {
    prepare_for(pad);
    input.is_live = live_latency(pad).has_value();
    const std::optional<Time> latency = upstream_latency();
    std::unique_lock lock(mutex_);
    const bool has_changed = std::exchange(reported_latency_, latency) != latency;
    lock.unlock();
    if (has_changed) post_latency_change();
  }

  bool answer_latency(GstQuery* query) {
    if (gst_pad_peer_query(sink_pads().front().get(), query) == FALSE) return false;
    const std::optional<Time> latency = upstream_latency();
    Time own = 0;
    output_.update([&](Multiplexer& multiplexer) { own = multiplexer.own_latency(); });
    gst_query_set_latency(query, latency ? TRUE : FALSE, latency ? *latency + own : 0,
                          GST_CLOCK_TIME_NONE);
    const std::scoped_lock lock(mutex_);
    reported_latency_ = latency;
    return true;
  }

  bool upstream_event(Event event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    // The stamps of datagrams say nothing of how late a picture is.
    if (type == GST_EVENT_QOS || type == GST_EVENT_RECONFIGURE) return true;
    const bool flushes = type == GST_EVENT_SEEK && has_seek_flag(event.get(), GST_SEEK_FLAG_FLUSH);
    if (flushes) output_.set_seeking(true);
    bool is_handled = false;
    for (const Object<GstPad>& pad : sink_pads()) {
      if (type != GST_EVENT_CUSTOM_UPSTREAM || is_video_pad(pad.get()))
        is_handled =
            gst_pad_push_event(pad.get(), gst_event_ref(event.get())) != FALSE || is_handled;
    }
    if (flushes) output_.set_seeking(false);
    return is_handled;
  }

  MuxOutput output_{*this};
  MuxPids pids_;
  MuxCues splices_;

  std::mutex mutex_;
  std::vector<GstPad*> requested_;
  // From a start to a stop.
  std::shared_ptr<MuxVideo> video_;
  std::map<GstPad*, std::shared_ptr<MuxInput>> inputs_;
  std::optional<Time> reported_latency_;
};

// In whole pictures, which is what the metas belong to. AV1 and VP9 link only to get their error.
constexpr const char* kCodedCaps =
    "video/x-h264, stream-format=byte-stream, alignment=au; "
    "video/x-h265, stream-format=byte-stream, alignment=au; "
    "video/x-h266, stream-format=byte-stream, alignment=au; "
    "video/mpeg, mpegversion={1, 2, 4}, systemstream=false, parsed=true; "
    "video/x-av1; video/x-vp9; video/x-dirac; image/x-jpc; image/x-jxsc";
// So do the last three, which anctsdemux gives.
constexpr const char* kAudioCaps =
    "audio/mpeg, mpegversion=1, parsed=true; "
    "audio/mpeg, mpegversion={2, 4}, framed=true, stream-format={adts, raw}; "
    "audio/x-ac3, framed=true; audio/x-dts, framed=true; "
    "audio/x-opus; audio/x-lpcm; audio/x-smpte-302m; "
    "audio/x-eac3, framed=true; audio/mpeg, mpegversion={2, 4}, framed=true, stream-format=loas; "
    "audio/x-ac4; audio/x-true-hd; audio/x-private-ts-lpcm";

GParamSpec* pid_property(const char* name, const char* blurb, unsigned initial) {
  return uint_property(name, blurb, kNullPid - 1, initial, Mutable::Ready);
}

}  // namespace

Definition define_anctsmux() {
  return {
      .name = "anctsmux",
      .type_name = "GstSdiancAncTsMux",
      .long_name = "Transport stream muxer with SDI ancillary data",
      .classification = "Codec/Muxer",
      .description =
          "Puts compressed video, its ancillary metas as SMPTE ST 2038, and audio into an MPEG "
          "transport stream that keeps to a decoder's buffers. Use it after the encoder, in place "
          "of mpegtsmux. The video pad is the sink pad for splitmuxsink, and the rest pad takes "
          "that "
          "of anctsdemux",
      // A link from a queue takes the first template that fits, even if its pad is linked.
      .pads = {{"audio_%u", GST_PAD_SINK, kAudioCaps, GST_PAD_REQUEST, audio_pad_type},
               {"sink", GST_PAD_SINK, kCodedCaps},
               {"video", GST_PAD_SINK, kCodedCaps, GST_PAD_REQUEST},
               {"rest", GST_PAD_SINK, kRestMediaType, GST_PAD_REQUEST},
               {"src", GST_PAD_SRC, "video/mpegts, systemstream=true, packetsize=188"}},
      .properties =
          {
              pid_property("scte-35-pid",
                           "The PID on which SCTE-104 cues also go out as SCTE-35, such as 500. 0 "
                           "sends no SCTE-35",
                           0),
              pid_property("teletext-pid",
                           "The PID on which OP-47 and ST 2031 subtitles also go out as DVB "
                           "teletext, such as 400. 0 sends none",
                           0),
              text_property(
                  "teletext-pages",
                  "The subtitle pages to announce, such as \"801:eng,802:deu:hoh\", where "
                  "hoh is for the hard of hearing. Empty announces those that come, with "
                  "no language",
                  "", Mutable::Ready),
              pid_property("klv-pid",
                           "The PID on which KLV packets (44/04, 44/14) also go out as synchronous "
                           "KLV, such as 600. 0 sends none",
                           0),
              uint64_property("bitrate",
                              "The whole stream's rate in bits a second, kept constant with null "
                              "packets. 0 gives a variable rate",
                              G_MAXUINT64, 0, Mutable::Ready),
              uint_property(
                  "delay",
                  "How many milliseconds before its decode time a picture starts to leave. "
                  "0 takes it from the video's buffer",
                  kLongestDelay, 0, Mutable::Ready),
              uint_property(
                  "program-number",
                  "The number by which the PAT lists the programme, and a decoder chooses it",
                  0xFFFF, 1, Mutable::Ready),
              uint_property(
                  "transport-stream-id",
                  "The number that tells this multiplex from others, in the PAT and the SDT",
                  0xFFFF, 1, Mutable::Ready),
              pid_property("pmt-pid",
                           "Where the table that lists the programme's streams goes, from 32 up",
                           32),
              pid_property("pcr-pid",
                           "Where the clock reference goes: with a stream, or alone. 0 puts it "
                           "with the video",
                           0),
              pid_property("video-pid", "Where the coded pictures go in the multiplex, from 32 up",
                           65),
              pid_property("anc-pid", "Where the ancillary packets go as ST 2038, from 32 up", 66),
              text_property("service-name",
                            "What a receiver shows for the programme. If both names are empty, "
                            "there is no SDT",
                            "", Mutable::Ready),
              text_property(
                  "provider-name",
                  "Who a receiver shows as the sender. If both names are empty, there is no SDT",
                  "", Mutable::Ready),
          },
      .create = create<AncTsMux>,
      .add_interfaces = add_pad_proxy,
  };
}

}  // namespace sdianc
