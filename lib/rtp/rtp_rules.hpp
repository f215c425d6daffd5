// The rules of RFC 8331 on markers and F bits, over the packets of one flow in their order.
#pragma once

#include "rtp/rtp_sequencer.hpp"

namespace sdianc {

class RtpRules {
 public:
  // Returns the field that the packet most likely belongs to. `payload` is null if unreadable.
  Field check(const SequencedRtp& packet, const Rfc8331Payload* payload, Findings& findings);

 private:
  struct Last {
    std::uint16_t sequence;
    std::uint32_t timestamp;
    bool marker;
    Field field;
    bool took_turns;  // Its field came after the other.
  };

  Field check_turn(const RtpPacket& rtp, Field field, Findings& findings) const;

  std::optional<Last> last_;
};

}  // namespace sdianc
