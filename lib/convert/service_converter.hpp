// Rebuilds one service for a new format.
#pragma once

#include "convert/fields.hpp"
#include "packet/damage.hpp"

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
  // In place of emit(): the packets that it has taken went out as they came.
  virtual void skip() {}
  // The packets that follow are another source's. It forgets what waits, erases what the old source
  // has shown, and withholds the rest of a caption that has begun, at most until that source frame.
  virtual void cut(std::uint64_t /*until*/) {}
  // Whether it has withheld anything since the last call.
  bool take_withheld() { return std::exchange(withheld_, false); }

  // As take(), for a packet that may be damaged.
  Refusal take_mended(const Packet& packet, const SourceField& origin, const OutputFormat& format,
                      Findings& findings) {
    if (packet.intact()) return take(packet, origin, format, findings);
    Packet mended = packet;
    return mend(mended) != nullptr ? take(mended, origin, format, findings) : "a damaged one";
  }

 protected:
  bool withheld_ = false;
};

}  // namespace sdianc
