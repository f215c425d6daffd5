// A stream may have a cue both as SCTE-104 and as SCTE-35. Once both are packets, it must still
// fire only once. Their bytes differ, so they are known by their events.
#pragma once

#include <deque>

#include "base/time.hpp"
#include "packet/words.hpp"

namespace sdianc {

class TwinCues {
 public:
  static constexpr std::size_t kMaxEvents = 256;
  static constexpr Time kFurthestApart = 10 * kSecond;

  // Whether the packet holds a whole message, all of whose events the other source has brought.
  bool is_twin(const Packet& packet, bool from_second_source, Time now);

 private:
  struct Event {
    std::uint64_t key;
    bool from_second_source;
    Time at;
  };

  std::deque<Event> events_;
};

}  // namespace sdianc
