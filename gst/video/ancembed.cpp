#include <fmt/format.h>

#include "anc_properties.hpp"
#include "delivery/embedder.hpp"
#include "elements.hpp"
#include "glue/memory.hpp"
#include "glue/pad_probe.hpp"
#include "gstreamer/colour_caps.hpp"
#include "gstreamer/neighbours.hpp"
#include "gstreamer/picture_bytes.hpp"
#include "gstreamer/stock_metas.hpp"
#include "video/video_filter.hpp"

namespace sdianc {
namespace {

constexpr const char* kEmbeddingCaps =
    "video/x-h264, alignment=au; video/x-h265, alignment=au; "
    "video/mpeg, mpegversion={1, 2}, systemstream=false";

GstBuffer* codec_data_of(GstCaps* caps) {
  const GValue* record = gst_structure_get_value(gst_caps_get_structure(caps, 0), "codec_data");
  return record != nullptr && GST_VALUE_HOLDS_BUFFER(record) ? gst_value_get_buffer(record)
                                                             : nullptr;
}

class AncEmbed final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override {
    choice_ = {properties().as<unsigned>("services"), properties().as<unsigned>("strip")};
  }

 private:
  // Other video links all the same, so that the error can name it.
  Caps caps_across(Caps caps, GstPadDirection /*towards*/) override {
    static constexpr const char* kRawCaps = "video/x-raw(ANY)";
    const Caps known(gst_caps_from_string(fmt::format("{}; {}", kEmbeddingCaps, kRawCaps).c_str()));
    return Caps(gst_caps_intersect_full(caps.get(), known.get(), GST_CAPS_INTERSECT_FIRST));
  }

  Caps negotiate() override {
    GstCaps* caps = video().caps();
    const std::optional<PictureHead>& parameters = video().parameters();
    if (!parameters || missing_parser(caps) != nullptr)
      throw Failure(Failure::Cause::Format,
                    "ancembed takes whole pictures of H.264, H.265 or MPEG-2. Put it after the "
                    "encoder or the parser");
    if (!head_ || head_->codec() != parameters->codec()) writer_ = {};
    head_ = parameters;
    writer_.read_parameters(*parameters);
    if (reporter().frame() == 0 && !hold_ &&
        (codec_data_of(caps) != nullptr || hdr_of(caps) != HdrMetadata{}))
      hold_caps();
    return caps_to_send();
  }

  // The first frame may change them, and a muxer would keep the old ones too, or refuse the new.
  void hold_caps() {
    hold_.emplace(src(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, [](GstPad*, GstPadProbeInfo* info) {
      const GstEventType type = GST_EVENT_TYPE(info->data);
      return has_flag(type, GST_EVENT_TYPE_STICKY) && type != GST_EVENT_STREAM_START
                 ? GST_PAD_PROBE_DROP
                 : GST_PAD_PROBE_OK;
    });
  }

  Caps caps_to_send() const {
    Caps caps = hides_hdr_ ? with_hdr(video().caps(), {}) : Caps(gst_caps_copy(video().caps()));
    if (GstBuffer* record = codec_data_of(caps.get());
        record != nullptr && writer_.adds_pic_struct())
      gst_caps_set_simple(
          caps.get(), "codec_data", GST_TYPE_BUFFER,
          buffer_holding(record_with_pic_struct(bytes_of(record), video().shape().rate)).get(),
          nullptr);
    return caps;
  }

  bool consumes(GstEvent* event) override {
    const GstEventType type = GST_EVENT_TYPE(event);
    if (type == GST_EVENT_EOS || type == GST_EVENT_GAP || type == GST_EVENT_SEGMENT_DONE)
      hold_.reset();
    return false;
  }

  void forget() override { embedder_ = {}; }
  void end() override {
    hold_.reset();
    head_.reset();
    hides_hdr_ = false;
  }

  void process(Buffer& frame, const FrameTimes& times) override {
    if (!head_) throw Failure(Failure::Cause::Format, "ancembed needs caps that name the codec");
    read_passing_metas(frame.get(), packets_);
    read_head(frame.get(), 0, video().length_size(), *head_);
    const bool is_key = head_->is_random_access_point() ||
                        !GST_BUFFER_FLAG_IS_SET(frame.get(), GST_BUFFER_FLAG_DELTA_UNIT);
    PictureEdit edit =
        embedder_.edit_for(packets_, {times, video().shape().rate, is_key}, choice_, findings_);
    // With codec_data there is no later chance.
    edit.may_get_timecode = (choice_.services & kTimecodeService) != 0 &&
                            (!packets_.empty() || codec_data_of(video().caps()) != nullptr);
    const VideoStream::Picture& picture = video().picture();
    const bool has_second_apart = video().second_field() != nullptr;
    const std::optional<std::size_t> second_at = picture.is_half_of_frame() && !has_second_apart
                                                     ? second_field_in(frame.get(), *head_)
                                                     : std::nullopt;
    if (second_at || has_second_apart) second_ = {edit.services.take_second_field(), edit.replaces};
    const std::size_t after_first = gst_buffer_get_size(frame.get()) - second_at.value_or(0);
    write(frame, 0, edit, picture.coded.pic_struct);
    if (second_at) write_second(frame, gst_buffer_get_size(frame.get()) - after_first);
    if (hold_ && (edit.replaces & kHdrService) != 0)
      hides_hdr_ = hdr_of(edit.services) != hdr_of(video().caps());
    if (hold_) {
      set_output_caps(caps_to_send());
      agree_with_downstream();
    }
    hold_.reset();
  }

  void process_second_field(Buffer& field) override { write_second(field, 0); }

  void write_second(Buffer& buffer, std::size_t offset) {
    read_head(buffer.get(), offset, video().length_size(), *head_);
    const bool follows_top = video().picture().coded.pic_struct == PicStruct::TopField;
    write(buffer, offset, second_, follows_top ? PicStruct::BottomField : PicStruct::TopField);
  }

  // `head_` is that of the picture at `offset`.
  void write(Buffer& buffer, std::size_t offset, const PictureEdit& edit, PicStruct pic_struct) {
    const std::optional<CodedFormat>& format = video().coded_format();
    const auto written = writer_.write(*head_, edit,
                                       {video().shape().rate, format && format->shape.interlaced,
                                        pic_struct, video().length_size()},
                                       findings_);
    if (!written) return;
    replace_bytes(buffer, offset, offset + head_->slices_at(), written->head);
    // A parser's metas would go on telling what the picture had.
    if (written->outdated != 0)
      remove_stock_metas(buffer,
                         [&](Id id) { return (kind_of_metas(id) & written->outdated) != 0; });
  }

  Embedder::Choice choice_;
  Embedder embedder_;
  ServiceWriter writer_;
  std::optional<PictureHead> head_;
  PictureEdit second_;
  std::optional<PadProbe> hold_;
  bool hides_hdr_ = false;  // That of the caps is not what the pictures have.
  Packets packets_;
};

}  // namespace

Definition define_ancembed() {
  return {
      .name = "ancembed",
      .type_name = "GstSdiancAncEmbed",
      .long_name = "SDI ancillary data embedder for coded video",
      .classification = "Filter/Editor/Video/Metadata",
      .description =
          "Writes the captions, timecode, AFD and HDR metadata of a frame's ancillary packets into "
          "its H.264, H.265 or MPEG-2 picture, where players read them. Put it after the encoder",
      .pads = {{"sink", GST_PAD_SINK, kEmbeddingCaps}, {"src", GST_PAD_SRC, kEmbeddingCaps}},
      .properties =
          {
              picture_services_property("services",
                                        "What to write into a picture that has packets of it, in "
                                        "place of its own. All by default",
                                        kPictureServices),
              picture_services_property("strip",
                                        "What to take out of every picture. To keep its packets "
                                        "from being written, leave it out of services too. None by "
                                        "default"),
          },
      .create = create<AncEmbed>,
  };
}

}  // namespace sdianc
