#include "service/words.hpp"

#include <array>

namespace sdianc {

Result<std::vector<Insertion>> parse_words(std::string_view text) {
  static constexpr std::array kWords{
#define SDIANC_WORDS(did, sdid, name) ServiceWords{#name, {did, sdid}, words_##name},
#include "service/words.def"
#undef SDIANC_WORDS
  };
  return parse_packets(text, kWords);
}

}  // namespace sdianc
