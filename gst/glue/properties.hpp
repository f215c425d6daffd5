// An element's properties: declaring them, and holding their values for the streaming thread.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <mutex>
#include <string>
#include <vector>

#include "base/time.hpp"
#include "glue/failure.hpp"

namespace sdianc {

// The last state in which a change takes effect.
enum class Mutable : std::uint8_t { Ready, Playing };

struct Choice {
  unsigned value;
  const char* nick;
  const char* blurb;

  template <class T>
  Choice(T enumerator, const char* name, const char* text)
      : value(static_cast<unsigned>(enumerator)), nick(name), blurb(text) {}
};

GParamSpec* text_property(const char* name, const char* blurb, const char* initial, Mutable until);
// Text that is empty at first and may change while playing. `check` says what is wrong with one.
using TextCheck = std::optional<Error> (*)(std::string_view);
GParamSpec* checked_property(const char* name, const char* blurb, TextCheck check);
template <auto parse>
GParamSpec* parsed_property(const char* name, const char* blurb) {
  return checked_property(name, blurb, [](std::string_view text) {
    const auto result = parse(text);
    return result ? std::nullopt : std::optional(result.error());
  });
}
// Why a running element cannot take the value, whatever else is set.
std::optional<Error> fault_on_air(GParamSpec& property, const GValue& value);
inline std::string_view text_held_by(const GValue& value) {
  const char* text = g_value_get_string(&value);
  return text != nullptr ? text : "";
}

GParamSpec* bool_property(const char* name, const char* blurb, bool initial, Mutable until);
GParamSpec* uint_property(const char* name, const char* blurb, unsigned most, unsigned initial,
                          Mutable until);
GParamSpec* uint64_property(const char* name, const char* blurb, guint64 most, guint64 initial,
                            Mutable until);
GParamSpec* seconds_property(const char* name, const char* blurb, Time most, Time initial,
                             Mutable until);
// The first choice is the default.
GParamSpec* enum_property(const char* name, const char* blurb, const char* type_name,
                          const std::vector<Choice>& choices, Mutable until);
GParamSpec* flags_property(const char* name, const char* blurb, const char* type_name,
                           const std::vector<Choice>& choices, Mutable until, unsigned initial = 0);

// Every call is thread-safe.
class Properties {
 public:
  explicit Properties(const std::vector<GParamSpec*>& specs);
  Properties(const Properties&) = delete;
  Properties& operator=(const Properties&) = delete;
  ~Properties();

  void set(std::size_t index, const GValue* value);
  void get(std::size_t index, GValue* value) const;
  bool holds(GParamSpec& property, const GValue& candidate) const;
  // For one that only the element writes.
  void set_text(std::string_view name, const std::string& text);
  // Whether any was set since the last call.
  bool take_changed() {
    return changed_.load(std::memory_order_relaxed) && changed_.exchange(false);
  }

  std::string text(std::string_view name) const;
  Time seconds(std::string_view name) const;
  // For booleans, numbers, enums and flags.
  template <class T>
  T as(std::string_view name) const {
    return static_cast<T>(number(name));
  }

  // Fails with the property's name and the place in its text.
  template <class Parse>
  auto parsed(std::string_view name, Parse parse) const {
    auto result = parse(text(name));
    if (!result)
      throw Failure(Failure::Cause::Settings, "Cannot read the property \"" + std::string(name) +
                                                  "\" " + result.error().message);
    return *std::move(result);
  }

 private:
  std::size_t place_of(std::string_view name) const;
  const GValue& value(std::string_view name) const { return values_.at(place_of(name)); }
  std::uint64_t number(std::string_view name) const;

  const std::vector<GParamSpec*>& specs_;
  mutable std::mutex mutex_;
  std::vector<GValue> values_;
  std::atomic<bool> changed_ = true;
};

}  // namespace sdianc
