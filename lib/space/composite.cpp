#include <fmt/format.h>

#include "sdianc/forms.hpp"
#include "space/space_words.hpp"

namespace sdianc {

Result<std::vector<Word>> write_composite_space(std::span<const Packet> packets) {
  std::vector<Word> words;
  Findings findings;
  for (const Packet& packet : packets) {
    if (!check_writable(packet, Coding::Composite, findings))
      return Error{to_string(findings.kept().front())};
    const std::size_t start = words.size();
    words.resize(start + flag_words(Coding::Composite) + packet.words().size());
    write_packet(packet, Coding::Composite, &words[start]);
  }
  return words;
}

Result<Packets> read_composite_space(std::span<const Word> words) {
  constexpr std::size_t kMaxWords = 4092;  // Greater offsets are codes.
  if (words.size() > kMaxWords)
    return Error{fmt::format("a space has at most 4092 words, not {}", words.size())};
  Packets packets;
  Findings findings;
  scan_space(words, Coding::Composite, {.offset = 0}, {}, packets, findings);
  return packets;
}

}  // namespace sdianc
