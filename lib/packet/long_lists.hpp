// A list of thousands of packets outgrows the cache, and they lie too far apart for the processor
// to foresee the next. These ask for it early.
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
