// What the payloader and the depayloader share.
#pragma once

#include "glue/element.hpp"

namespace sdianc {

class RtpElement : public Element {
 public:
  using Element::Element;

  // Ours hides the base class's property of this name, which RTSP servers read. So it has both.
  Structure stats() override {
    Structure stats = Element::stats();
    auto* base = parent_class<GObjectClass>();
    GParamSpec* spec = g_object_class_find_property(base, "stats");
    GValue value = G_VALUE_INIT;
    g_value_init(&value, GST_TYPE_STRUCTURE);
    base->get_property(G_OBJECT(gobject()), spec->param_id, &value, spec);
    const GstStructure* theirs = gst_value_get_structure(&value);
    for (int i = 0; i < gst_structure_n_fields(theirs); ++i) {
      const char* name = gst_structure_nth_field_name(theirs, i);
      gst_structure_set_value(stats.get(), name, gst_structure_get_value(theirs, name));
    }
    g_value_unset(&value);
    return stats;
  }
};

// None if it is invalid, or too large to do sums with.
inline std::optional<Time> time_of(GstClockTime time) {
  return time < GstClockTime{1} << 62U ? std::optional(static_cast<Time>(time)) : std::nullopt;
}

}  // namespace sdianc
