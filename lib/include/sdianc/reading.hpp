// What the readers of ST 2038, RFC 8331 and rows give.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

/// What a reader does with a damaged packet. Either way it is among the packets, and is a finding.
enum class Damage : std::uint8_t {
  Mend,  ///< Corrects bits 8 and 9 where a known sender has them wrong and the bytes are sound.
  Keep,  ///< Leaves each word as it came.
};

/// All that could be read. Bad data is a finding, and costs no other packet.
struct Reading {
  struct Finding {
    std::string rule;  ///< As the elements and sdianc-inspect name it, such as "checksum".
    std::string text;  ///< "checksum, line 9, 61/01: expected 2B2, saw 2B3"
    std::optional<int> line;
    std::optional<Id> id;
  };

  std::vector<Packet> packets;    ///< In the order in which they came.
  std::vector<Finding> findings;  ///< The first ten of each rule.
  std::uint64_t suppressed = 0;   ///< How many more there were.
};

}  // namespace sdianc
