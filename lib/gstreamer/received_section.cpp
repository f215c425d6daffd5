#include "gstreamer/received_section.hpp"

#define GST_USE_UNSTABLE_API
#include <gst/mpegts/mpegts.h>

#include <string_view>

namespace sdianc {

std::optional<ReceivedSection> section_in(GstEvent* event) {
  if (GST_EVENT_TYPE(event) != GST_EVENT_CUSTOM_DOWNSTREAM ||
      gst_event_has_name(event, "scte-sit") == FALSE)
    return std::nullopt;
  const GstStructure* fields = gst_event_get_structure(event);
  const GValue* value = gst_structure_get_value(fields, "section");
  guint64 offset = 0;
  if (value == nullptr || !G_VALUE_HOLDS(value, GST_TYPE_MPEGTS_SECTION) ||
      gst_structure_get_uint64(fields, "mpeg-pts-offset", &offset) == FALSE)
    return std::nullopt;
  const auto* section = static_cast<const GstMpegtsSection*>(g_value_get_boxed(value));
  if (section == nullptr || section->data == nullptr) return std::nullopt;
  ReceivedSection received{{section->data, section->data + section->section_length},
                           static_cast<std::int64_t>(offset)};

  const GValue* map = gst_structure_get_value(fields, "running-time-map");
  const GstStructure* times =
      map != nullptr && GST_VALUE_HOLDS_STRUCTURE(map) ? gst_value_get_structure(map) : nullptr;
  for (gint i = 0; times != nullptr && i < gst_structure_n_fields(times); ++i) {
    const char* name = gst_structure_nth_field_name(times, i);
    guint64 time = GST_CLOCK_TIME_NONE;
    if (std::string_view(name).ends_with("splice-time"))
      gst_structure_get_uint64(times, name, &time);
    if (GST_CLOCK_TIME_IS_VALID(time)) received.running_time = time;
  }
  return received;
}

}  // namespace sdianc
