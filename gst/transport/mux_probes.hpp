// What anctsmux reads and corrects on the pads around mpegtsmux. None of it keeps any state.
#pragma once

#include <gst/gst.h>

namespace sdianc {

// Of a probe's first buffer, as mpegtsmux sorts it. 0 if it has none.
GstClockTime running_time_of(GstPad* pad, const GstPadProbeInfo& info);

// For the muxer's output. Since 1.26.8, it sets data_alignment_indicator only in a PID's first PES
// packet.
GstPadProbeReturn mark_alignment(GstPadProbeInfo& info, int pid);

// For the muxer's ST 2038 pad. It uses nothing in those caps, and in 1.26.2 fails on a second set.
GstPadProbeReturn drop_later_caps(GstPad* pad, GstPadProbeInfo& info);

// For events on their way to the muxer, which does not move a splice time by pad offsets.
GstPadProbeReturn move_cue(GstPad* pad, GstPadProbeInfo& info);

// Takes the muxer's `latency` out of its answer to a query. It uses that only when an input fails,
// so the sink need not allow for it.
GstPadProbeReturn hide_muxer_latency(const GstPadProbeInfo& info, GstElement* muxer);

}  // namespace sdianc
