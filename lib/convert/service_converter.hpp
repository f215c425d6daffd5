// Rebuilds one service for a new format.
#pragma once

#include "convert/fields.hpp"

namespace sdianc {

// Why a packet cannot be converted. Empty if it was taken.
using Refusal = std::string;

class ServiceConverter {
 public:
  virtual ~ServiceConverter() = default;

  // The source's intact packets, in order.
  virtual Refusal take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
                       Findings& findings) = 0;
  // Each field of the output, once the packets that start before its end are taken.
  virtual void emit(const OutputField& out) = 0;
  // How many pieces of data would be lost if no field followed.
  virtual std::size_t backlog() const { return 0; }
};

}  // namespace sdianc
