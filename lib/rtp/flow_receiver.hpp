// Reads an ST 2110-40 flow: the packets of each RTP packet, their field, and their frame's PTS.
#pragma once

#include "rtp/flow_clock.hpp"
#include "rtp/sequence_check.hpp"
#include "wire/rfc8331.hpp"

namespace sdianc {

class FlowReceiver {
 public:
  struct Part {
    std::span<const Packet> packets;  // Until the next call.
    RtpMark mark;
    Time pts = 0;       // Of the frame, so of field 1: ST 2038 4.2.
    Time duration = 0;  // From there to the end of the field.
    bool starts_frame = false;
    bool ends_field = false;
    bool late = false;  // It came after a later one.
  };

  // As an SDP gives it. Without it, it is measured.
  void set_rate(Rate rate);
  // None for a duplicate, and for a header that cannot be read.
  std::optional<Part> read(const RtpHeader& header, ByteView payload, FlowClock::Arrival arrival,
                           Findings& findings);

 private:
  RtpMark mark_for(std::uint32_t timestamp) const;
  void check_succession(const RtpMark& mark, Findings& findings) const;
  void check_places(Findings& findings) const;
  Time duration_to_end_of(const RtpMark& mark) const;

  SequenceCheck sequence_;
  FlowClock clock_;
  Rfc8331Payload payload_;
  Rate rate_;
  StepMeter steps_;
  // Until it is known: within 2 ms of a field at 50 and at 60 a second.
  std::int32_t field_ticks_ = 1650;
  std::optional<RtpMark> last_;
  bool last_had_marker_ = false;
  bool unbroken_ = false;  // No RTP packet is missing since the last.
  Time frame_pts_ = 0;
};

}  // namespace sdianc
