#include "glue/properties.hpp"

#include <algorithm>
#include <cmath>

namespace sdianc {
namespace {

GParamFlags flags_for(Mutable until) {
  const unsigned state =
      until == Mutable::Ready ? GST_PARAM_MUTABLE_READY : GST_PARAM_MUTABLE_PLAYING;
  return static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | state);
}

GQuark check_key() { return g_quark_from_static_string("sdianc-check"); }

// GType keeps the table for the life of the process.
template <class Value>
GType register_once(const char* type_name, const std::vector<Choice>& choices,
                    GType (*register_type)(const gchar*, const Value*)) {
  if (const GType known = g_type_from_name(type_name); known != 0) return known;
  auto* values = g_new0(Value, choices.size() + 1);
  std::ranges::transform(choices, values, [](const Choice& choice) {
    return Value{static_cast<decltype(Value::value)>(choice.value), choice.blurb, choice.nick};
  });
  const GType type = register_type(type_name, values);
  gst_type_mark_as_plugin_api(type, GstPluginAPIFlags{});
  return type;
}

}  // namespace

GParamSpec* text_property(const char* name, const char* blurb, const char* initial, Mutable until) {
  return g_param_spec_string(name, name, blurb, initial, flags_for(until));
}

GParamSpec* checked_property(const char* name, const char* blurb, TextCheck check) {
  GParamSpec* property = text_property(name, blurb, "", Mutable::Playing);
  g_param_spec_set_qdata(property, check_key(), reinterpret_cast<gpointer>(check));
  return property;
}

std::optional<Error> fault_on_air(GParamSpec& property, const GValue& value) {
  if ((property.flags & GST_PARAM_MUTABLE_READY) != 0)
    return Error{"It can be set only before the element starts"};
  const auto check = reinterpret_cast<TextCheck>(g_param_spec_get_qdata(&property, check_key()));
  const std::optional<Error> fault = check != nullptr ? check(text_held_by(value)) : std::nullopt;
  return fault ? std::optional(Error{"Cannot read the new one: " + fault->message}) : fault;
}

GParamSpec* bool_property(const char* name, const char* blurb, bool initial, Mutable until) {
  return g_param_spec_boolean(name, name, blurb, initial ? TRUE : FALSE, flags_for(until));
}

GParamSpec* uint_property(const char* name, const char* blurb, unsigned most, unsigned initial,
                          Mutable until) {
  return g_param_spec_uint(name, name, blurb, 0, most, initial, flags_for(until));
}

GParamSpec* uint64_property(const char* name, const char* blurb, guint64 most, guint64 initial,
                            Mutable until) {
  return g_param_spec_uint64(name, name, blurb, 0, most, initial, flags_for(until));
}

GParamSpec* seconds_property(const char* name, const char* blurb, Time most, Time initial,
                             Mutable until) {
  const auto seconds = [](Time time) { return static_cast<double>(time) / kSecond; };
  return g_param_spec_double(name, name, blurb, seconds(kMillisecond), seconds(most),
                             seconds(initial), flags_for(until));
}

GParamSpec* enum_property(const char* name, const char* blurb, const char* type_name,
                          const std::vector<Choice>& choices, Mutable until) {
  return g_param_spec_enum(name, name, blurb,
                           register_once(type_name, choices, g_enum_register_static),
                           static_cast<gint>(choices.front().value), flags_for(until));
}

GParamSpec* flags_property(const char* name, const char* blurb, const char* type_name,
                           const std::vector<Choice>& choices, Mutable until, unsigned initial) {
  return g_param_spec_flags(name, name, blurb,
                            register_once(type_name, choices, g_flags_register_static), initial,
                            flags_for(until));
}

Properties::Properties(const std::vector<GParamSpec*>& specs)
    : specs_(specs), values_(specs.size()) {
  for (std::size_t i = 0; i < specs.size(); ++i) {
    g_value_init(&values_[i], specs[i]->value_type);
    g_param_value_set_default(specs[i], &values_[i]);
  }
}

Properties::~Properties() {
  for (GValue& each : values_) g_value_unset(&each);
}

void Properties::set(std::size_t index, const GValue* value) {
  const std::scoped_lock lock(mutex_);
  g_value_copy(value, &values_.at(index));
  changed_ = true;
}

void Properties::get(std::size_t index, GValue* value) const {
  const std::scoped_lock lock(mutex_);
  g_value_copy(&values_.at(index), value);
}

bool Properties::holds(GParamSpec& property, const GValue& candidate) const {
  const std::scoped_lock lock(mutex_);
  return g_param_values_cmp(&property, &value(property.name), &candidate) == 0;
}

void Properties::set_text(std::string_view name, const std::string& text) {
  const std::scoped_lock lock(mutex_);
  g_value_set_string(&values_.at(place_of(name)), text.c_str());
  changed_ = true;
}

std::size_t Properties::place_of(std::string_view name) const {
  const auto spec =
      std::ranges::find_if(specs_, [&](const GParamSpec* each) { return each->name == name; });
  return static_cast<std::size_t>(spec - specs_.begin());
}

std::string Properties::text(std::string_view name) const {
  const std::scoped_lock lock(mutex_);
  return std::string(text_held_by(value(name)));
}

Time Properties::seconds(std::string_view name) const {
  const std::scoped_lock lock(mutex_);
  return std::llround(g_value_get_double(&value(name)) * kSecond);
}

std::uint64_t Properties::number(std::string_view name) const {
  const std::scoped_lock lock(mutex_);
  GValue number = G_VALUE_INIT;
  g_value_transform(&value(name), g_value_init(&number, G_TYPE_UINT64));
  return g_value_get_uint64(&number);
}

}  // namespace sdianc
