// Stable sorting of packets that allocates nothing once warm, unlike std::stable_sort.
#pragma once

#include <algorithm>
#include <utility>

#include "packet/words.hpp"

namespace sdianc {

class PacketSorter {
 public:
  template <class KeyOf>
  void sort(Packets& packets, KeyOf key_of) {
    if (std::ranges::is_sorted(packets, {}, key_of)) return;
    keys_.clear();
    for (const Packet& packet : packets) keys_.emplace_back(key_of(packet), keys_.size());
    std::ranges::sort(keys_);
    sorted_.clear();
    for (const auto& [key, index] : keys_) sorted_.push_back(packets[index]);
    packets.swap(sorted_);
  }

 private:
  std::vector<std::pair<std::uint32_t, std::size_t>> keys_;
  Packets sorted_;
};

inline std::uint32_t by_line(const Packet& packet) { return packet.location.line; }

// Line, then channel, then offset. The codes for "no fixed place" sort last.
inline std::uint32_t by_position(const Packet& packet) {
  const Location& at = packet.location;
  return (std::uint32_t{at.line} << 13U) | (at.channel == Channel::Chroma ? 1U << 12U : 0U) |
         (at.has_offset() ? at.offset : Location::kAnyOffset);
}

}  // namespace sdianc
