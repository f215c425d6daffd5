#include "convert/replacement.hpp"

#include <algorithm>

#include "base/log.hpp"

namespace sdianc {

void Replacement::begin(std::span<const Packet> packets, const Raster& raster) {
  raster_ = raster;
  new_.clear();
  copied_.clear();
  replaced_.clear();
  for (const Packet& packet : packets) {
    if (const auto role = role_of(packet, raster.is_in_second_field(packet.location)))
      new_.emplace_back(*role, &packet);
  }
}

bool Replacement::replaces(const Packet& old, Packets& copies) {
  const std::optional<Role> role = role_of(old, raster_.is_in_second_field(old.location));
  if (!role) return false;
  const auto new_of = [&](const Role& wanted) {
    return std::ranges::find(new_, wanted, &decltype(new_)::value_type::first);
  };
  if (new_of(*role) == new_.end()) {
    const auto other = new_of({role->id, role->kind, !role->second_field});
    if (!role->describes_picture() || other == new_.end()) return false;
    if (std::ranges::count(copied_, *role) == 0) {
      copied_.push_back(*role);
      copies.push_back(*other->second);
      copies.back().location = old.location;
    }
  }
  SDIANC_LOG(Packet, "dropped {}, as a new one replaces it", log_text(old));
  if (!has_replaced(old.id())) replaced_.push_back(old.id());
  return true;
}

}  // namespace sdianc
