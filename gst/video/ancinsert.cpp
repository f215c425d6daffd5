#include <algorithm>
#include <atomic>
#include <utility>

#include "anc_properties.hpp"
#include "coded/display_order.hpp"
#include "convert/replacement.hpp"
#include "elements.hpp"
#include "gstreamer/frame_clocks.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/row_frames.hpp"
#include "gstreamer/stock_metas.hpp"
#include "service/words.hpp"
#include "space/card_placer.hpp"
#include "space/frame_writer.hpp"
#include "space/moves.hpp"
#include "video/card_output.hpp"
#include "video/decoder_tap.hpp"
#include "video/typed_packets.hpp"
#include "video/video_filter.hpp"

namespace sdianc {
namespace {

using Cause = Failure::Cause;

enum class UyvyForm : std::uint8_t { Low, Top };

constexpr unsigned kStartMarkers = 1;
constexpr unsigned kEndMarkers = 2;
constexpr const char* kCardNeedsMetas = "A card's sink takes metas, so card needs vanc-lines=none";

std::string sources_of_metas(unsigned kinds) {
  std::string text = "Put a source of metas before this element:";
  if ((kinds & kCaptionService) != 0) text += " cccombiner for captions,";
  if ((kinds & kTimecodeService) != 0) text += " timecodestamper for timecode,";
  if ((kinds & kAfdService) != 0) text += " a video parser or capture source for AFD,";
  if ((kinds & kHdrService) != 0) text += " caps with mastering-display-info for HDR,";
  return text + " with nothing between that drops them";
}

class AncInsert final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override {
    const Properties& set = properties();
    vanc_lines_ = set.parsed("vanc-lines", VancLines::parse);
    filter_ = id_filter_of(set);
    std::vector<Insertion> standing = set.parsed("packets", parse_words);
    moves_ = set.parsed("move", Moves::parse);
    encode_ = set.as<unsigned>("encode");
    card_ = set.as<Card>("card");
    if (card_ != Card::None && uses_rows()) throw Failure(Cause::Settings, kCardNeedsMetas);
    const auto markers = set.as<unsigned>("markers");
    options_ = {.allow_switching_lines = set.as<bool>("allow-switching-lines"),
                .close_up = set.as<bool>("close-up"),
                .markers = {(markers & kStartMarkers) != 0, (markers & kEndMarkers) != 0},
                .uyvy_coding = set.as<UyvyForm>("uyvy-form") == UyvyForm::Top ? Coding::TopBits
                                                                              : Coding::LowByte};
    typed_.set(std::move(standing));
    ask_for_latency();
    tap_decoders();
  }

  std::optional<Error> objection_to(std::string_view property, const GValue& value) override {
    if (const auto objection = property == "packets"
                                   ? typed_.objection_to(*parse_words(text_held_by(value)))
                                   : std::nullopt)
      return Error{"In the new one, " + objection->message};
    if (property == "card" && uses_rows()) return Error{kCardNeedsMetas};
    return std::nullopt;
  }

  static gboolean on_insert(GstElement* element, const gchar* text, guint64 running_time) {
    auto& self = of<AncInsert>(element);
    return self.guarded(false,
                        [&] { return self.insert(text != nullptr ? text : "", running_time); })
               ? TRUE
               : FALSE;
  }

 private:
  struct Rows {
    Rows(const RowFormat& input, const RowLayout& layout)
        : format(input), writer(layout, input.packing) {}
    RowFormat format;
    FrameWriter writer;
    std::optional<RowFormat> tall;  // None when editing in place.
  };

  // An application's slip must not take the programme off air, so it is a warning.
  bool insert(const char* text, GstClockTime running_time) {
    std::optional<Time> time;
    if (GST_CLOCK_TIME_IS_VALID(running_time))
      time = static_cast<Time>(std::min<guint64>(running_time, G_MAXINT64));
    const std::optional<Error> refusal = typed_.add(text, time);
    if (refusal) post_warning("Cannot insert: " + refusal->message);
    return !refusal;
  }

  Caps caps_across(Caps caps, GstPadDirection towards) override {
    const auto setting = VancLines::parse(properties().text("vanc-lines"));
    if (!setting || !properties().as<bool>("add-rows")) return caps;
    return across_rows(caps.get(), *setting, towards == GST_PAD_SRC);
  }

  // On any thread.
  bool uses_rows() {
    const auto setting = VancLines::parse(properties().text("vanc-lines"));
    return setting && (setting->automatic || !setting->lines.empty());
  }

  Caps preferred_input() override { return uses_rows() ? row_formats() : nullptr; }

  // What QoS drops upstream takes its packets with it.
  bool passes_qos() override { return properties().as<Card>("card") == Card::None; }
  Time latency() override { return latency_; }

  void ask_for_latency() {
    const Time wanted =
        card_ != Card::None ? FrameSynchroniser::kLatencyFrames * video().shape().rate.period() : 0;
    if (latency_.exchange(wanted) != wanted) post_latency_change();
  }

  void tap_decoders() {
    if ((encode_ & ~kHdrService) == 0 || video().compressed()) return decoders_.detach();
    decoders_.attach(sink(), video().caps() != nullptr);
  }
  void end() override { decoders_.detach(); }

  bool consumes(GstEvent* event) override { return output_.consumes(event); }

  Caps negotiate() override {
    ask_for_latency();
    tap_decoders();
    rows_.reset();
    if (!uses_rows()) return VideoFilter::negotiate();
    // Even where the size has no rows, so that the error names the format.
    require(RowFormat::of(video().caps()), Cause::Format);
    const auto format = [&] { return require(format_to_change(video().caps()), Cause::Format); };
    const VideoShape& shape = video().shape();
    const bool add_rows = properties().as<bool>("add-rows");

    if (!add_rows || vanc_lines_.automatic) {
      if (const auto layout = require(layout_of(shape, vanc_lines_), Cause::Settings)) {
        SDIANC_LOG(Stream, "editing the {} rows that the frames have", layout->rows());
        rows_ = std::make_unique<Rows>(format(), *layout);
      }
      if (rows_ || !add_rows) return VideoFilter::negotiate();
    }
    const auto layout = require(layout_above(shape, vanc_lines_), Cause::Settings);
    if (!layout) return VideoFilter::negotiate();
    SDIANC_LOG(Stream, "adding {} rows of VANC", layout->rows());
    Caps caps = with_size(video().caps(), layout->width, layout->height);
    rows_ = std::make_unique<Rows>(format(), *layout);
    rows_->tall = require(RowFormat::of(caps.get()), Cause::Format);
    return caps;
  }

  bool copies_frames() const override { return rows_ && rows_->tall; }

  void forget() override {
    output_.reset();
    order_ = {};
    idle_ = 0;
    has_reported_captions_ = false;
    if (video().caps() == nullptr) warned_idle_ = false;
    timecode_ = {};
    typed_.flush(reporter().frame() == 0);
  }

  void finish() override {
    output_.finish();
    typed_.finish(tally_, findings_);
    encoder_ = {};
  }

  void process(Buffer& frame, const FrameTimes& times) override {
    const bool synchronises = card_ != Card::None && CardOutput::can_take(times);
    if (synchronises) {
      output_.make_way_for(frame.get(), times);
    } else if (card_ != Card::None) {
      output_.give_up();
    } else {
      output_.step_aside();
    }
    // The output buffer is acquired first, so that a flush during that wait loses no scheduled
    // packet.
    Buffer tall = copies_frames() ? new_frame_like(frame.get()) : nullptr;
    packets_.clear();
    read_metas(frame.get(), packets_, tally_, findings_);
    timecodes_ = {};
    timecodes_.see(packets_);
    tally_.dropped += filter_.apply(packets_);
    const bool edits = rows_ && !tall;
    if (!edits) add_packets(frame.get(), times);
    if (!rows_ || !(edits ? edit(frame, *rows_, times) : draw(frame, std::move(tall), *rows_))) {
      if (edits) add_packets(frame.get(), times);
      const Raster raster = video().raster().as_shown_by(packets_);
      encode_and_move(frame, raster, {});
      if (!synchronises) arrange(packets_, raster);
    }
    remove_stock_metas(frame, [this](Id id) {
      return replacement_.has_replaced(id) ||
             (!filter_.passes(id) && (encode_ & kind_of_metas(id)) == 0);
    });
    look_for_holes(times);
    warn_if_idle(times);
    if (synchronises) return output_.take(std::move(frame), times, packets_);
    replace_metas(frame, packets_);
    tally_.out += packets_.size();
  }

  void arrange(Packets& packets, const Raster& raster) {
    tally_.dropped += placer_.arrange(card_, packets, video().shape(), raster,
                                      options_.allow_switching_lines, findings_);
  }

  void look_for_holes(const FrameTimes& times) {
    Packets none;
    order_.push({reporter().frame(), times, none, of_holes_}, [this](const ShownFrame& shown) {
      look_for_hole_before(shown.times, shown.findings);
      reporter().report_shown(shown);
    });
  }

  void warn_if_idle(const FrameTimes& times) {
    if (encode_ == 0 || std::exchange(had_input_, false)) {
      idle_ = 0;
    } else if (!warned_idle_ && !misplaced()) {
      idle_ += times.period_or_fallback();
      warned_idle_ = idle_ >= kSecond - kMillisecond;
      if (warned_idle_)
        post_warning("encode has found nothing to encode for a second. " +
                     sources_of_metas(encode_));
    }
  }

  void add_packets(GstBuffer* frame, const FrameTimes& times) {
    const Raster& raster = rows_ ? rows_->writer.layout().raster : video().raster();
    const Rate rate = video().shape().rate;
    const auto timecode = timecode_.read(timecodes_.best(), rate.nominal(), numbers_.of(times));
    const Inserter::Frame now{{times, rate, timecode ? timecode : timecode_meta_of(frame)},
                              [&](const Location& at) { return video().shows(frame, at); }};
    added_.clear();
    typed_.take(now, raster, added_, tally_, findings_);
    vouch_for(added_);
    replacement_.begin(typed_.in_force(), raster.as_shown_by(packets_));
    if (!replacement_.is_empty())
      tally_.dropped +=
          std::erase_if(packets_, [this](const Packet& old) { return replaces(old); });
    const auto has = [](const Packets& list, Id id) {
      return std::ranges::count(list, id, &Packet::id) > 0;
    };
    if (!has_reported_captions_ && has(added_, Cea608::kId) && has(packets_, Cdp::kId)) {
      has_reported_captions_ = true;
      findings_.add(Rule::ServiceDoubled, Cea608::kId, "captions from one source",
                    "a new 61/02 beside the video's 61/01; both go out");
    }
    packets_.insert(packets_.end(), added_.begin(), added_.end());
  }

  // A copy for the other field goes into `added_`.
  bool replaces(const Packet& old) {
    const std::size_t before = added_.size();
    const bool goes = replacement_.replaces(old, added_);
    tally_.added += added_.size() - before;
    return goes;
  }

  void encode_and_move(const Buffer& frame, const Raster& raster, std::span<const Packet> in_rows) {
    if (encode_ != 0) {
      const auto reading = decoders_.reading_of(frame.get(), findings_);
      const std::size_t count = encoder_.encode(
          encode_, {frame.get(), video(), reading ? &*reading : nullptr, raster, in_rows}, packets_,
          findings_);
      had_input_ = has_services(encode_, frame.get(), in_rows) ||
                   has_services(encode_, frame.get(), packets_);
      tally_.added += count;
      vouch_for(std::span(packets_).last(count));
    }
    moves_.apply(packets_, raster);
  }

  // These two return false if the frame can't be mapped, and then the packets stay metas.
  bool draw(Buffer& frame, Buffer tall, Rows& rows) {
    {
      const MappedFrame picture(rows.format, frame.get(), GST_MAP_READ, findings_);
      const MappedFrame out(*rows.tall, tall.get(), GST_MAP_WRITE, findings_);
      if (!picture || !out) return false;
      out.paste(picture, rows.writer.layout().rows());
      encode_and_move(frame, rows.writer.layout().raster, {});
      rows.writer.draw(out.pixels(), packets_, options_, tally_, findings_);
    }
    frame = std::move(tall);
    return true;
  }

  bool edit(Buffer& frame, Rows& rows, const FrameTimes& times) {
    const MappedFrame mapped(rows.format, writable(frame), GST_MAP_READWRITE, findings_);
    if (!mapped) return false;
    const Packets& in_rows =
        rows.writer.begin_edit(mapped.pixels(), filter_, options_, tally_, findings_);
    timecodes_.see(in_rows);
    add_packets(frame.get(), times);
    const Raster& raster = rows.writer.layout().raster;
    added_.clear();
    rows.writer.delete_if(
        [&](const Packet& old) {
          if (replaces(old)) return true;
          if (!moves_.line_for(old, raster)) return false;
          added_.push_back(old);
          ++tally_.added;
          return true;
        },
        tally_);
    packets_.insert(packets_.end(), added_.begin(), added_.end());
    encode_and_move(frame, raster, in_rows);
    rows.writer.finish_edit(packets_, tally_, findings_);
    return true;
  }

  VancLines vanc_lines_;
  IdFilter filter_;
  Moves moves_;
  unsigned encode_ = 0;
  Card card_ = Card::None;
  WriteOptions options_;

  TypedPackets typed_;
  Replacement replacement_;
  Packets added_;
  bool has_reported_captions_ = false;
  std::unique_ptr<Rows> rows_;
  CardPlacer placer_;
  Timecodes timecodes_;  // Of the frame in hand.
  TimecodeReader timecode_;
  FrameNumbers numbers_;
  MetaEncoder encoder_;
  DecoderTap decoders_;
  bool had_input_ = false;  // The frame in hand has a service that `encode` names.
  Time idle_ = 0;
  bool warned_idle_ = false;
  DisplayOrder order_;
  Findings of_holes_;
  std::atomic<Time> latency_ = 0;
  CardOutput output_{
      {.element = *this,
       .video = video(),
       .tally = tally_,
       .findings = findings_,
       .arrange =
           [this](Packets& packets) { arrange(packets, video().raster().as_shown_by(packets)); },
       .push = [this](Buffer frame) { return push(std::move(frame)); }}};
  Packets packets_;
};

GParamSpec* card_property() {
  return enum_property(
      "card",
      "The SDI card whose sink follows. Packets get places that it can send, and each of its "
      "frames gets one picture, with no packet lost or repeated where a picture is. It needs "
      "vanc-lines=none",
      "GstSdiancCard",
      {{Card::None, "none", "No card: real lines and offsets, in VANC or HANC"},
       {Card::DeckLink, "decklink", "decklinkvideosink output-vanc=true: luma VANC only"},
       {Card::Aja, "aja", "ajasink with a hardware inserter: offsets that name VANC or HANC"},
       {Card::AjaRows, "aja-rows",
        "ajasink that draws rows: VANC only, one packet a line and channel"}},
      Mutable::Playing);
}

void add_signals(GType type) {
  g_signal_new_class_handler("insert", type,
                             static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION),
                             G_CALLBACK(AncInsert::on_insert), nullptr, nullptr, nullptr,
                             G_TYPE_BOOLEAN, 2, G_TYPE_STRING, G_TYPE_UINT64);
}

}  // namespace

Definition define_ancinsert() {
  return {
      .name = "ancinsert",
      .type_name = "GstSdiancAncInsert",
      .long_name = "SDI ancillary data inserter",
      .classification = "Filter/Editor/Video/Metadata",
      .description =
          "Adds and removes ST 291 ancillary packets, gives each a legal line and offset, and can "
          "draw them into VANC rows or a whole raster. Put it before the SDI sink. The \"insert\" "
          "signal sends packets once: it takes text as for \"packets\" and a running time in "
          "nanoseconds, or -1 for the next frame, and returns false if it refuses them",
      .pads = video_pads(),
      .properties =
          {
              parsed_property<parse_words>(
                  "packets",
                  "Packets to add, in words (afd, cue, hdr, caption) or as "
                  "DID/SDID[@line][:hanc][:chroma][:field2]=hex, with ';' between them, "
                  "such as \"afd@11,code=8; 50/01=0102; cue,type=end,id=42,at=2s\". They "
                  "go on every frame, but a cue in words or a packet with at= (a running "
                  "time or a timecode) goes once. A new AFD, or any packet that a field has one "
                  "of, replaces the old. Empty adds none"),
              parsed_property<Moves::parse>(
                  "move",
                  "The line for each service or ID, such as \"captions@9,afd@11\". Packets of the "
                  "other field go on its matching line. Empty moves none"),
              stock_metas_property(
                  "encode",
                  "Services to turn into packets, unless the frame has those already: from the "
                  "coded pictures, before the decoder or after it, from GStreamer's own metas, as "
                  "of cccombiner or timecodestamper, and HDR from the caps. None by default"),
              keep_property(),
              drop_property(),
              card_property(),
              text_property(
                  "vanc-lines",
                  "The SDI lines to draw as the frame's top rows: \"9-41\"; field after field, "
                  "\"1-20,561-583\"; woven, \"5-20/568-583\"; \"auto\" for known tall and "
                  "whole-raster sizes; or \"none\" to leave the packets as metas",
                  "none", Mutable::Ready),
              bool_property("add-rows",
                            "With vanc-lines: put new rows above the picture, which makes the "
                            "frame taller. If false, edit the rows that the frame has",
                            true, Mutable::Ready),
              bool_property("allow-switching-lines",
                            "Let packets stay on the lines that a video switch disturbs, instead "
                            "of moving them to a safe line",
                            false, Mutable::Playing),
              bool_property("close-up",
                            "When editing rows, take out deleted packets and gaps instead of only "
                            "marking packets as deleted",
                            false, Mutable::Playing),
              flags_property(
                  "markers",
                  "The optional ST 291 marker packets to write around the packets in rows. None by "
                  "default",
                  "GstSdiancMarkers",
                  {{kStartMarkers, "start",
                    "A start marker (DID 88) before the first packet of a space"},
                   {kEndMarkers, "end", "An end marker (DID 84) after the last packet of a space"}},
                  Mutable::Playing),
              enum_property(
                  "uyvy-form", "Which eight bits of each ten-bit word go into UYVY rows",
                  "GstSdiancUyvyForm",
                  {{UyvyForm::Low, "low", "Bits 7-0, as GStreamer and AJA's VANC shift have it"},
                   {UyvyForm::Top, "top", "Bits 9-2, which only 8-bit applications survive"}},
                  Mutable::Playing),
          },
      .create = create<AncInsert>,
      .add_signals = add_signals,
  };
}

}  // namespace sdianc
