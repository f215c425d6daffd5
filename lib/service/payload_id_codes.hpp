// The registers behind the payload identifier: byte 1 codes, picture rates and samplings.
#pragma once

#include <optional>
#include <string_view>

#include "base/time.hpp"
#include "packet/words.hpp"
#include "sdianc/payload_id.hpp"

namespace sdianc {

// How bytes 2 to 4 are laid out.
enum class Layout : std::uint8_t {
  General,  // Only what ST 352 Table 1b requires of every code.
  B1,
  B2,
  B3,
  B4,
  C1,
  C2,
  C3,
  C4,
  C5,
  C6,
  Hd720,
  Split,       // Colorimetry in bits 7 and 4 of byte 3.
  Contiguous,  // Colorimetry in bits 5 and 4.
};

constexpr bool is_historical(Layout layout) { return layout >= Layout::C1 && layout <= Layout::C6; }
constexpr bool states_colour(Layout layout) {
  return layout == Layout::Split || layout == Layout::Contiguous;
}

inline constexpr int kSdLines = 576;  // 483 too.

struct InterfaceCode {
  std::uint8_t code;
  Layout layout;
  int lines;  // Of the picture, or 0 for more than one kind.
  std::string_view document;
  std::string_view text;
  // The link number's place in byte 4.
  std::uint8_t link_shift = 0;
  std::uint8_t link_bits = 0;
  bool audio_copy_bit = false;
  bool depth_zero_is_eight = false;  // Later codes gave that value to full range.
};

// Null for an unknown code.
const InterfaceCode* find_interface(std::uint8_t code);

// If the rate, scan or sampling is not one that Annex B or C allows for the interface code, a
// description of what is allowed. Null otherwise.
const char* broken_limit(const PayloadId& id);

Rate rate_of_code(std::uint8_t rate_code);
std::optional<std::uint8_t> code_of_rate(Rate rate);

std::string_view name_of(PayloadId::Sampling sampling);
std::string_view name_of(PayloadId::Transfer transfer);
std::string_view name_of(PayloadId::Colorimetry colorimetry);

}  // namespace sdianc
