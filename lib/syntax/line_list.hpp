// SDI lines as users type them.
#pragma once

#include <string_view>
#include <vector>

#include "sdianc/result.hpp"

namespace sdianc {

inline constexpr int kLastLine = 1125;

// Inclusive. The default is empty.
struct LineRange {
  int first = 0;
  int last = -1;

  constexpr bool contains(int line) const { return line >= first && line <= last; }
  constexpr int size() const { return last - first + 1; }
};

// The `vanc-lines` property: "auto", "none", "9-41", "1-20,561-583" or "5-20/568-583".
struct VancLines {
  bool automatic = false;
  std::vector<int> lines;  // In row order.

  static Result<VancLines> parse(std::string_view text);
};

}  // namespace sdianc
