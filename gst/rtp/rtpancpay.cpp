#include <gst/rtp/gstrtpbasepayload.h>

#include <fstream>
#include <mutex>

#include "elements.hpp"
#include "glue/memory.hpp"
#include "gstreamer/neighbours.hpp"
#include "gstreamer/video_stream.hpp"
#include "join/sender_mark.hpp"
#include "rtp/field_cutter.hpp"
#include "rtp/rtp_element.hpp"
#include "rtp/sent_paths.hpp"
#include "service/picture_format.hpp"
#include "wire/rfc8331.hpp"
#include "wire/st2038.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kRtpHeaderSize = 12;
constexpr std::size_t kLargestDatagram = 65507;

std::string text_of(const GstStructure* structure, const char* field) {
  const char* text = gst_structure_get_string(structure, field);
  return text != nullptr ? text : "";
}

class RtpAncPay final : public RtpElement {
 public:
  static void init_class(gpointer klass) {
    auto* base = static_cast<GstRTPBasePayloadClass*>(klass);
    base->set_caps = [](GstRTPBasePayload* pay, GstCaps* caps) -> gboolean {
      auto& self = of<RtpAncPay>(pay);
      return self.guarded(false, [&] { return self.set_caps(gst_caps_get_structure(caps, 0)); });
    };
    base->handle_buffer = [](GstRTPBasePayload* pay, GstBuffer* buffer) {
      auto& self = of<RtpAncPay>(pay);
      return self.guarded(GST_FLOW_ERROR, [&] { return self.take(Buffer(buffer).get()); });
    };
    base->sink_event = [](GstRTPBasePayload* pay, GstEvent* event) -> gboolean {
      auto& self = of<RtpAncPay>(pay);
      return self.guarded(false, [&] { return self.take(Event(event)); });
    };
  }
  static constexpr Parent kParent{gst_rtp_base_payload_get_type, init_class};

  RtpAncPay(GstElement* element, const Definition& definition) : RtpElement(element, definition) {
    gst_rtp_base_payload_set_options(base(), "video", TRUE, kRfc8331Encoding, kRtpClockRate);
  }

  void configure() override { sdp_file_ = properties().text("sdp-file"); }

  void start() override {
    cutter_.forget();
    stream_ = {.session = static_cast<std::uint64_t>(g_get_real_time() / G_USEC_PER_SEC)};
    sequence_.reset();
    offset_source_ = OffsetSource::Unknown;
    flow_ = GST_FLOW_OK;
    // Before the video's payloader has caps, and with them an offset.
    share_offset();
    // A name server may be slow, so the streaming thread never asks one.
    file_paths_.clear();
    if (!sdp_file_.empty()) file_paths_ = paths_behind(base()->srcpad, true);
    const std::scoped_lock lock(sdp_mutex_);
    published_.reset();
    properties().set_text("sdp", "");
  }

  void refresh(std::string_view property) override {
    if (property == "sdp") update_sdp(paths_behind(base()->srcpad, true));
  }

 private:
  enum class OffsetSource : std::uint8_t { Unknown, Property, Video, Free };

  GstRTPBasePayload* base() const { return GST_RTP_BASE_PAYLOAD_CAST(gobject()); }

  bool set_caps(const GstStructure* caps) {
    cutter_.finish();
    const VideoShape shape = shape_of(caps);
    const bool has_picture = shape.height > 0;
    whole_frames_ = text_of(caps, "alignment") == "frame";
    cutter_.set_format(
        {shape.rate, has_picture ? std::optional(Raster(shape).second_field_line()) : std::nullopt,
         has_picture});
    progressive_ = has_picture && !shape.interlaced ? std::optional(Raster(shape)) : std::nullopt;
    stream_.rate = shape.rate;
    const auto id = identify({shape.width, shape.height, shape.rate, shape.interlaced}, {});
    stream_.vpid_code = id ? std::optional<int>(id->code) : std::nullopt;
    has_payload_id_ = false;
    if (offset_source_ == OffsetSource::Unknown) choose_offset();
    return negotiate();
  }

  std::optional<guint> own_offset() const {
    guint own = 0;
    g_object_get(gobject(), "timestamp-offset", &own, nullptr);
    return own != G_MAXUINT ? std::optional(own) : std::nullopt;
  }

  std::optional<std::uint32_t> share_offset() const {
    return share_timestamp_offset(base()->sinkpad, own_offset().value_or(g_random_int() >> 1U));
  }

  // ST 2110-40 5.4: ANC has the time of its video, whose payloader picks an offset at random.
  void choose_offset() {
    const std::optional<std::uint32_t> of_video = share_offset();
    rounds_as_video_ = of_video.has_value();
    if (own_offset()) {
      offset_source_ = OffsetSource::Property;
    } else {
      offset_source_ = of_video ? OffsetSource::Video : OffsetSource::Free;
      base()->ts_base = of_video.value_or(base()->ts_base);
      SDIANC_LOG(
          Stream, "the timestamp offset is {}",
          of_video ? "that of the video's payloader" : "free, as no payloader sends this video");
    }
  }

  // The fields are as GStreamer makes them of an SDP.
  bool negotiate() {
    const Structure fields(
        gst_structure_new("fields", "ssn", G_TYPE_STRING, kSt2110Edition, nullptr));
    const auto set = [&](const char* name, const std::string& text) {
      gst_structure_set(fields.get(), name, G_TYPE_STRING, text.c_str(), nullptr);
    };
    if (stream_.rate.known()) set("exactframerate", exact_frame_rate(stream_.rate));
    if (stream_.vpid_code) set("vpid_code", std::to_string(*stream_.vpid_code));
    sdp_is_stale_ = true;
    return gst_rtp_base_payload_set_outcaps_structure(base(), fields.get()) != FALSE;
  }

  // The stream's own payload ID knows its interface better than the caps do.
  void look_for_payload_id() {
    for (const Packet& packet : packets_) {
      if (has_payload_id_ || packet.id() != PayloadId::kId || !packet.intact()) continue;
      const auto id = PayloadId::read(packet.payload());
      has_payload_id_ = static_cast<bool>(id);
      if (id && is_segmented(*id)) cutter_.use_segments();
      if (id && std::exchange(stream_.vpid_code, id->code) != id->code) negotiate();
    }
  }

  // Returns the property's text, which has a new version if anything else in it is new.
  std::string update_sdp(std::vector<SentPath> paths) {
    const std::scoped_lock lock(sdp_mutex_);
    if (!published_) return "";
    SentStream stream = *published_;
    stream.paths = std::move(paths);
    stream.version = sdp_version_;
    if (write_sdp(stream) != properties().text("sdp")) stream.version = ++sdp_version_;
    const std::string sdp = write_sdp(stream);
    properties().set_text("sdp", sdp);
    return sdp;
  }

  void write_sdp_file() {
    // The sink may have been linked since the start.
    const std::vector<SentPath> paths =
        file_paths_.empty() ? paths_behind(base()->srcpad, false) : file_paths_;
    if (!(std::ofstream(sdp_file_, std::ios::binary) << update_sdp(paths) << std::flush))
      throw Failure(Failure::Cause::Settings,
                    "Cannot write the sdp-file \"" + sdp_file_ + "\": " + g_strerror(errno));
    if (paths.empty())
      post_warning("The SDP has no address or port, as no UDP sink follows this element");
  }

  void publish_sdp() {
    const Caps caps(gst_pad_get_current_caps(base()->srcpad));
    if (!caps) return;
    sdp_is_stale_ = false;
    const GstStructure* format = gst_caps_get_structure(caps.get(), 0);
    stream_.name = GlibText(gst_element_get_name(gobject())).get();
    stream_.payload_type = static_cast<int>(base()->pt);
    stream_.reference_clock = text_of(format, "a-ts-refclk");
    stream_.media_clock = text_of(format, "a-mediaclk");
    if (const std::scoped_lock lock(sdp_mutex_); std::exchange(published_, stream_) == stream_)
      return;
    if (!sdp_file_.empty()) write_sdp_file();
    // A handler reads the property, which looks up names.
    call_later([this] { g_object_notify(G_OBJECT(gobject()), "sdp"); });
  }

  GstFlowReturn take(GstBuffer* buffer) {
    try_downstream_again();
    packets_.clear();
    {
      const MappedBytes mapped(buffer);
      for (ByteView rest = mapped.bytes(); !rest.empty();) {
        const Unpacked unpacked = unpack_st2038(rest, packets_, findings_);
        drop(unpacked.over_limit);
        rest = unpacked.rest;
      }
    }
    if (!has_payload_id_) look_for_payload_id();
    // Caps call PsF progressive.
    if (progressive_ && !progressive_->two_fields() &&
        progressive_->as_shown_by(packets_).two_fields())
      cutter_.use_segments();

    const std::optional<Time> pts = time_of(GST_BUFFER_PTS(buffer));
    if (!pts && !packets_.empty()) findings_.add(Rule::PtsMissing, packets_[0], "a PTS", "none");
    const Time start = time_of(base()->segment.start).value_or(0);
    cutter_.add(packets_,
                {pts.value_or(cutter_.time().value_or(start)),
                 time_of(GST_BUFFER_DURATION(buffer)).value_or(0),
                 whole_frames_ || GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_MARKER),
                 rtp_mark_of(buffer)},
                findings_);
    report();
    return std::exchange(flow_, GST_FLOW_OK);
  }

  bool take(Event event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type == GST_EVENT_GAP && take_gap(event.get())) return true;
    if (type == GST_EVENT_SEGMENT || type == GST_EVENT_SEGMENT_DONE || type == GST_EVENT_EOS) {
      cutter_.finish();
      report();
      if (type != GST_EVENT_SEGMENT) post_if_fatal(flow_);
    }
    if (type == GST_EVENT_EOS) reporter().report_totals();
    if (type == GST_EVENT_SEGMENT || type == GST_EVENT_FLUSH_STOP) cutter_.forget();
    if (type == GST_EVENT_FLUSH_STOP) flow_ = GST_FLOW_OK;
    return parent_class<GstRTPBasePayloadClass>()->sink_event(base(), event.release()) != FALSE;
  }

  // Returns false if it sends nothing: a sink then still needs the gap to start.
  bool take_gap(GstEvent* gap) {
    GstClockTime start = 0;
    GstClockTime duration = 0;
    gst_event_parse_gap(gap, &start, &duration);
    if (is_guess_of_tsdemux(duration) || !time_of(start) || offset_source_ == OffsetSource::Unknown)
      return false;
    const std::optional<std::uint32_t> before = sequence_;
    try_downstream_again();
    cutter_.add_gap(
        {*time_of(start), time_of(duration).value_or(INT64_MAX), true, rtp_mark_of(gap)},
        findings_);
    report();
    return sequence_ != before;
  }

  // An event cannot return a flow, so an error waits for the next buffer.
  void try_downstream_again() {
    if (flow_ > GST_FLOW_NOT_NEGOTIATED) flow_ = GST_FLOW_OK;
  }

  void drop(std::size_t packets) {
    tally_.in += packets;
    tally_.dropped += packets;
  }

  void report() {
    if (tally_.in > 0 || !findings_.empty()) reporter().report(tally_, findings_, running_time_);
  }

  // The base class makes the RTP time of the PTS, rounding down.
  GstClockTime pts_for(const FieldCutter::Cut& cut, Time running) {
    // Stock payloaders give 3002 ticks for a frame at 29.97, whose PTS is itself rounded down.
    if (rounds_as_video_) return cut.frame_time + (cut.ticks_into_frame > 0 ? cut.period / 2 : 0);
    const std::int64_t frame_ticks = to_rtp_ticks(running + 1);
    if (cut.received_time && offset_source_ == OffsetSource::Free)
      base()->ts_base = *cut.received_time - static_cast<std::uint32_t>(frame_ticks);
    return cut.frame_time +
           std::max<Time>(start_of_tick(frame_ticks + cut.ticks_into_frame) - running, 0);
  }

  bool send(const FieldCutter::Cut& cut) {
    running_time_ = time_of(
        base()->segment.format != GST_FORMAT_TIME || cut.frame_time < 0
            ? GST_CLOCK_TIME_NONE
            : gst_segment_to_running_time(&base()->segment, GST_FORMAT_TIME, cut.frame_time));
    if (!running_time_) {
      for (const Packet& packet : cut.packets)
        findings_.add(Rule::NoFrame, packet, "a frame at its time", "a time outside the segment");
      drop(cut.packets.size());
      return true;
    }
    if (sdp_is_stale_) publish_sdp();
    // The last field of a segment must not fall outside it, where it would get the time 0.
    const GstClockTime pts = std::min(pts_for(cut, *running_time_), base()->segment.stop);
    const std::size_t room = std::min<std::size_t>(base()->mtu, kLargestDatagram) - kRtpHeaderSize;
    std::span<const Packet> rest = cut.packets;
    do {
      const std::size_t count = rfc8331_count_within(rest, room);
      send_datagram(rest.first(count), cut.field, pts, cut.ends_field && count == rest.size());
      rest = rest.subspan(count);
    } while (!rest.empty());
    if (cut.ends_frame)
      reporter().report_frame(tally_, findings_, {.shown = running_time_, .period = cut.period});
    return flow_ == GST_FLOW_OK;
  }

  void send_datagram(std::span<const Packet> packets, Field field, GstClockTime pts, bool marker) {
    if (flow_ != GST_FLOW_OK) return drop(packets.size());
    // The base class counts the low half.
    const std::uint32_t last = sequence_.value_or(base()->seqnum_base);
    sequence_ = last + static_cast<std::uint16_t>(sequence_ ? base()->seqnum + 1U - last : 0);
    bytes_.assign(kRtpHeaderSize, 0);
    bytes_[0] = 0x80;  // Version 2.
    bytes_[1] = marker ? 0x80 : 0;
    append_rfc8331(static_cast<std::uint16_t>(*sequence_ >> 16U), field, packets, {}, bytes_);
    if (bytes_.size() > base()->mtu && !packets.empty()) {
      findings_.add(Rule::Limit, packets[0], "an mtu that has room for it, such as 348",
                    "less; it is sent whole");
    }
    GstBuffer* datagram = buffer_holding(bytes_).release();
    GST_BUFFER_PTS(datagram) = pts;
    if (marker) GST_BUFFER_FLAG_SET(datagram, GST_BUFFER_FLAG_MARKER);
    tally_.in += packets.size();
    tally_.out += packets.size();
    flow_ = gst_rtp_base_payload_push(base(), datagram);
  }

  FieldCutter cutter_{[this](const FieldCutter::Cut& cut) { return send(cut); }};
  std::string sdp_file_;
  SentStream stream_;
  std::vector<SentPath> file_paths_;
  std::mutex sdp_mutex_;  // For the next two.
  std::optional<SentStream> published_;
  std::uint64_t sdp_version_ = 0;
  bool sdp_is_stale_ = false;
  std::optional<Raster> progressive_;  // If the caps say so.
  bool has_payload_id_ = false;
  bool whole_frames_ = false;
  OffsetSource offset_source_ = OffsetSource::Unknown;
  bool rounds_as_video_ = false;
  std::optional<std::uint32_t> sequence_;  // Of the last RTP packet, extended.
  std::optional<Time> running_time_;
  GstFlowReturn flow_ = GST_FLOW_OK;
  Packets packets_;
  Bytes bytes_;
  Tally tally_;
  Findings findings_;
};

}  // namespace

Definition define_rtpancpay() {
  return {
      .name = "rtpancpay",
      .type_name = "GstSdiancRtpAncPay",
      .long_name = "SMPTE ST 2110-40 payloader",
      .classification = "Codec/Payloader/Network/RTP",
      .description =
          "Sends an ST 2038 stream, as from the st2038 pad of st2038mux, as ST 2110-40 (RFC 8331) "
          "ancillary data over RTP. Each field has its own RTP time, which follows that of the "
          "video's payloader unless timestamp-offset is set",
      .pads = {{"sink", GST_PAD_SINK, kSt2038MediaType},
               {"src", GST_PAD_SRC,
                "application/x-rtp, media=video, payload=[96, 127], clock-rate=90000, "
                "encoding-name=SMPTE291"}},
      .properties =
          {
              g_param_spec_string(
                  "sdp", "sdp",
                  "The stream's SDP, with the addresses of the UDP sinks that follow. Empty until "
                  "the first frame",
                  "", static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)),
              text_property(
                  "sdp-file",
                  "The path of a file to write the SDP to, whenever it changes. Empty writes none",
                  "", Mutable::Ready),
          },
      .create = create<RtpAncPay>,
  };
}

}  // namespace sdianc
