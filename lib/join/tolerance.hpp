// How close two times must be to be the same: ST 2038 4.2.
#pragma once

#include "wire/st2038.hpp"

namespace sdianc {

// The standard's 2 ms, and the rounding of two PTS values.
inline constexpr Time kMatchTolerance = kPtsTolerance + from_ticks(2);

inline bool times_match(Time a, Time b) { return std::abs(a - b) <= kMatchTolerance; }

// "+5.0 ms"
std::string offset_text(Time offset);
// Reports a PTS that is more than kMatchTolerance from its picture's.
void check_pts_offset(Time offset, const Packet& packet, Findings& findings);

}  // namespace sdianc
