// Reads the packets of one ST 2110-40 flow in their order, and checks the rules of RFC 8331.
#pragma once

#include "rtp/rtp_sequencer.hpp"

namespace sdianc {

class RtpRules {
 public:
  // Null if not even its header can be read. The field is the one that it most likely belongs to,
  // whatever its F bits say. The result lasts until the next call.
  const Rfc8331Payload* read(const SequencedRtp& packet, Findings& findings);

 private:
  struct Last {
    std::uint16_t sequence;
    std::uint32_t timestamp;
    bool marker;
    Field field;
    bool took_turns;  // Its field came after the other.
  };

  Field check(const SequencedRtp& packet, Findings& findings);
  Field check_turn(const RtpPacket& rtp, Field field, Findings& findings) const;

  Rfc8331Payload payload_;
  std::optional<Last> last_;
};

}  // namespace sdianc
