// The protocol for changing a space that holds packets: 291M 4.3, BT.1364-3 Attachment 3.
#pragma once

#include <optional>

#include "space/space_words.hpp"

namespace sdianc {

// Which optional markers to write (291M 3.8).
struct Markers {
  bool start = false;
  bool end = false;
};

Packet start_marker();
Packet end_marker();

// Edits one space's words, which need the same slack as for SpaceReader.
class SpaceEditor {
 public:
  SpaceEditor(std::span<Word> words, Coding coding) : words_(words), coding_(coding) {}

  SpaceEditor first(std::size_t words) const { return {words_.first(words), coding_}; }

  // Gives the packet at `start` DID 80 and a new checksum. False if none starts there.
  bool mark_deleted(std::size_t start);

  // Writes the packet over a deleted one that suits it, or after the packets that follow on from
  // the start. Returns where, if there was room.
  std::optional<std::size_t> insert(const Packet& packet, Markers markers);

  // Writes the packet in the space's last words, as EDH has it, if they are free.
  std::optional<std::size_t> insert_at_end(const Packet& packet);

  // Words that close_up() has freed, for the caller to blank.
  struct Freed {
    std::size_t begin;
    std::size_t end;
  };
  // Takes out deleted packets and gaps, as in 291M Annex B. EDH stays in its place.
  Freed close_up();

 private:
  std::size_t length_of(const Packet& packet) const {
    return flag_words(coding_) + packet.words().size();
  }
  std::size_t write(const Packet& packet, std::size_t at);
  bool reuse(const Packet& packet, std::size_t begin, std::size_t end);

  std::span<Word> words_;
  Coding coding_;
};

}  // namespace sdianc
