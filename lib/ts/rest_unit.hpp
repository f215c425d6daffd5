// What goes from the rest pad of anctsdemux to that of anctsmux: a PES packet or a section as it
// was sent, after a head that gives its PID and ties the sender's times to the buffer's.
#pragma once

#include "ts/pes_unit.hpp"
#include "ts/send_queue.hpp"

namespace sdianc {

inline constexpr const char* kRestMediaType = "application/x-sdianc-ts-rest";

Bytes write_rest_unit(const PesUnit& unit);

struct RestUnit {
  int pid = 0;
  bool is_section = false;
  std::int64_t ticks = 0;  // The buffer's PTS, on the sender's clock.
  ByteView bytes;

  // None if it is too short.
  static std::optional<RestUnit> read(ByteView buffer);
  // For another PID and clock, if `time` is the buffer's running time. A section's bytes stay.
  // Audio gives a unit for each frame. If a decoder has no room for them all, each is due in its
  // turn.
  void move_to(int new_pid, StreamType type, Time time, std::vector<MuxUnit>& units) const;
};

}  // namespace sdianc
