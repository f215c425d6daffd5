// What a service's file is given to describe a payload with. See docs/library.md for the recipe.
#pragma once

#include <fmt/format.h>

#include <any>
#include <string_view>

#include "base/byte_io.hpp"
#include "base/finding.hpp"
#include "base/time.hpp"
#include "sdianc/describe.hpp"

namespace sdianc {

// Printable ASCII as it is, a backslash doubled, and any other byte as \xNN.
std::string escaped(std::string_view text);

// Collects fields, and from the same calls the phrases of the readable line.
class FieldWriter {
 public:
  // The phrase is a format for the value. An empty one leaves the field out of the line, as does
  // a boolean that is false.
  template <class T>
  void add(std::string_view name, const T& value, std::string_view phrase = "") {
    if constexpr (std::is_same_v<T, bool>) {
      fields_.push_back({std::string(name), value});
      if (value) say(phrase);
    } else if constexpr (std::is_integral_v<T>) {
      fields_.push_back({std::string(name), static_cast<std::int64_t>(value)});
      say(fmt::format(fmt::runtime(phrase), static_cast<std::int64_t>(value)));
    } else if constexpr (std::is_floating_point_v<T>) {
      fields_.push_back({std::string(name), value});
      say(fmt::format(fmt::runtime(phrase), value));
    } else {
      const std::string text = escaped(value);
      fields_.push_back({std::string(name), text});
      say(fmt::format(fmt::runtime(phrase), text));
    }
  }

  // A list with one group of fields for each item.
  template <class Range, class Describe>
  void add_list(std::string_view name, const Range& items, Describe describe) {
    std::vector<NamedValues> groups;
    for (const auto& item : items) {
      FieldWriter group;
      describe(item, group);
      if (!group.text_.empty()) say("[" + group.text_ + "]");
      groups.push_back(std::move(group.fields_));
    }
    fields_.push_back({std::string(name), std::move(groups)});
  }

  void move_into(Description& description) {
    description.text = std::move(text_);
    description.fields = std::move(fields_);
  }

 private:
  void say(std::string_view phrase);

  std::string text_;
  NamedValues fields_;
};

// Where a packet lies in a stream that is being checked over time.
struct StreamPosition {
  std::optional<std::uint64_t> frame;  // None where a buffer is not one whole frame.
  Rate rate;
  Channel channel;
};

// What one service remembers of one stream. Its type is the service's own, and is made on first
// use.
class History {
 public:
  template <class T>
  T& as() {
    if (!state_.has_value()) state_ = T{};
    return std::any_cast<T&>(state_);
  }

 private:
  std::any state_;
};

struct Decoding {
  ByteView bytes;
  int frames_per_second;
  Place place;
  Findings& findings;
  FieldWriter* fields;           // Null when the payload is only being checked.
  const StreamPosition* stream;  // Null when the rules over time don't apply.
  History& kept;

  // A service always names the same T.
  template <class T>
  T& history() const {
    return kept.as<T>();
  }

  void malformed(std::string_view why) const {
    findings.add(Rule::PayloadMalformed, place, "a payload in its service's syntax", why);
  }

  // Reports a failed read. True if there is a value and its fields are wanted.
  template <class T>
  bool wants_fields_of(const Result<T>& value) const {
    if (!value) malformed(value.error().message);
    return value && fields != nullptr;
  }
};

#define SDIANC_SERVICE(did, sdid, name) void decode_##name(const Decoding& decoding);
#include "service/services.def"
#undef SDIANC_SERVICE

}  // namespace sdianc
