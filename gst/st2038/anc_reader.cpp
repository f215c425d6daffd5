#include "st2038/anc_reader.hpp"

#include <utility>

#include "gstreamer/neighbours.hpp"
#include "gstreamer/video_stream.hpp"
#include "join/sender_mark.hpp"
#include "wire/st436.hpp"

namespace sdianc {

std::optional<Time> AncReader::read(GstBuffer* buffer, SenderTimes& sent, HoldPolicy& policy,
                                    Tally& tally, Findings& findings) {
  const std::optional<RtpMark> mark = rtp_mark_of(buffer);
  const std::optional<PtsMark> pes = as<PtsMark>(mark_of(buffer));
  if (pes && pes->is_copy) return std::nullopt;
  // rtpancdepay reports its own losses. tsdemux flags one only if its source did.
  const bool follows_loss = GST_BUFFER_IS_DISCONT(buffer) || (pes && pes->follows_loss);
  if (std::exchange(flowing_, true) && follows_loss && !mark)
    findings.add(Rule::TsContinuity, {}, "an unbroken ST 2038 stream",
                 "a discontinuity, where packets may have been lost");
  const std::optional<Time> buffer_time = running_time(segment_, GST_BUFFER_PTS(buffer));
  GstMapInfo map;
  if (gst_buffer_map(buffer, &map, GST_MAP_READ) == FALSE) {
    findings.add(Rule::St2038Syntax, {}, "a buffer that can be read", "one that cannot be mapped");
    return buffer_time;
  }
  // What follows a PES header inside the buffer does not share the buffer's time.
  std::optional<Time> time = sent.pts.time_of(MarkedTimes::Stream::Anc, pes, buffer_time);
  if (sent.pts.in_use()) policy.forget_segments();
  if (time && sent.rtp)
    *time +=
        sent.rtp->shift_of_packets(mark ? std::optional(mark->frame_time) : std::nullopt, *time);
  ByteView rest(map.data, map.size);
  for (bool first = true; first || !rest.empty(); first = false) {
    packets_.clear();
    const Unpacked unpacked = unpack_st2038(rest, packets_, findings);
    rest = unpacked.rest;
    if (drops_fillers) std::erase_if(packets_, is_st436_filler);
    tally.in += unpacked.over_limit;
    tally.dropped += unpacked.over_limit;
    if (mark) {
      for (Packet& packet : packets_) packet.location.field = mark->field;
    }
    // While it seeks, tsdemux can repeat what lies before the segment.
    if (one_line_a_buffer_ && (!time || GST_BUFFER_PTS(buffer) >= segment_.start))
      line_order_.check(packets_, time, findings);
    policy.add_packets(packets_, time, tally, findings);
    if (!packets_.empty()) time.reset();
  }
  gst_buffer_unmap(buffer, &map);
  return buffer_time;
}

void AncReader::read(GstEvent* event, SenderTimes& sent, HoldPolicy& policy, Tally& tally) {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event, &caps);
      one_line_a_buffer_ =
          g_strcmp0(gst_structure_get_string(gst_caps_get_structure(caps, 0), "alignment"),
                    "line") == 0;
      break;
    }
    case GST_EVENT_SEGMENT: {
      gst_event_copy_segment(event, &segment_);
      const auto [start, end] = running_span(segment_);
      policy.start_packet_segment(start, end, (segment_.flags & GST_SEGMENT_FLAG_SEGMENT) != 0);
      line_order_ = {};
      break;
    }
    case GST_EVENT_GAP: {
      GstClockTime start = 0;
      GstClockTime duration = 0;
      gst_event_parse_gap(event, &start, &duration);
      if (is_guess_of_tsdemux(duration) || sent.pts.in_use()) break;
      const std::optional<Time> from = running_time(segment_, start);
      const std::optional<RtpMark> mark = rtp_mark_of(event);
      const Time shift = from && sent.rtp
                             ? sent.rtp->shift_of_packets(
                                   mark ? std::optional(mark->field_time) : std::nullopt, *from)
                             : 0;
      if (const auto end = running_time(segment_, start + duration))
        policy.add_packet_gap(*end + shift);
      break;
    }
    case GST_EVENT_FLUSH_STOP:
      gst_segment_init(&segment_, GST_FORMAT_TIME);
      flowing_ = false;
      policy.flush_packets(tally);
      break;
    case GST_EVENT_STREAM_START:
      flowing_ = false;
      policy.end_packets(FrameMatcher::End::None);
      break;
    case GST_EVENT_SEGMENT_DONE:
      flowing_ = false;
      policy.end_packets(FrameMatcher::End::OfSegment);
      break;
    case GST_EVENT_EOS: policy.end_packets(FrameMatcher::End::OfStream); break;
    default: break;
  }
}

}  // namespace sdianc
