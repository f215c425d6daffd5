// What a PES header said of a picture or of some packets, before clock recovery changed it.
#pragma once

#include "base/time.hpp"

namespace sdianc {

struct PtsMark {
  std::optional<std::int64_t> pts;  // The 33 bits.
  std::optional<Time> time;         // On the SenderTimeline.
  const void* source = nullptr;     // Only the times of one source can be compared.
  bool is_skewed = false;           // Clock recovery has moved the buffer's own time.
  bool is_damaged = false;
  bool follows_loss = false;  // Of ST 2038: a transport packet of its PID was lost before it.
  bool is_stray = false;
  bool is_copy = false;  // The network has repeated it.
};

}  // namespace sdianc
