#include "text/grid.hpp"

#include <algorithm>

namespace sdianc {
namespace {

bool is_blank(char16_t code) { return code == 0 || code == u' ' || code == 0xA0; }

// Controls, line separators, changes of direction, surrogates and non-characters.
bool is_unsafe(char16_t code) {
  const auto within = [&](char16_t first, char16_t last) { return code >= first && code <= last; };
  return code < 0x20 || within(0x7F, 0x9F) || within(0x2028, 0x202E) || within(0x2066, 0x2069) ||
         within(0xD800, 0xDFFF) || code == 0xFEFF || code >= 0xFFFE;
}

void append_utf8(unsigned code, std::string& text) {
  const auto put = [&](unsigned byte) { text += static_cast<char>(byte); };
  if (code < 0x80) {
    put(code);
    return;
  }
  if (code >= 0x800) put(0xE0U | (code >> 12U));
  put(code >= 0x800 ? 0x80U | ((code >> 6U) & 0x3FU) : 0xC0U | (code >> 6U));
  put(0x80U | (code & 0x3FU));
}

}  // namespace

void append_row(const GridRow& row, std::string& text) {
  if (row == GridRow{}) return;
  const auto* first = std::ranges::find_if_not(row, is_blank);
  if (first == row.end()) return;
  const auto* end = std::find_if_not(row.rbegin(), row.rend(), is_blank).base();
  if (!text.empty()) text += '\n';
  for (; first != end; ++first) {
    const char16_t code = is_blank(*first) ? u' ' : *first;
    append_utf8(is_unsafe(code) ? 0xFFFD : code, text);
  }
}

}  // namespace sdianc
