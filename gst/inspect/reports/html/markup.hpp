// HTML that is safe by its type: a string can enter it only escaped.
#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <string>
#include <vector>

namespace sdianc {

// Valid UTF-8. Controls, and the marks that reorder text, become U+FFFD.
std::string printable(std::string_view text);

class Markup {
 public:
  Markup() = default;
  Markup(std::string_view text);
  Markup(const std::string& text) : Markup(std::string_view(text)) {}
  Markup(const char* text) : Markup(std::string_view(text)) {}
  Markup(std::uint64_t number) : html_(std::to_string(number)) {}

  // Only for what the build made.
  static Markup trusted(std::string_view html) {
    Markup markup;
    markup.html_ = html;
    return markup;
  }

  Markup& operator+=(const Markup& more) {
    html_ += more.html_;
    return *this;
  }
  bool empty() const { return html_.empty(); }
  const std::string& html() const { return html_; }

 private:
  std::string html_;
};

template <class>
using AsText = const std::string&;

// The pattern is a literal. Attributes in it take their values between single quotes.
template <class... Values>
Markup markup(fmt::format_string<AsText<Values>...> pattern, const Values&... values) {
  return Markup::trusted(fmt::format(pattern, Markup(values).html()...));
}

// Leaves out a column that is empty in every row.
class Table {
 public:
  enum class Kind : std::uint8_t {
    Tight,   // One line, which needs no name on a phone.
    Named,   // One line.
    Number,  // One line, to the right.
    Free,
    Words,  // It takes the room that is left.
  };
  struct Column {
    const char* name;
    Kind kind;
  };

  explicit Table(std::vector<Column> columns) : columns_(std::move(columns)) {}

  void add(std::vector<Markup> cells) { rows_.push_back(std::move(cells)); }
  std::size_t size() const { return rows_.size(); }

  // Empty if it has no rows.
  Markup whole(std::string_view id = "") const { return part(0, rows_.size(), id); }
  // The rows after the first few open on a click.
  Markup folded() const;

 private:
  Markup part(std::size_t begin, std::size_t end, std::string_view id) const;

  std::vector<Column> columns_;
  std::vector<std::vector<Markup>> rows_;
};

}  // namespace sdianc
