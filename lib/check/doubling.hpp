// Finds a service that a field has twice.
#pragma once

#include "service/roles.hpp"
#include "space/raster.hpp"

namespace sdianc {

class DoublingCheck {
 public:
  // Takes every frame, in the order in which they are shown.
  void see(const Packets& packets, const Raster& raster, Findings& findings);

 private:
  bool doubles(const Packet& first, const Packet& next, const Role& role) const;

  std::vector<std::pair<Role, const Packet*>> seen_;  // The last of each role, in this frame.
  // For the CDP and each field's 61/02: how many frames running have had more than one.
  std::array<int, 3> bunched_frames_{};
};

}  // namespace sdianc
