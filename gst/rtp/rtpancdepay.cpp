#include <gst/rtp/gstrtpbasedepayload.h>

#include "elements.hpp"
#include "gstreamer/video_stream.hpp"
#include "join/sender_mark.hpp"
#include "rtp/flow_receiver.hpp"
#include "rtp/rtp_element.hpp"
#include "st2038/st2038_output.hpp"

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
  const Result<Rate> rate = parse_rate(text ? text.get() : "");
  return rate ? *rate : Rate{};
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
    output_.forget_caps();
    forget();
  }

 private:
  GstRTPBaseDepayload* base() const { return GST_RTP_BASE_DEPAYLOAD_CAST(gobject()); }
  bool chain_up(GstEvent* event) const {
    return parent_class<GstRTPBaseDepayloadClass>()->handle_event(base(), event) != FALSE;
  }

  void forget() {
    reader_.emplace().set_rate(output_.rate());
    held_.clear();
    held_part_ = last_part_ = std::nullopt;
    gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
  }

  bool negotiate() {
    if (!output_.negotiate({.rate = stated_rate_})) return true;
    reader_->set_rate(output_.rate());
    const bool taken = gst_pad_push_event(base()->srcpad, output_.caps_event().release()) != FALSE;
    if (!taken) output_.forget_caps();
    return taken;
  }

  bool take(Event event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type == GST_EVENT_FLUSH_STOP) forget();
    if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) {
      release();
      reporter().report(tally_, findings_);
    }
    if (type == GST_EVENT_EOS) reporter().report_totals();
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
    if (part) output_.alignment() == Alignment::Packet ? pass(*part) : gather(*part);
    if (tally_.in == 0 && findings_.empty() && !(part && part->starts_frame)) return;
    const std::optional<Time> time =
        part ? running_time(segment_, part->pts) : std::optional<Time>();
    if (part && part->starts_frame) {
      reporter().report_frame(tally_, findings_,
                              {.shown = time, .period = output_.rate().period()});
    } else {
      reporter().report(tally_, findings_, time);
    }
  }

  void pass(const Part& part) {
    release();
    for (const Packet& packet : part.packets) {
      held_.push_back(packet);
      push_held(part, part.ends_field && &packet == &part.packets.back());
    }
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
    } else if (part.starts_frame || (output_.alignment() == Alignment::Line && held_part_ &&
                                     held_part_->mark != part.mark)) {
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
    if (output_.alignment() == Alignment::Frame)
      held_part_->mark = {part.mark.frame_time, part.mark.frame_time};
    const bool ends = part.ends_field &&
                      (output_.alignment() == Alignment::Line || part.mark.field != Field::First);
    if (ends || held_.size() >= kMaxPacketsPerFrame) release();
  }

  void release() {
    const std::optional<Part> part = std::exchange(held_part_, std::nullopt);
    if (!part) return;
    output_.needs_buffer(held_) ? push_held(*part, true) : push_gap(*part);
  }

  void push_held(const Part& part, bool is_last) {
    const auto push = [this, &part](Buffer buffer) {
      set_mark(buffer.get(), part.mark);
      // With no DTS, the base class would give it the arrival time.
      GST_BUFFER_DTS(buffer.get()) = part.pts;
      gst_rtp_base_depayload_push(base(), buffer.release());
    };
    tally_.in += held_.size();
    output_.pack(
        held_,
        {static_cast<GstClockTime>(part.pts), is_last, static_cast<GstClockTime>(part.duration)},
        push, tally_, findings_);
    held_.clear();
  }

  void push_gap(const Part& part) const {
    const Time into_frame = from_ticks(part.mark.ticks_into_frame());
    GstEvent* gap = gst_event_new_gap(part.pts + into_frame, part.duration - into_frame);
    set_mark(gap, part.mark);
    gst_pad_push_event(base()->srcpad, gap);
  }

  std::optional<FlowReceiver> reader_;
  GstSegment segment_{};
  Rate stated_rate_;
  St2038Output output_{base()->srcpad, Alignment::Packet};
  Packets held_;
  // Their own packets are stale.
  std::optional<Part> held_part_;
  std::optional<Part> last_part_;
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
