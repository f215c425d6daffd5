// A cue as the event that mpegtsmux turns into an SCTE-35 section.
#pragma once

#include "cue/cue.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

// `splice_time` is a running time, which mpegtsmux maps to its PTS. None means "now".
Event scte35_event(const Cue& cue, std::optional<Time> splice_time);

// mpegtsmux ignores the pad offsets that such an event has passed. This is the event with them
// added to its times, or null if it needs no change.
Event with_pad_offsets(GstEvent* event);

}  // namespace sdianc
