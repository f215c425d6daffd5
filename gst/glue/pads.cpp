#include "glue/pads.hpp"

#include <algorithm>

namespace sdianc {

GstPad* pad_of(GstElement* element, const char* name) {
  GstPad* pad = element != nullptr ? gst_element_get_static_pad(element, name) : nullptr;
  if (pad != nullptr) gst_object_unref(pad);
  return pad;
}

bool has_task(GstPad* pad) {
  GST_OBJECT_LOCK(pad);
  const bool has = GST_PAD_TASK(pad) != nullptr;
  GST_OBJECT_UNLOCK(pad);
  return has;
}

std::optional<GstSegment> segment_at(GstPad* pad) {
  const Event event(gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0));
  if (!event) return std::nullopt;
  GstSegment segment{};
  gst_event_copy_segment(event.get(), &segment);
  return segment;
}

Time bounded_latency(GstClockTime latency) {
  return static_cast<Time>(std::min<GstClockTime>(latency, 3600 * GST_SECOND));
}

std::optional<Time> live_latency(GstPad* sink) {
  const Query query(gst_query_new_latency());
  gboolean live = FALSE;
  GstClockTime latency = 0;
  if (gst_pad_peer_query(sink, query.get()) != FALSE)
    gst_query_parse_latency(query.get(), &live, &latency, nullptr);
  if (live == FALSE) return std::nullopt;
  return bounded_latency(latency);
}

void add_latency(GstQuery* query, Time latency) {
  gboolean live = FALSE;
  GstClockTime least = 0;
  GstClockTime most = 0;
  gst_query_parse_latency(query, &live, &least, &most);
  const auto more = static_cast<GstClockTime>(latency);
  gst_query_set_latency(query, live, least + more,
                        GST_CLOCK_TIME_IS_VALID(most) ? most + more : most);
}

}  // namespace sdianc
