// A cue as the event that a muxer turns into an SCTE-35 section, and back.
#pragma once

#include "cue/cue.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

// `splice_time` is a running time, which mpegtsmux maps to its PTS. None means "now".
Event scte35_event(const Cue& cue, std::optional<Time> splice_time);

// The section of such an event, or of one from tsdemux, with the pad offsets that it has passed.
// Its times are those of a stream whose PTS is `epoch` ahead of the running time. None for any
// other event, and for a command that is made of running times and cannot be written.
std::optional<Bytes> scte35_section_of(GstEvent* event, Time epoch);

}  // namespace sdianc
