// The event by which st2038demux says that a file has no more packets, so its services have not
// failed.
#pragma once

#include "gstreamer/owned.hpp"

namespace sdianc {

inline constexpr const char* kSourceEndName = "sdianc-source-end";

inline Event source_end_event() {
  return Event(
      gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty(kSourceEndName)));
}

inline bool is_source_end(GstEvent* event) {
  return gst_event_has_name(event, kSourceEndName) != FALSE;
}

}  // namespace sdianc
