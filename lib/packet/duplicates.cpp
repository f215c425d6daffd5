#include "packet/duplicates.hpp"

#include <algorithm>

#include "packet/damage.hpp"
#include "packet/order.hpp"

namespace sdianc {
namespace {

// So that a mended packet still matches its original.
Packet mended(Packet packet) {
  if (!packet.intact()) mend(packet);
  return packet;
}

std::uint64_t hash_of(const Packet& packet, std::uint64_t place) {
  constexpr std::uint64_t kFnvPrime = 0x100000001B3;
  std::uint64_t hash = (place + 1) * kFnvPrime;
  for (const Word word : packet.words()) hash = (hash ^ word) * kFnvPrime;
  return hash;
}

}  // namespace

void DuplicateRemover::pair_up(const Packets& packets, const Packets& originals, Match match) {
  const auto collect = [&](const Packets& from, const std::vector<bool>& paired, bool skip_placed,
                           std::vector<Key>& keys) {
    keys.clear();
    for (std::size_t i = 0; i < from.size(); ++i) {
      if (paired[i] || (skip_placed && from[i].location.has_line())) continue;
      std::uint32_t place = 0;
      if (match == Match::Position) place = by_position(from[i]);
      if (match == Match::Line) place = by_position(from[i]) >> 12U;
      keys.push_back({hash_of(mended(from[i]), place), i});
    }
    std::ranges::sort(keys);
  };
  collect(packets, packet_paired_, match == Match::Anywhere, packet_keys_);
  if (packet_keys_.empty()) return;
  collect(originals, original_paired_, false, original_keys_);

  auto original = original_keys_.begin();
  for (const Key& key : packet_keys_) {
    while (original != original_keys_.end() && original->hash < key.hash) ++original;
    if (original == original_keys_.end()) return;
    if (original->hash == key.hash &&
        std::ranges::equal(mended(packets[key.index]).words(),
                           mended(originals[original->index]).words())) {
      packet_paired_[key.index] = true;
      original_paired_[original->index] = true;
      ++original;
    }
  }
}

std::size_t DuplicateRemover::remove(Packets& packets, const Packets& originals) {
  if (packets.empty() || originals.empty()) return 0;
  packet_paired_.assign(packets.size(), false);
  original_paired_.assign(originals.size(), false);
  for (const Match match : {Match::Position, Match::Line, Match::Anywhere})
    pair_up(packets, originals, match);
  return std::erase_if(packets, [&](const Packet& packet) {
    return packet_paired_[static_cast<std::size_t>(&packet - packets.data())];
  });
}

}  // namespace sdianc
