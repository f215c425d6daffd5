#include <fmt/format.h>

#include "sdianc/forms.hpp"
#include "space/space_editor.hpp"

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

Result<std::size_t> insert_composite_packet(std::span<Word> space, const Packet& packet) {
  Findings findings;
  if (!check_writable(packet, Coding::Composite, findings))
    return Error{to_string(findings.kept().front())};
  if (const auto offset = SpaceEditor(space, Coding::Composite).insert(packet, {})) return *offset;
  return Error{fmt::format("a space of {} words has no room left for {}", space.size(),
                           flag_words(Coding::Composite) + packet.words().size())};
}

}  // namespace sdianc
