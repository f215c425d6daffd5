#include <algorithm>
#include <utility>

#include "elements.hpp"
#include "gstreamer/colour_caps.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/row_frames.hpp"
#include "packet/damage.hpp"
#include "space/placer.hpp"
#include "syntax/packet_text.hpp"
#include "video/video_filter.hpp"

namespace sdianc {
namespace {

enum class Mode : std::uint8_t { Write, Fill, Check, Read };
enum class Aspect : std::uint8_t { Auto, Narrow, Wide };
enum class Depth : std::uint8_t { Auto = 0, Eight = 8, Ten = 10, Twelve = 12 };

bool is_payload_id(const Packet& packet) { return packet.id() == PayloadId::kId; }

class PayloadIdTag final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override {
    const Properties& set = properties();
    mode_ = set.as<Mode>("mode");
    vanc_ = set.as<bool>("vanc");
    aspect_ = set.as<Aspect>("aspect");
    depth_ = set.as<int>("depth");
    ictcp_ = set.as<bool>("ictcp");
    choice_ = {set.as<bool>("psf"), set.as<bool>("level-b"), set.as<std::uint8_t>("interface"),
               set.as<int>("link")};
    if (video().caps() != nullptr) set_output_caps(negotiate());
  }

 private:
  Caps caps_across(Caps caps, GstPadDirection /*towards*/) override {
    if (properties().as<Mode>("mode") != Mode::Read) return caps;
    Caps open(gst_caps_copy(caps.get()));
    for (guint i = 0; i < gst_caps_get_size(open.get()); ++i)
      gst_structure_remove_field(gst_caps_get_structure(open.get(), i), "colorimetry");
    return open;
  }

  Caps negotiate() override {
    auto format = picture_format_of(video());
    if (format) apply_properties(*format);
    const Result<PayloadId> id = format ? identify(*format, choice_) : format.error();
    carried_ = static_cast<bool>(id);
    last_read_.reset();
    if (!id) {
      refusal_ = id.error().message;
      if (video().scan_is_known()) warn_of_refusal();
      return VideoFilter::negotiate();
    }
    last_warning_.clear();
    format_ = *format;
    only_a_decoders_ = is_only_a_decoders(*id);
    lines_ = payload_id_lines(*id, format_);
    tag_ = *Packet::from_bytes(PayloadId::kId, *id->write());
    SDIANC_LOG(Stream, "the payload ID of this format is {}", to_hex(tag_.payload()));
    return VideoFilter::negotiate();
  }

  void warn_of_refusal() {
    if (!misplaced() && std::exchange(last_warning_, refusal_) != refusal_)
      post_warning("No payload ID: " + refusal_);
  }

  void apply_properties(PictureFormat& format) const {
    // The ID describes the picture, without any rows of blanking that the frame has.
    if (const auto layout = layout_of(video().shape(), {.automatic = true});
        layout && layout->has_value() && may_have_rows(video().caps())) {
      format.width = (*layout)->picture.width;
      format.height = (*layout)->picture.height;
    }
    if (aspect_ != Aspect::Auto) format.aspect_16_9 = aspect_ == Aspect::Wide;
    if (depth_ != 0) format.depth = depth_;
    format.ictcp = ictcp_;
  }

  void forget() override {
    if (video().caps() != nullptr) return;
    last_warning_.clear();
    warned_of_sampling_ = false;
  }

  void process(Buffer& frame, const FrameTimes& /*times*/) override {
    if (!carried_ || video().caps() == nullptr) {
      if (video().caps() != nullptr) warn_of_refusal();
      tally_.in = tally_.out = count_metas(frame.get());
      return;
    }
    packets_.clear();
    read_metas(frame.get(), packets_, tally_, findings_);
    if (mode_ == Mode::Write || mode_ == Mode::Fill) {
      write(frame.get());
      vouch_for({&tag_, 1});
      if (only_a_decoders_ && tally_.added > 0 && !std::exchange(warned_of_sampling_, true))
        post_warning(
            "The payload ID announces 4:2:0, which its interface does not carry. Put payloadidtag "
            "where the video has its SDI format, as after \"videoconvert ! "
            "video/x-raw,format=v210\"");
    } else {
      read();
    }
    replace_metas(frame, packets_);
    tally_.out += packets_.size();
  }

  void write(GstBuffer* frame) {
    const Raster picture(
        VideoShape{format_.width, format_.height, format_.rate, format_.interlaced});
    const Raster raster = lines_[1] != 0 ? picture.segmented() : picture;
    if (mode_ == Mode::Write) replace_or_remove_ids(frame, raster);
    for (const int line : lines_) {
      if (line == 0 || !wants_id(frame, raster, raster.field_of(line))) continue;
      tag_.location = {static_cast<std::uint16_t>(line),
                       vanc_ ? Location::kAnyOffset : Location::kAnyHancOffset};
      ++tally_.added;
      if (!placer_.append(tag_, packets_, raster, findings_)) ++tally_.dropped;
    }
  }

  // An old ID in the right space hands on its place, so that it leaves no gap (291M 4.1).
  void replace_or_remove_ids(GstBuffer* frame, const Raster& raster) {
    std::array<int, 2> open_lines = lines_;
    std::size_t kept = 0;
    for (Packet& packet : packets_) {
      if (is_payload_id(packet)) {
        ++tally_.dropped;
        const Location at = packet.location;
        auto* line = std::ranges::find(open_lines, at.line);
        if (line == open_lines.end() || *line == 0 || !at.has_offset() ||
            at.channel != Channel::Luma || raster.is_hanc(at) == vanc_ ||
            packet.words().size() != tag_.words().size() || !video().shows(frame, at))
          continue;
        *line = 0;
        ++tally_.added;
        packet = tag_;
        packet.location = {at.line, at.offset, at.channel, raster.field_of(at.line)};
      }
      if (Packet& place = packets_[kept++]; &place != &packet) place = packet;
    }
    packets_.resize(kept);
  }

  bool wants_id(GstBuffer* frame, const Raster& raster, Field field) const {
    if (!video().shows(frame, {.field = field})) return false;
    return std::ranges::none_of(packets_, [&](const Packet& packet) {
      const bool second = raster.is_in_second_field(packet.location);
      return is_payload_id(packet) && (lines_[1] == 0 || second == (field == Field::Second));
    });
  }

  void read() {
    std::optional<PayloadId> previous;
    bool any = false;
    for (const Packet& packet : packets_) {
      if (!is_payload_id(packet)) continue;
      any = true;
      // A sender's known fault leaves the bytes good.
      Packet mended = packet;
      if (!packet.intact() && mend(mended) == nullptr) {
        report_damage(packet, findings_);
        continue;
      }
      const auto id = PayloadId::read(packet.payload());
      if (!id) {
        findings_.add(Rule::PayloadMalformed, packet, "a payload ID", id.error().message);
      } else if (std::exchange(previous, *id) != *id) {
        take(*id, packet);
      }
    }
    if (!any && mode_ == Mode::Check)
      findings_.add(Rule::PayloadIdMissing, PayloadId::kId, "one in every frame", "none");
  }

  void take(const PayloadId& id, const Packet& packet) {
    if (mode_ == Mode::Check) {
      compare(id, format_, packet, findings_);
    } else if (std::exchange(last_read_, id) != id) {
      set_output_caps(with_colour(video().caps(), with_colour_of(id, format_)));
    }
  }

  Mode mode_ = Mode::Write;
  bool vanc_ = false;
  Aspect aspect_ = Aspect::Auto;
  int depth_ = 0;
  bool ictcp_ = false;
  InterfaceChoice choice_;

  bool carried_ = false;
  bool only_a_decoders_ = false;
  bool warned_of_sampling_ = false;
  std::string refusal_;
  std::string last_warning_;
  PictureFormat format_;
  std::array<int, 2> lines_{};
  Packet tag_;
  std::optional<PayloadId> last_read_;
  Placer placer_;
  Packets packets_;
};

}  // namespace

Definition define_payloadidtag() {
  return {
      .name = "payloadidtag",
      .type_name = "GstSdiancPayloadIdTag",
      .long_name = "SMPTE ST 352 payload ID tagger",
      .classification = "Filter/Editor/Video/Metadata",
      .description =
          "Writes the SDI payload identifier (VPID, 41/01) from the caps, checks it against them, "
          "or corrects their colour from it. It works on metas: put it where the video has its SDI "
          "format, before an ancinsert that draws rows",
      .pads = video_pads(),
      .properties =
          {
              enum_property(
                  "mode",
                  "Whether to write the payload ID, to check it, or to believe it over the caps",
                  "GstSdiancPayloadIdMode",
                  {{Mode::Write, "write", "Write it from the caps, replacing any"},
                   {Mode::Fill, "fill", "Write it only in fields that have none"},
                   {Mode::Check, "check", "Report where it contradicts the caps"},
                   {Mode::Read, "read", "Set the caps' colorimetry, transfer and range from it"}},
                  Mutable::Playing),
              bool_property("vanc",
                            "Put the ID in VANC instead of HANC, for outputs that write no HANC, "
                            "such as decklinkvideosink",
                            false, Mutable::Playing),
              bool_property("psf", "Say that progressive frames travel as two segments (PsF)",
                            false, Mutable::Playing),
              bool_property("level-b", "On 3G-SDI, say level B instead of level A", false,
                            Mutable::Playing),
              enum_property(
                  "aspect", "The picture aspect ratio that the ID states", "GstSdiancAspect",
                  {{Aspect::Auto, "auto", "From the size and pixel aspect ratio in the caps"},
                   {Aspect::Narrow, "4:3", "4:3 in SD. Above SD the same bit means unknown"},
                   {Aspect::Wide, "16:9", "Widescreen, as for anamorphic SD"}},
                  Mutable::Playing),
              enum_property("depth", "The bits per sample that the ID states for the interface",
                            "GstSdiancDepth",
                            {{Depth::Auto, "auto", "From the video format in the caps"},
                             {Depth::Eight, "8", "8 bits per sample"},
                             {Depth::Ten, "10", "10 bits per sample"},
                             {Depth::Twelve, "12", "12 bits per sample"}},
                            Mutable::Playing),
              bool_property("ictcp", "Say that the components are ICtCp instead of Y'CbCr", false,
                            Mutable::Playing),
              uint_property("interface",
                            "Byte 1 of the ID, which names the SDI interface, such as 0x97 (151) "
                            "for quad 3G. 0 chooses it from the caps",
                            0xFF, 0, Mutable::Playing),
              uint_property("link",
                            "Which link of a dual-link or quad-link interface this is. 0 is the "
                            "first, or the only one",
                            7, 0, Mutable::Playing),
          },
      .create = create<PayloadIdTag>,
  };
}

}  // namespace sdianc
