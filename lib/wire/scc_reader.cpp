#include "wire/scc_reader.hpp"

#include "wire/text_lines.hpp"

namespace sdianc {

bool is_scc_header(std::string_view line) { return reads_as(line, "Scenarist_SCC V1.0"); }

SccWords read_scc_words(std::string_view text) {
  constexpr std::size_t kDigits = 4;
  SccWords words;
  while (!(text = trimmed(text)).empty()) {
    const std::string_view word = text.substr(0, text.find(' '));
    text.remove_prefix(word.size());
    // Some writers run words together.
    if (word.size() % kDigits == 0 &&
        word.find_first_not_of("0123456789ABCDEFabcdef") == std::string_view::npos) {
      for (std::size_t i = 0; i < word.size(); i += kDigits)
        put(words.bytes, *hex_value(word.substr(i, kDigits)), 2);
    } else {
      put(words.bytes, kNullPair, 2);
      if (words.first_bad_word.empty()) words.first_bad_word = word;
    }
  }
  return words;
}

}  // namespace sdianc
