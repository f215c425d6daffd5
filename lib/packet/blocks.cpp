#include "packet/blocks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "sdianc/forms.hpp"

namespace sdianc {
namespace {

void number_after(std::uint8_t& last, Packet& packet) {
  last = block_after(last);
  PacketStorage::of(packet)[1] = with_parity(last);
  renew_checksum(packet);
}

}  // namespace

void BlockNumbers::assign(Packet& packet) { number_after(last_[packet.id().did], packet); }

bool BlockNumbers::check(const Packet& packet, Findings& findings) {
  const std::uint8_t block = packet.block_number();
  if (!packet.id().is_type1() || block == 0) return true;
  const std::uint8_t last = std::exchange(last_[packet.id().did], block);
  if (last == 0 || block == block_after(last)) return true;
  findings.add(Rule::BlockNumberGap, packet, fmt::format("block {}", block_after(last)),
               fmt::format("block {}", block));
  return false;
}

Result<Packets> split_into_blocks(std::uint8_t did, std::span<const Word> user_words,
                                  std::uint8_t& last_block) {
  const Id id{did, 0};
  if (!id.is_type1())
    return Error{fmt::format("DID {:02X} is Type 2, which has no block numbers", did)};
  Packets packets;
  while (!user_words.empty()) {
    const std::size_t count = std::min(user_words.size(), kMaxUserWords);
    const auto packet = Packet::from_user_words(id, user_words.first(count));
    if (!packet)
      return Error{fmt::format("packet {}: {}", packets.size() + 1, packet.error().message)};
    packets.push_back(*packet);
    user_words = user_words.subspan(count);
  }
  for (Packet& packet : packets) number_after(last_block, packet);
  return packets;
}

Result<std::vector<Word>> join_blocks(std::uint8_t did, std::span<const Packet> packets) {
  BlockNumbers numbers;
  Findings findings;
  std::vector<Word> joined;
  for (const Packet& packet : packets) {
    if (packet.id().did != did) continue;
    if (!packet.intact()) return Error{fmt::format("block {} is damaged", packet.block_number())};
    if (!numbers.check(packet, findings)) return Error{to_string(findings.kept().front())};
    joined.insert(joined.end(), packet.user_words().begin(), packet.user_words().end());
  }
  return joined;
}

}  // namespace sdianc
