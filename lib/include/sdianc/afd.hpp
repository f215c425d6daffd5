// The active format description and bar data, SMPTE ST 2016-3 (ID 41/05).
#pragma once

#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

struct SDIANC_API Afd {
  static constexpr Id kId{0x41, 0x05};

  enum class Bars : std::uint8_t { None, TopAndBottom, LeftAndRight };

  int code = 8;  ///< 0 to 15. 8 is the full frame.
  bool frame_16_9 = true;
  Bars bars = Bars::None;
  int first_bar_end = 0;     ///< The last line of the top bar, or pixel of the left one.
  int second_bar_start = 0;  ///< The first line of the bottom bar, or pixel of the right one.
  bool marker_bits = true;   ///< Each bar value has two 1 bits on top. Senders differ.

  static Result<Afd> read(ByteView bytes);
  Result<std::vector<std::uint8_t>> write() const;

  bool operator==(const Afd&) const = default;
};

}  // namespace sdianc
