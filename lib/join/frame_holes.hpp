// Finds the frames that something upstream dropped, and their packets with them.
#pragma once

#include <vector>

#include "base/finding.hpp"
#include "base/time.hpp"

namespace sdianc {

// Assign {} after a flush. A new segment needs nothing, as each frame names its own.
class FrameHoles {
 public:
  // Frames come in the order in which they are shown. `has_packets` is as the frame arrived.
  void see(const FrameTimes& frame, bool has_packets, Findings& findings);
  // Upstream says that there is no video between these running times. It may say so ahead of
  // frames that are shown earlier.
  void see_gap(Time from, Time until);

 private:
  struct Gap {
    Time from;
    Time until;
  };

  Time unexplained(Time from, Time until) const;

  FrameTimes last_;
  std::optional<Time> last_with_packets_;
  std::vector<Gap> gaps_;  // In order, and apart.
};

}  // namespace sdianc
