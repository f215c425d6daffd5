// Reads an ST 2110-40 flow: the packets of each RTP packet, their field, and their frame's PTS.
#pragma once

#include "rtp/flow_clock.hpp"
#include "rtp/rtp_rules.hpp"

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

  FlowReceiver() = default;
  FlowReceiver(const FlowReceiver&) = delete;
  FlowReceiver& operator=(const FlowReceiver&) = delete;

  // As an SDP gives it. Without it, it is measured.
  void set_rate(Rate rate);
  // None for a duplicate, and for a header that cannot be read.
  std::optional<Part> read(const RtpPacket& rtp, FlowClock::Arrival arrival, Findings& findings);

 private:
  RtpMark mark_for(std::uint32_t timestamp, Field field) const;
  Time duration_to_end_of(const RtpMark& mark) const;

  std::optional<SequencedRtp> sequenced_;
  Findings of_sequence_;
  RtpSequencer sequencer_{{.wait = 0},
                          RtpSequencer::Paths::One,
                          [this](const SequencedRtp& packet, const Findings& findings) {
                            sequenced_ = packet;
                            of_sequence_.absorb(findings);
                          }};
  RtpRules rules_;
  FlowClock clock_;
  Rate rate_;
  StepMeter steps_;
  // Until it is known: within 2 ms of a field at 50 and at 60 a second.
  std::int32_t field_ticks_ = 1650;
  std::optional<RtpMark> last_;
  Time frame_pts_ = 0;
};

}  // namespace sdianc
