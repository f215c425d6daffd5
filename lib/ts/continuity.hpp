// Follows one PID's continuity counter: ISO/IEC 13818-1 2.4.3.3.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "base/hash.hpp"
#include "ts/ts_packet.hpp"

namespace sdianc {

class Continuity {
 public:
  enum class Step : std::uint8_t {
    Follows,
    Copy,     // The packet has come before: 2.4.3.3 allows that, and networks repeat datagrams.
    Gap,      // Packets were lost, or are out of order.
    Restart,  // A gap that discontinuity_indicator announces.
  };

  // Of a packet's payload.
  static std::uint64_t print_of(TsPacket packet) { return hash_of_bytes(packet.payload()); }
  // Enough for the middle of a picture, and it reads only the two ends of the packet.
  static std::uint64_t quick_print_of(TsPacket packet) {
    std::array<std::uint64_t, 2> ends{};
    std::memcpy(ends.data(), &packet.bytes()[4], 8);
    std::memcpy(&ends[1], &packet.bytes()[kTsPacketSize - 8], 8);
    return (ends[0] * 31) + ends[1];
  }

  unsigned expected() const { return (last_ + 1) % kCounts; }

  // For each packet that has a payload. `index` counts the packets of every PID.
  Step see(TsPacket packet, std::uint64_t print, std::uint64_t index) {
    Step step = Step::Follows;
    if (packet.counter() != expected() && started_) [[unlikely]] {
      if (is_copy(seen_[packet.counter()], print, index)) return Step::Copy;
      step = packet.discontinuity() ? Step::Restart : Step::Gap;
    }
    started_ = true;
    last_ = packet.counter();
    seen_[last_] = {print, index};
    return step;
  }

 private:
  static constexpr unsigned kCounts = 16;
  static constexpr std::uint64_t kPacketsPerDatagram = 7;

  struct Seen {
    std::uint64_t print = 0;
    std::uint64_t index = 0;
  };

  // Filler and repeated sections equal the packet 16 before them, which after a loss has the same
  // counter. So they are copies only within one datagram's distance.
  bool is_copy(const Seen& earlier, std::uint64_t print, std::uint64_t index) const {
    return earlier.print == print && (index - earlier.index <= kPacketsPerDatagram ||
                                      std::ranges::count(seen_, print, &Seen::print) == 1);
  }

  std::array<Seen, kCounts> seen_;
  unsigned last_ = 0;
  bool started_ = false;
};

}  // namespace sdianc
