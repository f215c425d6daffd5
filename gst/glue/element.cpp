#include "glue/element.hpp"

#include <list>

namespace sdianc {
namespace {

struct Instance {
  GstElement parent;
  Element* self;
};

struct Class {
  GstElementClass parent;
  const Definition* definition;
};

// Property ids start at 1; the element's own follow this one.
constexpr guint kStatsId = 1;

GstElementClass* base_class() {
  return static_cast<GstElementClass*>(g_type_class_peek(GST_TYPE_ELEMENT));
}

void configure_if_changed(Element& self, GstPad* pad) {
  if (pad == self.sink() && self.properties().take_changed()) self.configure();
}

GstFlowReturn on_chain(GstPad* pad, GstObject* parent, GstBuffer* buffer) {
  Element& self = Element::of(parent);
  Buffer owned(buffer);
  return self.guarded(GST_FLOW_ERROR, [&] {
    configure_if_changed(self, pad);
    return self.chain(pad, std::move(owned));
  });
}

gboolean on_event(GstPad* pad, GstObject* parent, GstEvent* event) {
  Element& self = Element::of(parent);
  Event owned(event);
  return self.guarded(false,
                      [&] {
                        if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS)
                          configure_if_changed(self, pad);
                        return self.event(pad, std::move(owned));
                      })
             ? TRUE
             : FALSE;
}

gboolean on_query(GstPad* pad, GstObject* parent, GstQuery* query) {
  Element& self = Element::of(parent);
  return self.guarded(false, [&] { return self.query(pad, query); }) ? TRUE : FALSE;
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) {
  Element& self = Element::of(element);
  return self.guarded(GST_STATE_CHANGE_FAILURE, [&] {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
      self.properties().take_changed();
      self.configure();
      self.reporter().reset();
      self.start();
    }
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) self.unblock();
    const GstStateChangeReturn result = base_class()->change_state(element, transition);
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) self.stop();
    return result;
  });
}

GstPad* request_pad(GstElement* element, GstPadTemplate* from, const gchar* /*name*/,
                    const GstCaps* /*caps*/) {
  if (Object<GstPad>(gst_element_get_static_pad(element, from->name_template))) return nullptr;
  Element& self = Element::of(element);
  return self.guarded<GstPad*>(nullptr, [&] {
    GstPad* pad = self.add_pad(from);
    self.request_pad_changed(pad);
    return pad;
  });
}

void release_pad(GstElement* element, GstPad* pad) {
  gst_pad_set_active(pad, FALSE);
  Element& self = Element::of(element);
  self.guarded(false, [&] {
    self.request_pad_changed(nullptr);
    return true;
  });
  gst_element_remove_pad(element, pad);
}

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* /*spec*/) {
  Element::of(object).properties().set(id - kStatsId - 1, value);
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* /*spec*/) {
  if (id == kStatsId) {
    g_value_take_boxed(value, Element::of(object).reporter().stats().release());
  } else {
    Element::of(object).properties().get(id - kStatsId - 1, value);
  }
}

void finalize(GObject* object) {
  delete &Element::of(object);
  G_OBJECT_CLASS(base_class())->finalize(object);
}

void init_class(gpointer klass, gpointer data) {
  const auto& definition = *static_cast<const Definition*>(data);
  static_cast<Class*>(klass)->definition = &definition;

  auto* object_class = static_cast<GObjectClass*>(klass);
  object_class->set_property = set_property;
  object_class->get_property = get_property;
  object_class->finalize = finalize;
  guint id = kStatsId;
  g_object_class_install_property(
      object_class, id,
      g_param_spec_boxed(
          "stats", "stats",
          "Counts since the last start. packets-in + packets-added = packets-out + packets-dropped",
          GST_TYPE_STRUCTURE, static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)));
  for (GParamSpec* spec : definition.properties)
    g_object_class_install_property(object_class, ++id, spec);
  if (definition.add_signals != nullptr) definition.add_signals(G_TYPE_FROM_CLASS(klass));

  auto* element_class = static_cast<GstElementClass*>(klass);
  element_class->change_state = change_state;
  element_class->request_new_pad = request_pad;
  element_class->release_pad = release_pad;
  gst_element_class_set_static_metadata(element_class, definition.long_name,
                                        definition.classification, definition.description,
                                        "The sdianc developers");
  for (const PadDefinition& pad : definition.pads) {
    const Caps caps(gst_caps_from_string(pad.caps));
    GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
    gst_element_class_add_pad_template(
        element_class, gst_pad_template_new(pad.name, pad.direction, pad.presence, caps.get()));
  }
}

void init_instance(GTypeInstance* instance, gpointer klass) {
  const Definition& definition = *static_cast<Class*>(klass)->definition;
  auto* element = reinterpret_cast<GstElement*>(instance);
  reinterpret_cast<Instance*>(instance)->self = definition.create(element, definition).release();
}

}  // namespace

bool register_element(GstPlugin* plugin, Definition definition) {
  // Types are never unloaded, so neither are their definitions.
  static auto* const definitions = new std::list<Definition>;
  Definition& kept = definitions->emplace_back(std::move(definition));
  GST_DEBUG_CATEGORY_INIT(kept.category, kept.name, 0, kept.long_name);
  GTypeInfo info{};
  info.class_size = sizeof(Class);
  info.class_init = init_class;
  info.class_data = &kept;
  info.instance_size = sizeof(Instance);
  info.instance_init = init_instance;
  const GType type = g_type_register_static(GST_TYPE_ELEMENT, kept.type_name, &info, GTypeFlags{});
  return gst_element_register(plugin, kept.name, GST_RANK_NONE, type) != FALSE;
}

Element::Element(GstElement* element, const Definition& definition)
    : element_(element),
      category_(definition.category),
      properties_(definition.properties),
      reporter_(element, category_) {
  for (const PadDefinition& each : definition.pads) {
    if (each.presence == GST_PAD_ALWAYS) add_pad(gst_element_get_pad_template(element, each.name));
  }
  sink_ = always_pad("sink");
  src_ = always_pad("src");
}

GstPad* Element::always_pad(const char* name) const {
  GstPad* pad = gst_element_get_static_pad(element_, name);
  gst_object_unref(pad);  // The element keeps it.
  return pad;
}

Element& Element::of(gpointer gobject) { return *static_cast<Instance*>(gobject)->self; }

GstPad* Element::add_pad(GstPadTemplate* from) {
  GstPad* pad = gst_pad_new_from_template(from, from->name_template);
  if (GST_PAD_IS_SINK(pad)) gst_pad_set_chain_function(pad, on_chain);
  gst_pad_set_event_function(pad, on_event);
  gst_pad_set_query_function(pad, on_query);
  gst_element_add_pad(element_, pad);
  return pad;
}

bool Element::event(GstPad* pad, Event event) {
  return gst_pad_push_event(pad == src_ ? sink_ : src_, event.release()) != FALSE;
}

bool Element::query(GstPad* pad, GstQuery* query) {
  // The buffers pass through this element, so it can't be pulled from.
  if (GST_QUERY_TYPE(query) == GST_QUERY_SCHEDULING) return false;
  if (gst_pad_peer_query(pad == src_ ? sink_ : src_, query) != FALSE) return true;
  const bool about_caps =
      GST_QUERY_TYPE(query) == GST_QUERY_CAPS || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS;
  return about_caps && gst_pad_query_default(pad, GST_OBJECT(element_), query) != FALSE;
}

std::optional<Time> Element::live_latency() const {
  const Query query(gst_query_new_latency());
  gboolean live = FALSE;
  GstClockTime latency = 0;
  if (gst_pad_peer_query(sink_, query.get()) != FALSE)
    gst_query_parse_latency(query.get(), &live, &latency, nullptr);
  if (live == FALSE) return std::nullopt;
  return static_cast<Time>(std::min<GstClockTime>(latency, 3600 * GST_SECOND));
}

void Element::post_warning(const std::string& message) const {
  gst_element_message_full(element_, GST_MESSAGE_WARNING, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
                           g_utf8_make_valid(message.c_str(), -1), nullptr, __FILE__, GST_FUNCTION,
                           __LINE__);
}

void Element::post_error(Failure::Cause cause, const char* message) noexcept {
  GQuark domain = GST_STREAM_ERROR;
  gint code = cause == Failure::Cause::Format ? GST_STREAM_ERROR_FORMAT : GST_STREAM_ERROR_FAILED;
  if (cause == Failure::Cause::Settings) {
    domain = GST_LIBRARY_ERROR;
    code = GST_LIBRARY_ERROR_SETTINGS;
  }
  gst_element_message_full(element_, GST_MESSAGE_ERROR, domain, code,
                           g_utf8_make_valid(message, -1), nullptr, __FILE__, GST_FUNCTION,
                           __LINE__);
}

}  // namespace sdianc
