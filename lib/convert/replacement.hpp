// New packets take the place of a frame's own, where a field has one packet of their service.
#pragma once

#include "service/roles.hpp"
#include "space/raster.hpp"

namespace sdianc {

class Replacement {
 public:
  // For each frame: `packets` are the new ones, and must outlive its use.
  void begin(std::span<const Packet> packets, const Raster& raster);
  bool is_empty() const { return new_.empty(); }

  // Whether one of the frame's own has to go. If only the other field has a new AFD, HDR metadata
  // or payload ID, a copy of that for the old packet's place is added to `copies`.
  bool replaces(const Packet& old, Packets& copies);
  // Whether it has replaced a packet of the ID in this frame.
  bool has_replaced(Id id) const { return std::ranges::count(replaced_, id) > 0; }

 private:
  Raster raster_;
  std::vector<std::pair<Role, const Packet*>> new_;
  std::vector<Role> copied_;
  std::vector<Id> replaced_;
};

}  // namespace sdianc
