// Stable sorting of packets that allocates nothing once warm, unlike std::stable_sort.
#pragma once

#include <algorithm>

#include "packet/long_lists.hpp"

namespace sdianc {

class PacketSorter {
 public:
  template <class KeyOf>
  void sort(Packets& packets, KeyOf key_of) {
    if (std::ranges::is_sorted(packets, {}, key_of)) return;
    keys_.clear();
    for (const Packet& packet : packets)
      keys_.push_back((std::uint64_t{key_of(packet)} << 32U) | keys_.size());
    std::ranges::sort(keys_);
    sorted_.clear();
    const auto nth = [&](std::size_t n) -> const Packet& {
      return packets[static_cast<std::uint32_t>(keys_[n])];
    };
    for (std::size_t n = 0; n < keys_.size(); ++n) {
      if (n + kPacketsAhead < keys_.size()) __builtin_prefetch(&nth(n + kPacketsAhead));
      append_to(sorted_) = nth(n);
    }
    packets.swap(sorted_);
  }

 private:
  std::vector<std::uint64_t> keys_;  // Each key above its packet's index.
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
