#include "join/tolerance.hpp"

#include <fmt/format.h>

namespace sdianc {

std::string offset_text(Time offset) {
  return fmt::format("{:+.1f} ms", static_cast<double>(offset) / kMillisecond);
}

void check_pts_offset(Time offset, const Packet& packet, Findings& findings) {
  if (!times_match(offset, 0))
    findings.add(Rule::PtsOffset, packet, "a PTS within 2 ms of the picture's",
                 offset_text(offset));
}

}  // namespace sdianc
