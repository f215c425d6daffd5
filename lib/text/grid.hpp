// Rows of character cells, as every caption decoder has them.
#pragma once

#include <array>
#include <string>

namespace sdianc {

// 0 is an empty cell. It is wider than any screen, so a row that is too long loses nothing.
using GridRow = std::array<char16_t, 64>;
inline constexpr int kGridColumns = std::tuple_size_v<GridRow>;

// Adds it in UTF-8, without the blanks at its ends, and after a newline if `text` has a row.
// Whatever a terminal or a player could take for a command becomes U+FFFD.
void append_row(const GridRow& row, std::string& text);

template <class Rows>
std::string text_of(const Rows& rows) {
  std::string text;
  for (const GridRow& row : rows) append_row(row, text);
  return text;
}

}  // namespace sdianc
