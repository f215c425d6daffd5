// Which SDI frame each packet of a pulled-down picture came in. A GstAncillaryMeta cannot say.
#pragma once

#include "base/time.hpp"
#include "packet/words.hpp"

namespace sdianc {

struct FrameOffset {
  std::uint64_t fingerprint;
  Time offset;  // From the picture's time to that of the frame's field 1.
};
using FrameOffsets = std::vector<FrameOffset>;

// Stays the same when the packet is mended, or moved within its field.
std::uint64_t fingerprint_of(const Packet& packet, bool second_field);

class OffsetFinder {
 public:
  // The offset of each packet that has one. Equal packets take theirs in order.
  std::span<const std::optional<Time>> find(const Packets& packets, int second_field_line,
                                            std::span<const FrameOffset> received);

 private:
  using Index = std::vector<std::pair<std::uint64_t, std::size_t>>;
  Index of_packets_;
  Index of_received_;
  std::vector<std::optional<Time>> offsets_;
};

}  // namespace sdianc
