#include "inspect/reports/html/markup.hpp"

#include <glib.h>

#include <algorithm>
#include <array>

namespace sdianc {
namespace {

constexpr std::size_t kUnfoldedRows = 3;

bool is_printable(gunichar code) {
  const bool reorders = (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
  return g_unichar_validate(code) != 0 && g_unichar_iscntrl(code) == 0 && !reorders;
}

const char* class_of(Table::Kind kind) {
  return std::array{"tight", "tight", "number", "free", "words"}[static_cast<std::size_t>(kind)];
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const gunichar code =
        g_utf8_get_char_validated(std::to_address(text.begin()), std::ssize(text));
    const auto size = g_unichar_validate(code) != 0
                          ? static_cast<std::size_t>(g_unichar_to_utf8(code, nullptr))
                          : 1;
    result += is_printable(code) ? text.substr(0, size) : "\uFFFD";
    text.remove_prefix(size);
  }
  return result;
}

Markup::Markup(std::string_view text) {
  for (const char each : printable(text)) {
    if (std::string_view("<>&'\"").find(each) == std::string_view::npos) {
      html_ += each;
    } else {
      html_ += fmt::format("&#{};", static_cast<int>(each));
    }
  }
}

Markup Table::part(std::size_t begin, std::size_t end, std::string_view id) const {
  if (begin == end) return {};
  Markup head;
  std::vector<Markup> lines(end - begin);
  for (std::size_t column = 0; column < columns_.size(); ++column) {
    if (std::ranges::all_of(rows_, [&](const auto& row) { return row[column].empty(); })) continue;
    const auto [name, kind] = columns_[column];
    head += markup("<th class='{}'>{}</th>", class_of(kind), name);
    const bool named = kind != Kind::Tight && kind != Kind::Words;
    const Markup label = named ? markup(" data-name='{}'", name) : Markup();
    for (std::size_t row = begin; row < end; ++row)
      lines[row - begin] +=
          markup("<td class='{}'{}>{}</td>", class_of(kind), label, rows_[row][column]);
  }
  Markup body;
  for (const Markup& line : lines) body += markup("<tr>{}</tr>\n", line);
  return markup("<table{}><thead><tr>{}</tr></thead>\n<tbody>{}</tbody></table>\n",
                id.empty() ? Markup() : markup(" id='{}'", id), head, body);
}

Markup Table::folded() const {
  if (size() <= 2 * kUnfoldedRows) return whole();
  return markup("{}<details><summary>The next {}</summary>{}</details>", part(0, kUnfoldedRows, ""),
                size() - kUnfoldedRows, part(kUnfoldedRows, size(), ""));
}

}  // namespace sdianc
