#include "inspect/survey/pts_check.hpp"

#include <cmath>

#include "join/tolerance.hpp"

namespace sdianc {

void PtsCheck::check(std::int64_t ticks, Rate rate, const Packet& packet,
                     Findings& findings) const {
  // The packet's own picture may be lost, still to come, or absent under pull-down. So the PTS
  // passes if it is a whole number of frames from any nearby picture's.
  constexpr Time kNearestFrames = 5;
  const Time period = rate.period();
  if (period <= 0) return;
  std::optional<Time> least;
  for (std::size_t age = 1; const auto picture = pictures_.ago(age); ++age) {
    const Time distance = from_ticks(ticks - *picture);
    if (std::abs(distance) > kNearestFrames * period) continue;
    const auto offset = static_cast<Time>(
        std::remainder(static_cast<double>(distance), static_cast<double>(period)));
    if (times_match(offset, 0)) return;
    if (!least || std::abs(offset) < std::abs(*least)) least = offset;
  }
  if (least) check_pts_offset(*least, packet, findings);
}

}  // namespace sdianc
