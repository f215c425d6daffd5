// Cuts one frame's packets into ST 2038 payloads.
#pragma once

#include <functional>

#include "base/finding.hpp"
#include "packet/order.hpp"

namespace sdianc {

enum class Alignment : std::uint8_t { Line, Frame, Packet };

class FramePacker {
 public:
  // Sorts the packets by line and hands over each payload. Returns how many packets it left out
  // because their line had outgrown a PES packet.
  std::size_t pack(Packets& packets, Alignment alignment, const std::function<void(ByteView)>& emit,
                   Findings& findings);

 private:
  PacketSorter sorter_;
  Bytes bytes_;
};

}  // namespace sdianc
