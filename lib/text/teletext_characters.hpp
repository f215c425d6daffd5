// The character sets of teletext: ETSI EN 300 706 clause 15.
#pragma once

#include <string_view>

namespace sdianc::teletext {

// A set is named as in Table 32: four bits of region, then the header's C12, C13 and C14.
// Codes are from 20 to 7F. Arabic letters are not decoded, and give U+FFFD.
char16_t character(unsigned set, unsigned code);
// ISO 639-2, such as "deu" or "por/spa". Empty for a reserved set.
std::string_view languages(unsigned set);

// What packets X/26 can put in a cell.
char16_t supplementary(unsigned code);
// Mark 0 is none. The letter stays plain if Unicode has no such character.
char16_t with_mark(unsigned code, unsigned mark);

}  // namespace sdianc::teletext
