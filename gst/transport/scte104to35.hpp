// For the bin that holds a scte104to35.
#pragma once

#include <gst/gst.h>

namespace sdianc {

// mpegtsmux writes a section that comes before its first buffer ahead of the PMT, where a receiver
// does not see it. After this call, a cue on the first frame goes with the second, and keeps its
// time. Call it before the element starts.
void send_cues_after_tables(GstElement* scte104to35);

}  // namespace sdianc
