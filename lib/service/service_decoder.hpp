// Hands each packet of a stream to its service.
#pragma once

#include "service/service.hpp"

namespace sdianc {

class ServiceDecoder {
 public:
  ServiceDecoder();

  // Reports a bad payload of an intact packet, and fills `fields` if it is given. With `stream`, it
  // also reports one that does not follow on from those before. Returns false for a service that
  // the library cannot decode.
  bool decode(const Packet& packet, int frames_per_second, Findings& findings, FieldWriter* fields,
              const StreamPosition* stream = nullptr);

  // For a service that has a row in the table.
  History& history_of(Id service);

 private:
  std::vector<History> histories_;  // One for each row.
};

// "line 9    offset 0    Y", in columns.
std::string to_string(const Location& location);

// One line for a packet: place, ID, service, meaning and problem.
std::string to_string(const Packet& packet, const Description& description);

}  // namespace sdianc
