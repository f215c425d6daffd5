#include <fmt/format.h>

#include <utility>

#include "anc_properties.hpp"
#include "check/pull_down_watch.hpp"
#include "check/stream_checker.hpp"
#include "coded/display_order.hpp"
#include "delivery/packet_services.hpp"
#include "elements.hpp"
#include "gstreamer/colour_caps.hpp"
#include "gstreamer/packet_message.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/row_frames.hpp"
#include "gstreamer/source_end.hpp"
#include "gstreamer/stock_metas.hpp"
#include "packet/duplicates.hpp"
#include "space/frame_reader.hpp"
#include "video/decklink_input.hpp"
#include "video/encoder_captions.hpp"
#include "video/video_filter.hpp"

namespace sdianc {
namespace {

using Cause = Failure::Cause;

class AncParse final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override {
    const Properties& set = properties();
    vanc_lines_ = set.parsed("vanc-lines", VancLines::parse);
    options_ = {set.as<DamagePolicy>("damaged"),
                id_filter_of(set),
                set.as<bool>("keep-markers"),
                {set.parsed("expect", ExpectedService::parse), set.seconds("silence")}};
    if (const std::string text = set.text("expect"); std::exchange(expected_text_, text) != text)
      expect_afresh();
    post_captions_ = set.as<bool>("post-captions");
    decode_ = set.as<unsigned>("decode");
    posted_ids_ = set.parsed("post-packets", IdList::parse);
    dump_ = set.as<bool>("dump");
  }

 private:
  struct Rows {
    RowFormat format;
    FrameReader reader;
    bool crop;
    std::optional<RowFormat> picture;  // For a whole raster, whose picture has to be copied.
  };

  Caps caps_across(Caps caps, GstPadDirection towards) override {
    const auto setting = VancLines::parse(properties().text("vanc-lines"));
    if (!setting || !properties().as<bool>("crop")) return caps;
    return across_rows(caps.get(), *setting, towards == GST_PAD_SINK);
  }

  Caps negotiate() override {
    decklink_ = {};
    rows_.reset();
    GstCaps* caps = video().caps();
    if (vanc_lines_.lines.empty() && !may_have_rows(caps)) return VideoFilter::negotiate();
    const auto layout = require(layout_of(video().shape(), vanc_lines_), Cause::Settings);
    if (!layout) return VideoFilter::negotiate();

    SDIANC_LOG(Stream, "reading {} rows of {}", layout->rows(),
               layout->whole() ? "a whole raster"
                               : fmt::format("VANC, from line {} on", layout->lines.front()));
    const bool crop = properties().as<bool>("crop");
    const RowFormat format =
        require(crop ? format_to_change(caps) : RowFormat::of(caps), Cause::Format);
    rows_ = std::make_unique<Rows>(Rows{format, FrameReader(*layout, format.packing), crop, {}});
    if (!crop) return VideoFilter::negotiate();
    if (layout->picture.height == 0)
      throw Failure(Cause::Settings,
                    "vanc-lines names every row, which leaves no picture; set crop=false");
    return with_size(caps, layout->picture.width, layout->picture.height);
  }

  bool copies_frames() const override {
    return rows_ && rows_->crop && rows_->reader.layout().whole();
  }

  bool consumes(GstEvent* event) override {
    if (is_source_end(event)) checker_.release_services();
    return false;
  }

  void finish() override {
    order_.drain([this](const ShownFrame& shown) { follow(shown); });
    pull_down_.finish(findings_);
    if (!last_) return;
    const auto [number, times] = *std::exchange(last_, std::nullopt);
    captions_.finish(caption_time_ + times.period_or_fallback());
    post_captions(number);
    expectations_.finish(options_.expected, captions_, findings_);
    Packets none;
    reporter().report_shown({number, times, none, findings_});
  }

  void end() override { encoders_.detach(); }

  void expect_afresh() {
    expectations_ = {};
    age_ = 0;
  }

  void forget() override {
    order_ = {};
    checker_ = {};
    describer_ = {};
    meta_decoder_ = {};
    captions_ = {};
    last_.reset();
    pull_down_ = {};
    expect_afresh();
  }

  void process(Buffer& frame, const FrameTimes& times) override {
    const std::uint64_t number = reporter().frame();
    packets_.clear();
    read_metas(frame.get(), packets_, tally_, findings_);
    if (rows_) read_rows(frame, *rows_);
    if (DeckLinkInput::made(frame.get())) make_up_for_decklink(frame);
    all_intact_ = StreamChecker::treat(packets_, facts_of(number), options_, tally_, findings_);
    replace_metas(frame, packets_);
    remove_stock_metas(frame, [&](Id id) { return !options_.filter.passes(id); });
    tally_.out += packets_.size();
    if (decode_ != 0) meta_decoder_.decode(decode_, packets_, video(), frame);
    if ((decode_ & kHdrService) != 0) put_hdr_into_caps();
    // An encoder may be linked at any time.
    if ((decode_ & kCaptionService) != 0 && number % 8 == 0) encoders_.attach(src());
    order_.push({number, times, packets_, findings_}, [this](const ShownFrame& shown) {
      look_for_hole_before(shown.times, shown.findings);
      follow(shown);
    });
  }

  void put_hdr_into_caps() {
    Findings unheeded;
    const PictureServices services = PacketServices().of(packets_, kHdrService, {}, 0, unheeded);
    if (services.flags() == 0 || output_caps() == nullptr) return;
    const HdrMetadata had = hdr_of(output_caps());
    HdrMetadata hdr = hdr_of(services);
    if (!hdr.display) hdr.display = had.display;
    if (!hdr.light) hdr.light = had.light;
    if (hdr != had) set_output_caps(with_hdr(output_caps(), hdr));
  }

  void make_up_for_decklink(Buffer& frame) {
    if (decklink_.lacks_ten_bits(frame.get(), video(), packets_))
      post_warning(
          "decklinkvideosrc captures 8 bits, in which it finds no ANC. Set its "
          "video-format=10bit-yuv, with a fixed mode");
    if (options_.damaged != DamagePolicy::Keep)
      DeckLinkInput::mend_marks(packets_, video().raster(), tally_);
    decklink_.add_timecode(frame, video(), packets_, tally_, findings_);
  }

  FrameFacts facts_of(std::uint64_t frame) const {
    return {rows_ ? rows_->reader.layout().raster : video().raster(), video().shape().rate, frame,
            video().alternate()};
  }

  void follow(const ShownFrame& frame) {
    FrameFacts facts = facts_of(frame.number);
    facts.picture =
        pull_down_.see(frame.times, rows_ ? rows_->reader.layout().picture : video().shape(),
                       frame.packets, frame.findings);
    // `all_intact_` is about the last buffer, which after reordering may not be this frame.
    facts.all_intact = all_intact_ && !frame.times.compressed;
    checker_.follow(frame.packets, facts, frame.findings);
    if (post_captions_ || !options_.expected.services.empty()) follow_captions(frame);
    if (dump_ || !posted_ids_.empty()) describe(frame);
    reporter().report_shown(frame);
  }

  void follow_captions(const ShownFrame& frame) {
    caption_time_ = frame.times.shown.value_or(age_);
    captions_.decode(frame.packets, caption_time_, frame.findings);
    post_captions(frame.number);
    expectations_.follow(options_.expected, frame.packets, captions_, age_, frame.findings);
    age_ += frame.times.period_or_fallback();
    last_ = {frame.number, frame.times};
  }

  void post_captions(std::uint64_t frame) {
    if (!post_captions_) return;
    for (const Caption& caption : captions_.news().shown) {
      const std::string& language = captions_.tracks().at(caption.track).language;
      reporter().post(Structure(gst_structure_new("sdianc-caption", "track", G_TYPE_STRING,
                                                  caption.track.name().c_str(), "language",
                                                  G_TYPE_STRING, language.c_str(), "text",
                                                  G_TYPE_STRING, caption.text.c_str(), nullptr)),
                      frame, caption.show);
    }
  }

  void read_rows(Buffer& frame, Rows& rows) {
    Buffer picture;
    {
      const MappedFrame mapped(rows.format, frame.get(), GST_MAP_READ, findings_);
      if (!mapped) return;
      in_metas_.swap(packets_);
      packets_.clear();
      tally_.in += rows.reader.read(mapped.pixels(), packets_, findings_);
      tally_.in -= duplicates_.remove(in_metas_, packets_);
      const std::size_t room = kMaxPacketsPerFrame - packets_.size();
      if (in_metas_.size() > room) {
        report_packet_limit(in_metas_[room], findings_);
        in_metas_.resize(room);
      }
      packets_.insert(packets_.end(), in_metas_.begin(), in_metas_.end());
      tally_.dropped = tally_.in - packets_.size();

      if (!rows.crop) return;
      const RowLayout& layout = rows.reader.layout();
      picture = layout.whole() ? picture_of_raster(frame.get(), mapped, rows)
                               : without_rows(frame.get(), rows.format, layout.rows());
    }
    frame = std::move(picture);
  }

  Buffer picture_of_raster(GstBuffer* frame, const MappedFrame& raster, Rows& rows) {
    const VideoShape& shape = rows.reader.layout().picture;
    // Only the timing references tell a 2048-wide picture from a 1920-wide one.
    if (!rows.picture || rows.picture->info.width != shape.width) {
      Caps caps = with_size(video().caps(), shape.width, shape.height);
      rows.picture = require(RowFormat::of(caps.get()), Cause::Format);
      set_output_caps(std::move(caps));
    }
    Buffer picture = new_frame_like(frame);
    if (const MappedFrame out(*rows.picture, picture.get(), GST_MAP_WRITE, findings_); out) {
      rows.reader.copy_picture(raster.pixels(), out.pixels());
    }
    return picture;
  }

  void describe(const ShownFrame& frame) {
    std::string text;
    for (const Packet& packet : frame.packets) {
      const bool posted = posted_ids_.contains(packet.id());
      if (!posted && !dump_) continue;
      const Description description = describer_.describe(packet, video().shape().rate.nominal());
      if (posted)
        reporter().post(packet_structure(packet, description), frame.number, frame.times.shown);
      if (dump_) text += fmt::format("frame {} {}\n", frame.number, to_string(packet, description));
    }
    if (!dump_) return;
    for (const Finding& finding : frame.findings.kept())
      text += fmt::format("frame {} finding: {}\n", frame.number, to_string(finding));
    if (!text.empty()) g_print("%s", text.c_str());
  }

  VancLines vanc_lines_;
  CheckOptions options_;
  unsigned decode_ = 0;
  IdList posted_ids_;
  bool dump_ = false;
  bool post_captions_ = false;
  std::string expected_text_;

  std::unique_ptr<Rows> rows_;
  DeckLinkInput decklink_;
  DisplayOrder order_;
  StreamChecker checker_;
  bool all_intact_ = false;
  Describer describer_;
  CaptionDecoder captions_;
  ExpectationCheck expectations_;
  Time caption_time_ = 0;
  Time age_ = 0;  // Of the video, since the services were first expected.
  std::optional<std::pair<std::uint64_t, FrameTimes>> last_;  // That `captions_` has had.
  PullDownWatch pull_down_;
  MetaDecoder meta_decoder_;
  EncoderCaptions encoders_;
  DuplicateRemover duplicates_;
  Packets packets_;
  Packets in_metas_;
};

}  // namespace

Definition define_ancparse() {
  return {
      .name = "ancparse",
      .type_name = "GstSdiancAncParse",
      .long_name = "SDI ancillary data parser",
      .classification = "Filter/Analyzer/Video/Metadata",
      .description =
          "Reads ST 291 ancillary packets from VANC rows, whole SDI rasters and metas; checks, "
          "mends and filters them; and leaves them as GstAncillaryMeta. Put it after the capture "
          "source. Each fault is an \"sdianc-finding\" bus message",
      .pads = video_pads(),
      .properties =
          {
              text_property("vanc-lines",
                            "The SDI lines in the frame's top rows: \"9-41\"; field after field, "
                            "\"1-20,561-583\"; woven, \"5-20/568-583\"; \"none\" to read only "
                            "metas; or \"auto\", which knows AJA's tall frames, IMX and whole "
                            "rasters by their size, and takes any other size to have no rows",
                            "auto", Mutable::Ready),
              bool_property(
                  "crop",
                  "Pass on only the picture, without the VANC rows or a whole raster's blanking",
                  true, Mutable::Ready),
              keep_property(),
              drop_property(),
              damaged_property(),
              bool_property(
                  "keep-markers",
                  "Also make metas of deleted packets and of start and end markers (DIDs 80 to 8B)",
                  false, Mutable::Playing),
              stock_metas_property(
                  "decode",
                  "Services to attach as GStreamer's own metas too, for elements such as x264enc "
                  "and ccextractor, unless the frame has those already. HDR goes into the caps. "
                  "None by default"),
              parsed_property<IdList::parse>(
                  "post-packets",
                  "Packets to post, decoded, as \"sdianc-packet\" bus messages: service names or "
                  "DID/SDID in hex, such as \"cues,60/60\", or \"*\" for all. Empty posts none"),
              bool_property("post-captions",
                            "Post the text of each caption and teletext subtitle as an "
                            "\"sdianc-caption\" bus message",
                            false, Mutable::Playing),
              parsed_property<ExpectedService::parse>(
                  "expect",
                  "Services that must be there, such as \"captions,timecode\". One that is not, or "
                  "captions that say nothing, is a finding. Empty expects none"),
              seconds_property("silence",
                               "Seconds of video for which a service named in expect may be away, "
                               "or its captions say nothing",
                               86400 * kSecond, Expectations::kDefaultSilence, Mutable::Playing),
              bool_property(
                  "dump", "Print one readable line for each packet and finding on standard output",
                  false, Mutable::Playing),
          },
      .create = create<AncParse>,
  };
}

}  // namespace sdianc
