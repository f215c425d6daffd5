#include "gstreamer/packet_message.hpp"

#include "syntax/packet_text.hpp"

namespace sdianc {
namespace {

// Sets one field of a structure.
struct Setter {
  GstStructure* structure;
  const char* name;

  void operator()(bool value) const {
    gst_structure_set(structure, name, G_TYPE_BOOLEAN, value ? TRUE : FALSE, nullptr);
  }
  void operator()(std::int64_t value) const {
    gst_structure_set(structure, name, G_TYPE_INT64, gint64{value}, nullptr);
  }
  void operator()(double value) const {
    gst_structure_set(structure, name, G_TYPE_DOUBLE, value, nullptr);
  }
  void operator()(const std::string& value) const {
    gst_structure_set(structure, name, G_TYPE_STRING, value.c_str(), nullptr);
  }
  void operator()(const std::vector<NamedValues>& groups) const {
    GValue array = G_VALUE_INIT;
    g_value_init(&array, GST_TYPE_ARRAY);
    for (const NamedValues& group : groups) {
      GValue item = G_VALUE_INIT;
      g_value_take_boxed(g_value_init(&item, GST_TYPE_STRUCTURE),
                         fields_structure(group).release());
      gst_value_array_append_and_take_value(&array, &item);
    }
    gst_structure_take_value(structure, name, &array);
  }
};

}  // namespace

Structure fields_structure(const NamedValues& fields) {
  Structure structure(gst_structure_new_empty("fields"));
  for (const NamedValue& field : fields)
    std::visit(Setter{structure.get(), field.name.c_str()}, field.value);
  return structure;
}

Structure packet_structure(const Packet& packet, const Description& description) {
  const Location& at = packet.location;
  return Structure(gst_structure_new(
      "sdianc-packet", "id", G_TYPE_STRING, to_string(packet.id()).c_str(), "line", G_TYPE_UINT,
      guint{at.line}, "offset", G_TYPE_UINT, guint{at.offset}, "channel", G_TYPE_STRING,
      at.channel == Channel::Chroma ? "C" : "Y", "field", G_TYPE_UINT, static_cast<guint>(at.field),
      "data", G_TYPE_STRING, to_hex(packet.payload()).c_str(), "service", G_TYPE_STRING,
      description.service.c_str(), "text", G_TYPE_STRING, description.text.c_str(), "problem",
      G_TYPE_STRING, description.problem.c_str(), "fields", GST_TYPE_STRUCTURE,
      fields_structure(description.fields).get(), nullptr));
}

}  // namespace sdianc
