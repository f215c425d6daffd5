// A cue as the event that mpegtsmux turns into an SCTE-35 section.
#pragma once

#include "gstreamer/owned.hpp"
#include "service/scte35.hpp"

namespace sdianc {

// `frame_time` is the running time of the cue's frame. mpegtsmux maps it to its PTS.
SDIANC_INTERNAL Event scte35_event(const Cue& cue, std::optional<Time> frame_time);

}  // namespace sdianc
