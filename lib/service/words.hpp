// Packets in words. See docs/library.md for how a service gets its own.
#pragma once

#include "syntax/keys.hpp"

namespace sdianc {

// parse_packets(), with the words of every service.
Result<std::vector<Insertion>> parse_words(std::string_view text);

#define SDIANC_WORDS(did, sdid, name) Wording words_##name(Keys& keys);
#include "service/words.def"
#undef SDIANC_WORDS

}  // namespace sdianc
