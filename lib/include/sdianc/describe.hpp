// What a packet says, as one readable line and as fields.
#pragma once

#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

struct NamedValue;
using NamedValues = std::vector<NamedValue>;

/// Strings are printable ASCII: other bytes from the stream appear as \xNN.
struct NamedValue {
  std::string name;
  std::variant<bool, std::int64_t, double, std::string, std::vector<NamedValues>> value;
};

struct Description {
  std::string service;  ///< "CEA-708 captions", or the kind of ID, such as "User application".
  std::string text;     ///< One line. Hex for a service that the library cannot decode.
  NamedValues fields;   ///< Empty unless it was decoded.
  std::string problem;  ///< Why the packet or its payload is bad. Empty if it is not.
};

/// Describes the packets of one stream in order, joining SCTE-104 messages that span several.
class SDIANC_API Describer {
 public:
  Describer();
  Describer(Describer&& other) noexcept;
  Describer& operator=(Describer&& other) noexcept;
  ~Describer();

  /// Timecode above 30 frames a second needs the nominal rate, such as 60 for 59.94.
  Description describe(const Packet& packet, int frames_per_second = 0);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sdianc
