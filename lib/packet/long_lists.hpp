// Prefetching for lists of thousands of packets, which outgrow the cache. The packets lie too far
// apart for the hardware prefetcher.
#pragma once

#include "packet/words.hpp"

namespace sdianc {

inline constexpr std::size_t kPacketsAhead = 16;

inline void look_ahead_of(const Packet& packet, std::span<const Packet> list) {
  if (&packet - list.data() + kPacketsAhead < list.size())
    __builtin_prefetch(&packet + kPacketsAhead);
}

inline Packet& append_to(Packets& packets) {
  if (packets.size() + kPacketsAhead < packets.capacity())
    __builtin_prefetch(packets.data() + packets.size() + kPacketsAhead, 1);
  return packets.emplace_back();
}

}  // namespace sdianc
