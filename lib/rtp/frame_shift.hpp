// ST 2110-40 5.4: packets belong to the frame that has their RTP time, and to no other.
#pragma once

#include "base/finding.hpp"
#include "rtp/shared_timeline.hpp"

namespace sdianc {

// Moves a frame's times onto the shared timeline. If this frame shows that the flows' RTP
// timestamps are unrelated, it adds a finding and returns the cause. Otherwise it returns null.
const char* move_to_rtp_time(FrameTimes& times, std::optional<std::uint32_t> rtp_time,
                             SharedTimeline& timeline, Findings& findings);

}  // namespace sdianc
