// The lines of a Scenarist (SCC) file.
#pragma once

#include <string_view>

#include "base/byte_io.hpp"

namespace sdianc {

// The CEA-608 pair that says nothing.
inline constexpr std::uint16_t kNullPair = 0x8080;

bool is_scc_header(std::string_view line);

struct SccWords {
  // Two for each frame. A bad word leaves a null pair, so that the rest keep their frames.
  Bytes bytes;
  std::string_view first_bad_word;
};

// Reads what follows a line's timecode.
SccWords read_scc_words(std::string_view text);

}  // namespace sdianc
