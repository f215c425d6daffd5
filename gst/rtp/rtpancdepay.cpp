#include <gst/rtp/gstrtpbasedepayload.h>

#include "elements.hpp"
#include "glue/memory.hpp"
#include "gstreamer/video_stream.hpp"
#include "join/rtp_mark_meta.hpp"
#include "rtp/flow_receiver.hpp"
#include "rtp/rtp_element.hpp"
#include "wire/frame_packer.hpp"
#include "wire/st2038.hpp"

namespace sdianc {
namespace {

using Part = FlowReceiver::Part;

constexpr const char* kRtpCaps =
    "application/x-rtp, media=video, clock-rate=90000, encoding-name=SMPTE291";

// An SDP gives it as text, and a user may type a number or a fraction.
Rate exact_frame_rate_in(const GstStructure* caps) {
  const GValue* given = gst_structure_get_value(caps, "exactframerate");
  if (given == nullptr) return {};
  const GlibText text(G_VALUE_HOLDS_STRING(given) ? g_value_dup_string(given)
                                                  : gst_value_serialize(given));
  GValue value = G_VALUE_INIT;
  g_value_init(&value, GST_TYPE_FRACTION);
  if (!text || gst_value_deserialize(&value, text.get()) == FALSE) return {};
  const Rate rate{gst_value_get_fraction_numerator(&value),
                  gst_value_get_fraction_denominator(&value)};
  return is_video_rate(rate) ? rate : Rate{};
}

class RtpAncDepay final : public RtpElement {
 public:
  static void init_class(gpointer klass) {
    auto* base = static_cast<GstRTPBaseDepayloadClass*>(klass);
    base->set_caps = [](GstRTPBaseDepayload* depay, GstCaps* caps) -> gboolean {
      auto& self = of<RtpAncDepay>(depay);
      self.stated_rate_ = exact_frame_rate_in(gst_caps_get_structure(caps, 0));
      return self.guarded(false, [&] { return self.negotiate(); });
    };
    base->process_rtp_packet = [](GstRTPBaseDepayload* depay, GstRTPBuffer* rtp) {
      auto& self = of<RtpAncDepay>(depay);
      return self.guarded<GstBuffer*>(nullptr, [&] { return self.take(rtp), nullptr; });
    };
    base->handle_event = [](GstRTPBaseDepayload* depay, GstEvent* event) -> gboolean {
      auto& self = of<RtpAncDepay>(depay);
      return self.guarded(false, [&] { return self.take(Event(event)); });
    };
    // The next packet reports the loss. A gap would claim that those frames had no packets.
    base->packet_lost = [](GstRTPBaseDepayload*, GstEvent*) -> gboolean { return TRUE; };
  }
  static constexpr Parent kParent{gst_rtp_base_depayload_get_type, init_class};

  RtpAncDepay(GstElement* element, const Definition& definition) : RtpElement(element, definition) {
    // Otherwise the base class drops a restarted sender's packets unseen.
    g_object_set(element, "max-reorder", 0, nullptr);
  }

  void configure() override {}
  void start() override {
    rate_ = {};
    forget();
  }

 private:
  GstRTPBaseDepayload* base() const { return GST_RTP_BASE_DEPAYLOAD_CAST(gobject()); }
  bool chain_up(GstEvent* event) const {
    return parent_class<GstRTPBaseDepayloadClass>()->handle_event(base(), event) != FALSE;
  }

  void forget() {
    reader_.emplace().set_rate(rate_);
    held_.clear();
    held_part_ = last_part_ = std::nullopt;
    gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
  }

  bool negotiate() {
    const Caps wanted(gst_pad_peer_query_caps(base()->srcpad, nullptr));
    for (const auto& [alignment, name] : {std::pair(Alignment::Packet, "packet"),
                                          {Alignment::Line, "line"},
                                          {Alignment::Frame, "frame"}}) {
      const Caps caps(
          gst_caps_new_simple(kSt2038MediaType, "alignment", G_TYPE_STRING, name, nullptr));
      const Caps both(gst_caps_intersect(caps.get(), wanted.get()));
      if (gst_caps_is_empty(both.get()) != FALSE) continue;
      if (alignment != alignment_) release();
      alignment_ = alignment;
      const Rate asked = shape_of(gst_caps_get_structure(both.get(), 0)).rate;
      reader_->set_rate(rate_ = stated_rate_.known() ? stated_rate_ : asked);
      if (rate_.known())
        gst_caps_set_simple(caps.get(), "framerate", GST_TYPE_FRACTION, rate_.num, rate_.den,
                            nullptr);
      const Caps current(gst_pad_get_current_caps(base()->srcpad));
      return (current && gst_caps_is_equal(current.get(), caps.get()) != FALSE) ||
             gst_pad_set_caps(base()->srcpad, caps.get()) != FALSE;
    }
    throw Failure(Failure::Cause::Format,
                  "Downstream takes no meta/x-st-2038 of packet, line or frame alignment");
  }

  bool take(Event event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type == GST_EVENT_FLUSH_STOP) forget();
    if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) {
      release();
      reporter().report(tally_, findings_);
    }
    if (type != GST_EVENT_SEGMENT) return chain_up(event.release());

    // There is only one format, so a source need not name it.
    if (gst_pad_has_current_caps(base()->srcpad) == FALSE &&
        !chain_up(gst_event_new_caps(Caps(gst_caps_from_string(kRtpCaps)).get())))
      return false;
    if (!chain_up(gst_event_ref(event.get()))) return false;
    // The base class would hold its own segment back until a buffer, but a flow may have only gaps.
    base()->need_newsegment = FALSE;
    if (gst_segment_is_equal(&segment_, &base()->segment) != FALSE) return true;
    release();
    segment_ = base()->segment;
    gst_pad_push_event(base()->srcpad, event.release());
    return true;
  }

  void take(GstRTPBuffer* rtp) {
    if (gst_pad_check_reconfigure(base()->srcpad) != FALSE) negotiate();
    const std::optional<Time> pts = time_of(GST_BUFFER_PTS(rtp->buffer));
    const std::optional<Part> part =
        reader_->read({gst_rtp_buffer_get_seq(rtp),
                       gst_rtp_buffer_get_timestamp(rtp),
                       {static_cast<const std::uint8_t*>(gst_rtp_buffer_get_payload(rtp)),
                        gst_rtp_buffer_get_payload_len(rtp)},
                       gst_rtp_buffer_get_marker(rtp) != FALSE,
                       gst_rtp_buffer_get_ssrc(rtp)},
                      {pts ? pts : time_of(GST_BUFFER_DTS(rtp->buffer)), pts.has_value(),
                       time_of(segment_.start).value_or(0)},
                      findings_);
    if (part) alignment_ == Alignment::Packet ? pass(*part) : gather(*part);
    if (tally_.in == 0 && findings_.empty() && !(part && part->starts_frame)) return;
    const std::optional<Time> time =
        part ? running_time(segment_, part->pts) : std::optional<Time>();
    if (part && part->starts_frame) {
      reporter().report_frame(tally_, findings_, {.shown = time, .period = rate_.period()});
    } else {
      reporter().report(tally_, findings_, time);
    }
  }

  void pass(const Part& part) {
    for (const Packet& packet : part.packets) {
      pack_st2038({&packet, 1}, bytes_);
      push(buffer_of(bytes_, part), part, part.ends_field && &packet == &part.packets.back());
    }
    tally_.in += part.packets.size();
    tally_.out += part.packets.size();
    if (part.packets.empty() && part.ends_field) push_gap(part);
  }

  // A line or a frame is whole only once its field or its frame has ended.
  void gather(Part part) {
    if (part.late && last_part_) {
      for (const Packet& packet : part.packets) {
        if (part.mark.frame_time == last_part_->mark.frame_time) break;
        findings_.add(Rule::Late, packet, "its own frame", "that frame gone");
        ++tally_.late;
      }
      const std::span<const Packet> packets = part.packets;
      part = *last_part_;
      part.packets = packets;
      if (packets.empty()) return;
    } else if (part.starts_frame ||
               (alignment_ == Alignment::Line && held_part_ && held_part_->mark != part.mark)) {
      release();
    }
    for (const Packet& packet : part.packets) {
      if (packet.location.field == Field::Second && !packet.location.has_line()) {
        findings_.add(Rule::RtpField, packet, "a line, as only that gives the field in ST 2038",
                      "field 2 and no line");
      }
      held_.push_back(packet);
    }
    last_part_ = held_part_ = part;
    if (alignment_ == Alignment::Frame)
      held_part_->mark = {part.mark.frame_time, part.mark.frame_time};
    const bool ends =
        part.ends_field && (alignment_ == Alignment::Line || part.mark.field != Field::First);
    if (ends || held_.size() >= kMaxPacketsPerFrame) release();
  }

  void release() {
    const std::optional<Part> part = std::exchange(held_part_, std::nullopt);
    if (!part) return;
    if (held_.empty()) return push_gap(*part);
    Buffer last;
    const std::size_t left_out = packer_.pack(
        held_, alignment_,
        [&](ByteView bytes) {
          if (last) push(std::move(last), *part, false);
          last = buffer_of(bytes, *part);
        },
        findings_);
    push(std::move(last), *part, true);
    tally_.in += held_.size();
    tally_.out += held_.size() - left_out;
    tally_.dropped += left_out;
    held_.clear();
  }

  static Buffer buffer_of(ByteView bytes, const Part& part) {
    Buffer buffer = buffer_holding(bytes);
    set_rtp_mark(buffer.get(), part.mark);
    return buffer;
  }

  void push(Buffer buffer, const Part& part, bool last) const {
    // With no DTS, the base class would give it the arrival time.
    GST_BUFFER_DTS(buffer.get()) = GST_BUFFER_PTS(buffer.get()) = part.pts;
    if (last) {
      GST_BUFFER_DURATION(buffer.get()) = part.duration;
      GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_MARKER);
    }
    gst_rtp_base_depayload_push(base(), buffer.release());
  }

  void push_gap(const Part& part) const {
    const Time into_frame = from_ticks(part.mark.ticks_into_frame());
    GstEvent* gap = gst_event_new_gap(part.pts + into_frame, part.duration - into_frame);
    set_rtp_mark(gap, part.mark);
    gst_pad_push_event(base()->srcpad, gap);
  }

  std::optional<FlowReceiver> reader_;
  GstSegment segment_{};
  Rate stated_rate_;
  Rate rate_;
  Alignment alignment_ = Alignment::Packet;
  Packets held_;
  // Their own packets are stale.
  std::optional<Part> held_part_;
  std::optional<Part> last_part_;
  FramePacker packer_;
  Bytes bytes_;
  Tally tally_;
  Findings findings_;
};

}  // namespace

Definition define_rtpancdepay() {
  return {
      .name = "rtpancdepay",
      .type_name = "GstSdiancRtpAncDepay",
      .long_name = "SMPTE ST 2110-40 depayloader",
      .classification = "Codec/Depayloader/Network/RTP",
      .description =
          "Turns ST 2110-40 (RFC 8331) ancillary data from RTP into an ST 2038 stream. Link it to "
          "the st2038 pad of st2038demux, which puts each packet on the frame that had its RTP "
          "time. Its source need not set caps. Leave max-reorder at 0",
      .pads = {{"sink", GST_PAD_SINK, kRtpCaps},
               {"src", GST_PAD_SRC, "meta/x-st-2038, alignment={packet, line, frame}"}},
      .create = create<RtpAncDepay>,
  };
}

}  // namespace sdianc
