// Packets in a run of interface words: the one place that reads and writes flags.
#pragma once

#include <algorithm>
#include <span>

#include "base/finding.hpp"
#include "packet/words.hpp"

namespace sdianc {

enum class Coding : std::uint8_t {
  TenBit,
  Composite,  // The flag is the one word 3FC (291M 3.3).
  LowByte,    // 8-bit samples hold bits 7-0; parity is rebuilt.
  TopBits,    // 8-bit samples hold bits 9-2, which only 8-bit applications survive.
};

constexpr std::size_t flag_words(Coding coding) {
  return coding == Coding::Composite ? 1 : kFlagWords;
}

// Whether the coding carries the packet unchanged. If not, adds the finding that says why.
bool check_writable(const Packet& packet, Coding coding, Findings& findings);

// Writes the flag and the packet, and returns the end.
Word* write_packet(const Packet& packet, Coding coding, Word* out);

// The words of a space outside which there is no flag. `end` is excluded.
struct FlagRange {
  std::size_t begin = 0;
  std::size_t end = SIZE_MAX;
};

// Walks a whole space, past gaps and damage, in linear time. It reads either 8-bit coding when
// given one. Except for Composite, `words` must be followed by kWordSlack readable words.
class SpaceReader {
 public:
  enum class Step : std::uint8_t {
    End,
    Packet,
    Cut,          // Its count runs into the next flag or past the end.
    LowBitsLost,  // A ten-bit packet cut down to eight bits.
  };

  SpaceReader(std::span<const Word> words, Coding coding, FlagRange flags = {})
      : words_(words),
        coding_(coding),
        flags_end_(std::min(flags.end, words.size())),
        next_(flag_from(flags.begin)) {}

  bool at_end() const { return next_ >= words_.size(); }
  Step next(Packet& packet);

  // Of the last step.
  std::size_t start() const { return start_; }
  std::size_t end() const { return end_; }
  Coding coding() const { return coding_; }

 private:
  std::size_t flag_from(std::size_t from) const;
  Step read_ten_bit(Packet& packet);
  Step read_eight_bit(Packet& packet);

  std::span<const Word> words_;
  Coding coding_;
  std::size_t flags_end_;
  std::size_t next_;
  std::size_t start_ = 0;
  std::size_t end_ = 0;
};

// Appends the packets of a space whose first word is at `origin`, and reports breaches of 291M
// section 4. Returns how many it found, kept or not.
std::size_t scan_space(std::span<const Word> words, Coding coding, Location origin, FlagRange flags,
                       Packets& packets, Findings& findings);

}  // namespace sdianc
