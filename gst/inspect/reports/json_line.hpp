// Writes a line of JSON straight into a buffer, for objects that are too many to build as trees.
#pragma once

#include <fmt/format.h>

#include <optional>

#include "sdianc/describe.hpp"

namespace sdianc {

class JsonLine {
 public:
  template <class T>
  JsonLine& add(std::string_view key, const T& value) {
    put(first_ ? '{' : ',');
    first_ = false;
    write(key);
    put(':');
    write(value);
    return *this;
  }
  // Prints the object, and begins the next.
  void print();

 private:
  void put(char character) { text_.push_back(character); }
  void put(std::string_view text) { text_.append(text.data(), text.data() + text.size()); }

  void write(std::string_view text);
  void write(const std::string& text) { write(std::string_view(text)); }
  void write(const char* text) { write(std::string_view(text)); }
  void write(bool value) { put(value ? "true" : "false"); }
  void write(double value);
  void write(std::integral auto value) {
    const fmt::format_int digits(value);
    put({digits.data(), digits.size()});
  }
  template <class T>
  void write(const std::optional<T>& value) {
    value ? write(*value) : put("null");
  }
  void write(const NamedValues& fields);
  void write(const std::vector<NamedValues>& groups);

  fmt::memory_buffer text_;
  bool first_ = true;
};

}  // namespace sdianc
