#include "transport/mux_probes.hpp"

#include <algorithm>
#include <utility>

#include "glue/memory.hpp"
#include "glue/pads.hpp"
#include "gstreamer/scte35_event.hpp"
#include "ts/data_alignment.hpp"

namespace sdianc {

GstClockTime running_time_of(GstPad* pad, const GstPadProbeInfo& info) {
  auto* buffer = static_cast<GstBuffer*>(info.data);
  if (GST_IS_BUFFER_LIST(info.data)) {
    auto* list = static_cast<GstBufferList*>(info.data);
    buffer = gst_buffer_list_length(list) > 0 ? gst_buffer_list_get(list, 0) : nullptr;
  }
  const std::optional<GstSegment> segment = segment_at(pad);
  if (buffer == nullptr || !segment || segment->format != GST_FORMAT_TIME) return 0;
  for (const GstClockTime stamp : {GST_BUFFER_DTS(buffer), GST_BUFFER_PTS(buffer)}) {
    const GstClockTime time = gst_segment_to_running_time(&*segment, GST_FORMAT_TIME, stamp);
    if (GST_CLOCK_TIME_IS_VALID(time)) return time;
  }
  return 0;
}

GstPadProbeReturn mark_alignment(GstPadProbeInfo& info, int pid) {
  const auto mark = [pid](GstBuffer* buffer) {
    set_data_alignment(MappedBytes(buffer, GST_MAP_WRITE).bytes(), pid);
  };
  info.data = gst_mini_object_make_writable(GST_MINI_OBJECT_CAST(info.data));
  if (GST_IS_BUFFER(info.data)) {
    mark(static_cast<GstBuffer*>(info.data));
  } else {
    auto* list = static_cast<GstBufferList*>(info.data);
    for (guint i = 0; i < gst_buffer_list_length(list); ++i)
      mark(gst_buffer_list_get_writable(list, i));
  }
  return GST_PAD_PROBE_OK;
}

GstPadProbeReturn drop_later_caps(GstPad* pad, GstPadProbeInfo& info) {
  return GST_EVENT_TYPE(info.data) == GST_EVENT_CAPS && gst_pad_has_current_caps(pad) != FALSE
             ? GST_PAD_PROBE_DROP
             : GST_PAD_PROBE_OK;
}

GstPadProbeReturn move_cue(GstPad* /*pad*/, GstPadProbeInfo& info) {
  if (Event moved = with_pad_offsets(static_cast<GstEvent*>(info.data)))
    gst_event_unref(static_cast<GstEvent*>(std::exchange(info.data, moved.release())));
  return GST_PAD_PROBE_OK;
}

GstPadProbeReturn hide_muxer_latency(const GstPadProbeInfo& info, GstElement* muxer) {
  auto* query = static_cast<GstQuery*>(info.data);
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) return GST_PAD_PROBE_OK;
  gboolean live = FALSE;
  GstClockTime least = 0;
  GstClockTime most = 0;
  GstClockTime latency = 0;
  gst_query_parse_latency(query, &live, &least, &most);
  g_object_get(muxer, "latency", &latency, nullptr);
  gst_query_set_latency(query, live, least - std::min(least, latency), most);
  return GST_PAD_PROBE_OK;
}

}  // namespace sdianc
