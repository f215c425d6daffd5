// Hands each packet of a stream to its service.
#pragma once

#include "sdianc/scte104.hpp"
#include "service/service.hpp"

namespace sdianc {

class SDIANC_INTERNAL ServiceDecoder {
 public:
  // Reports a bad payload of an intact packet, and fills `fields` if it is given. Returns false
  // for a service that the library cannot decode.
  bool decode(const Packet& packet, int frames_per_second, Findings& findings, FieldWriter* fields);

  // What the last SCTE-104 packet completed.
  const scte104::Joiner::Step& last_scte104() const { return step_; }

 private:
  scte104::Joiner joiner_;
  scte104::Joiner::Step step_;
};

// "line 9    offset 0    Y", in columns.
SDIANC_INTERNAL std::string to_string(const Location& location);

// One line for a packet: place, ID, service, meaning and problem.
SDIANC_INTERNAL std::string to_string(const Packet& packet, const Description& description);

}  // namespace sdianc
