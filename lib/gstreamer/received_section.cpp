#include "gstreamer/received_section.hpp"

#define GST_USE_UNSTABLE_API
#include <gst/mpegts/mpegts.h>

namespace sdianc {

std::optional<Bytes> section_in(GstEvent* event) {
  if (GST_EVENT_TYPE(event) != GST_EVENT_CUSTOM_DOWNSTREAM ||
      gst_event_has_name(event, "scte-sit") == FALSE)
    return std::nullopt;
  const GstStructure* fields = gst_event_get_structure(event);
  const GValue* value = gst_structure_get_value(fields, "section");
  if (value == nullptr || !G_VALUE_HOLDS(value, GST_TYPE_MPEGTS_SECTION)) return std::nullopt;
  const auto* section = static_cast<const GstMpegtsSection*>(g_value_get_boxed(value));
  if (section == nullptr || section->data == nullptr) return std::nullopt;
  return Bytes(section->data, section->data + section->section_length);
}

}  // namespace sdianc
