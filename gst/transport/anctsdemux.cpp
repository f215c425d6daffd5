// sink -> TsInput -> parser -> TsJoin -> queue -> src
//                 -> parser -----------> queue -> audio_%u
//                 ---------------------> queue -> rest
#include "anc_properties.hpp"
#include "elements.hpp"
#include "transport/ts_input.hpp"

namespace sdianc {
namespace {

constexpr const char* kVideoOut =
    "video/x-h264; video/x-h265; video/mpeg, mpegversion={1, 2}, systemstream=false; image/x-jpc; "
    "image/x-jxsc";
constexpr const char* kAudioOut =
    "audio/mpeg; audio/x-ac3; audio/x-eac3; audio/x-ac4; audio/x-dts; audio/x-opus; audio/x-lpcm; "
    "audio/x-private-ts-lpcm; audio/x-smpte-302m; audio/x-true-hd";

class AncTsDemux final : public BinElement {
 public:
  AncTsDemux(GstElement* element, const Definition& definition) : BinElement(element, definition) {
    set_target("sink", pad_of(input_, "sink"));
    // A ghost pad's own way in costs more than reading a datagram does.
    gst_pad_set_chain_function_full(
        always_pad("sink"),
        [](GstPad* pad, GstObject*, GstBuffer* buffer) {
          return gst_pad_chain(static_cast<GstPad*>(pad->chaindata), buffer);
        },
        pad_of(input_, "sink"), nullptr);
  }

  void prepare() override { outputs_.withhold_video_from_player(); }
  void configure() override {
    require_children();
    const auto number = properties().as<int>("program-number");
    const auto pid = properties().as<int>("pid");
    of<TsInput>(input_.get())
        .set_up(
            {.join = &of<TsJoin>(join_.get()),
             .outputs = &outputs_,
             .choice = {number > 0 ? std::optional(number) : std::nullopt,
                        pid > 0 ? std::optional(pid) : std::nullopt, properties().as<bool>("cues"),
                        properties().as<bool>("teletext"), properties().as<bool>("klv")}});
  }
  void start() override {}
  void stop() override { outputs_.reset(); }

  Structure stats() override { return of(join_.get()).stats(); }

  // A PMT may name the wrong codec, which matters only to whoever wants that audio.
  bool passes(GstMessage* message) override {
    return GST_MESSAGE_TYPE(message) != GST_MESSAGE_ERROR ||
           !outputs_.is_of_unlinked_audio(GST_MESSAGE_SRC(message));
  }

 private:
  Object<GstElement> input_ = add_child(GST_ELEMENT(g_object_new(TsInput::type(), nullptr)));
  Object<GstElement> join_ = add_child(GST_ELEMENT(g_object_new(TsJoin::type(), nullptr)));
  DemuxOutputs outputs_{*this, of<TsInput>(input_.get()), join_};
};

}  // namespace

Definition define_anctsdemux() {
  return {
      .name = "anctsdemux",
      .type_name = "GstSdiancAncTsDemux",
      .long_name = "Transport stream demuxer with SDI ancillary data",
      .classification = "Codec/Demuxer",
      .description =
          "Gives an MPEG transport stream's parsed H.264, H.265, MPEG-2, JPEG 2000 or JPEG XS "
          "video, with each SMPTE ST 2038 packet as a meta on the picture that had its PTS, and "
          "its audio. Use it in place of tsdemux and the parser. The rest pad has every other "
          "stream, for anctsmux",
      .pads = {{"sink", GST_PAD_SINK, "video/mpegts, systemstream=true"},
               {"src", GST_PAD_SRC, kVideoOut},
               {"audio_%u", GST_PAD_SRC, kAudioOut, GST_PAD_SOMETIMES},
               {"rest", GST_PAD_SRC, kRestMediaType, GST_PAD_SOMETIMES}},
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
              bool_property(
                  "teletext",
                  "Turn the programme's DVB teletext into OP-47 packets (43/02) on the video",
                  false, Mutable::Ready),
              bool_property("klv",
                            "Turn the programme's KLV, synchronous or not, into RP 214 packets "
                            "(44/04) on the video",
                            false, Mutable::Ready),
          },
      .create = create<AncTsDemux>,
  };
}

}  // namespace sdianc
