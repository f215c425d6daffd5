// Finds packets that a frame has twice over: once in its rows and once as a meta.
#pragma once

#include "packet/words.hpp"

namespace sdianc {

class DuplicateRemover {
 public:
  // Removes each of `packets` that has the words of one of `originals` and names no other line
  // or channel. An original accounts for one packet. Returns how many went.
  std::size_t remove(Packets& packets, const Packets& originals);

 private:
  struct Key {
    std::uint64_t hash;
    std::size_t index;
    friend auto operator<=>(const Key&, const Key&) = default;
  };
  enum class Match : std::uint8_t { Position, Line, Anywhere };

  void pair_up(const Packets& packets, const Packets& originals, Match match);

  std::vector<Key> packet_keys_;
  std::vector<Key> original_keys_;
  std::vector<bool> packet_paired_;
  std::vector<bool> original_paired_;
};

}  // namespace sdianc
