// What a CEA-608 decoder acts on in each field: no padding, and a code that comes twice running
// once.
#pragma once

#include <array>
#include <string>

#include "support/reference.hpp"

namespace sdianc::test {

class Line21Listener {
 public:
  // For a CDP with no timecode section.
  void hear_cdp(const Bytes& cdp) {
    for (std::size_t at = 9; at < 9 + (std::size_t{3} * (cdp.at(8) & 0x1FU)); at += 3) {
      if (cdp.at(at) == 0xFC || cdp[at] == 0xFD) hear(cdp[at] & 1U, cdp[at + 1], cdp[at + 2]);
    }
  }

  void hear(std::size_t field, unsigned first, unsigned second) {
    const unsigned pair = ((first << 8U) | second) & 0x7F7FU;
    const bool is_double = (pair & 0x7000U) == 0x1000 && pair == last_[field];
    last_[field] = is_double ? 0 : pair;
    if (is_double || pair == 0) return;
    text[field] += static_cast<char>(pair >> 8U);
    text[field] += static_cast<char>(pair & 0x7FU);
  }

  std::array<std::string, 2> text;

 private:
  std::array<unsigned, 2> last_{};
};

}  // namespace sdianc::test
