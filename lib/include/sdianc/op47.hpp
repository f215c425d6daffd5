// Teletext subtitles in a subtitling distribution packet, OP-47 and SMPTE RDD 8 (ID 43/02).
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "sdianc/bounded_list.hpp"
#include "sdianc/packet.hpp"

namespace sdianc {

struct TeletextRow {
  int magazine = 0;         ///< 1 to 8.
  int row = 0;              ///< 0 is a page's header; above 25 there is no text.
  std::optional<int> page;  ///< Of a header, in hex: 0x801 is page 801.
  std::string text;         ///< Seven-bit codes, with colour and box controls below 0x20.
};

struct SDIANC_API Op47 {
  static constexpr Id kId{0x43, 0x02};

  struct SDIANC_API Line {
    bool first_field = true;
    int line = 21;                         ///< Of 625 lines, plus 313 in field 2; or 0 for any.
    int spare_bits = 0;                    ///< Bits 6 and 5 of the descriptor.
    std::array<std::uint8_t, 42> bytes{};  ///< The address and 40 bytes, as transmitted.

    /// None if the address is damaged beyond what its Hamming code corrects.
    std::optional<TeletextRow> decode() const;
    bool operator==(const Line&) const = default;
  };

  BoundedList<Line, 5> lines;
  std::uint16_t counter = 0;
  std::uint8_t byte_sum = 0;  ///< Of the whole packet. It should be 0; some senders make it FF.

  static Result<Op47> read(ByteView bytes);
  Result<std::vector<std::uint8_t>> write() const;

  bool operator==(const Op47&) const = default;
};

}  // namespace sdianc
