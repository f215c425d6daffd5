#include "glue/element.hpp"

#include <fmt/format.h>

#include <list>
#include <tuple>

namespace sdianc {
namespace {

// Property ids start at 1; the element's own follow this one.
constexpr guint kStatsId = 1;

// The key of a type's Definition, and of an instance's Element.
GQuark glue_key() {
  static const GQuark key = g_quark_from_static_string("sdianc-glue");
  return key;
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) {
  Element& self = Element::of(element);
  return self.guarded(GST_STATE_CHANGE_FAILURE, [&] {
    if (transition == GST_STATE_CHANGE_NULL_TO_READY) self.prepare();
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
      self.properties().take_changed();
      self.configure();
      self.reporter().reset();
      self.start();
      self.set_on_air(true);
    }
    if (transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING) self.set_playing(true);
    if (transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED) self.set_playing(false);
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) self.unblock();
    const GstStateChangeReturn result =
        self.parent_class<GstElementClass>()->change_state(element, transition);
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
      self.set_on_air(false);
      self.stop();
      self.reporter().report_totals();
    }
    return result;
  });
}

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* spec) {
  Element& self = Element::of(object);
  if (!self.refuses(*spec, *value)) self.properties().set(id - kStatsId - 1, value);
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* spec) {
  if (id == kStatsId) {
    g_value_take_boxed(value, Element::of(object).stats().release());
  } else {
    Element& self = Element::of(object);
    self.guarded(false, [&] { return self.refresh(spec->name), true; });
    self.properties().get(id - kStatsId - 1, value);
  }
}

void finalize(GObject* object) {
  const auto* parent = Element::of(object).parent_class<GObjectClass>();
  delete &Element::of(object);
  parent->finalize(object);
}

void init_class(gpointer klass, gpointer data) {
  const auto& definition = *static_cast<const Definition*>(data);
  auto* object_class = static_cast<GObjectClass*>(klass);
  object_class->set_property = set_property;
  object_class->get_property = get_property;
  object_class->finalize = finalize;
  guint id = kStatsId;
  g_object_class_install_property(
      object_class, id,
      g_param_spec_boxed("stats", "stats",
                         "Counts of frames, packets and findings (also by rule) since the last "
                         "start. packets-in + packets-added = packets-out + packets-dropped",
                         GST_TYPE_STRUCTURE,
                         static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)));
  for (GParamSpec* spec : definition.properties)
    g_object_class_install_property(object_class, ++id, spec);
  if (definition.add_signals != nullptr) definition.add_signals(G_TYPE_FROM_CLASS(klass));

  auto* element_class = static_cast<GstElementClass*>(klass);
  element_class->change_state = change_state;
  gst_element_class_set_static_metadata(element_class, definition.long_name,
                                        definition.classification, definition.description,
                                        "The sdianc developers");
  for (const PadDefinition& pad : definition.pads) {
    const Caps caps(gst_caps_from_string(pad.caps));
    GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
    gst_element_class_add_pad_template(
        element_class,
        pad.type != nullptr
            ? gst_pad_template_new_with_gtype(pad.name, pad.direction, pad.presence, caps.get(),
                                              pad.type())
            : gst_pad_template_new(pad.name, pad.direction, pad.presence, caps.get()));
  }
  if (definition.create.parent.init_class != nullptr) definition.create.parent.init_class(klass);
}

void init_instance(GTypeInstance* instance, gpointer /*klass*/) {
  const auto& definition =
      *static_cast<const Definition*>(g_type_get_qdata(G_TYPE_FROM_INSTANCE(instance), glue_key()));
  // The Element's constructor hands it to the GObject, as callbacks may come before it returns.
  std::ignore = definition.create.make(GST_ELEMENT(instance), definition).release();
}

}  // namespace

GType register_type(Definition definition) {
  // Types are never unloaded, so neither are their definitions.
  static auto* const definitions = new std::list<Definition>;
  Definition& kept = definitions->emplace_back(std::move(definition));
  GST_DEBUG_CATEGORY_INIT(kept.category, kept.logs_as, 0, kept.long_name);
  GTypeQuery parent{};
  g_type_query(kept.create.parent.type(), &parent);
  GTypeInfo info{};
  info.class_size = parent.class_size;
  info.class_init = init_class;
  info.class_data = &kept;
  info.instance_size = parent.instance_size;
  info.instance_init = init_instance;
  const GType type = g_type_register_static(parent.type, kept.type_name, &info, GTypeFlags{});
  g_type_set_qdata(type, glue_key(), &kept);
  if (kept.add_interfaces != nullptr) kept.add_interfaces(type);
  return type;
}

bool register_element(GstPlugin* plugin, Definition definition) {
  const char* name = definition.name;
  return gst_element_register(plugin, name, GST_RANK_NONE, register_type(std::move(definition))) !=
         FALSE;
}

Element::Element(GstElement* element, const Definition& definition)
    : element_(element),
      parent_class_(g_type_class_peek(definition.create.parent.type())),
      category_(definition.category),
      properties_(definition.properties),
      reporter_(element, category_) {
  g_object_set_qdata(G_OBJECT(element), glue_key(), this);
}

Element& Element::attached_to(gpointer gobject) {
  return *static_cast<Element*>(g_object_get_qdata(static_cast<GObject*>(gobject), glue_key()));
}

// Before the start, a wrong value is left for configure() to fail on.
bool Element::refuses(GParamSpec& property, const GValue& value) {
  if (!on_air_ || properties_.holds(property, value)) return false;
  return warn_of(property.name, fault_on_air(property, value)) || refuses(property.name, value);
}

bool Element::refuses(const std::string& property, const GValue& value) {
  return on_air_ && warn_of(property, objection_to(property, value));
}

bool Element::warn_of(std::string_view property, const std::optional<Error>& fault) const {
  if (fault)
    post_warning(
        fmt::format("The property \"{}\" keeps its old value. {}", property, fault->message));
  return fault.has_value();
}

void Element::print(LogLevel level, const std::string& text, std::source_location where) const {
  gst_debug_log_literal(category_, static_cast<GstDebugLevel>(level), where.file_name(), "",
                        static_cast<gint>(where.line()), G_OBJECT(element_), text.c_str());
}

void Element::post_warning(const std::string& message) const {
  gst_element_message_full(element_, GST_MESSAGE_WARNING, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
                           g_utf8_make_valid(message.c_str(), -1), nullptr, __FILE__, GST_FUNCTION,
                           __LINE__);
}

void Element::post_if_fatal(GstFlowReturn flow) const {
  if (flow != GST_FLOW_NOT_LINKED && flow >= GST_FLOW_EOS) return;
  const std::string message =
      std::string("Downstream did not take the end of the stream: ") + gst_flow_get_name(flow);
  post_error(Failure::Cause::Other, message.c_str());
}

void Element::call_later(std::function<void()> work) const {
  using Work = decltype(work);
  // Its successor needs GStreamer 1.28.
  G_GNUC_BEGIN_IGNORE_DEPRECATIONS
  gst_element_call_async(
      element_, [](GstElement*, gpointer data) { (*static_cast<Work*>(data))(); },
      new Work(std::move(work)), [](gpointer data) { delete static_cast<Work*>(data); });
  G_GNUC_END_IGNORE_DEPRECATIONS
}

void Element::post_error(Failure::Cause cause, const char* message) const noexcept {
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
