#include "sdianc/packet.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "packet/word_kernels.hpp"
#include "packet/words.hpp"

namespace sdianc {
namespace {

Error too_long(std::size_t count) {
  return {fmt::format("a packet holds at most 255 user words, not {}", count)};
}

void write_header(Id id, std::size_t count, Word* words) {
  words[0] = with_parity(id.did);
  words[1] = with_parity(id.sdid);
  words[2] = with_parity(static_cast<unsigned>(count));
}

}  // namespace

std::string to_string(Id id) {
  return id.is_type1() ? fmt::format("{:02X}", id.did)
                       : fmt::format("{:02X}/{:02X}", id.did, id.sdid);
}

Word checksum_for(const Packet& packet) { return summarize_words(packet).checksum; }

void renew_checksum(Packet& packet) {
  PacketStorage::of(packet)[packet.words().size() - 1] = checksum_for(packet);
}

bool carries_bytes(const Packet& packet) { return summarize_words(packet).all_parity; }

Result<Packet> Packet::from_bytes(Id id, ByteView bytes, Location location) {
  // One named result, so that the words are not copied.
  Result<Packet> packet(std::in_place);
  if (bytes.size() > kMaxUserWords) {
    packet = too_long(bytes.size());
  } else {
    packet->location = location;
    build_words(id, bytes, packet->words_.data());
  }
  return packet;
}

Result<Packet> Packet::from_user_words(Id id, std::span<const Word> user_words, Location location) {
  if (user_words.size() > kMaxUserWords) return too_long(user_words.size());
  if (const auto bad = std::ranges::find_if(user_words, is_protected); bad != user_words.end()) {
    return Error{
        fmt::format("user word {} is {:03X}, {}", bad - user_words.begin() + 1, *bad,
                    *bad > kMaxWord ? "which exceeds ten bits" : "a protected code (291M 5.1.1)")};
  }
  Packet packet;
  packet.location = location;
  write_header(id, user_words.size(), packet.words_.data());
  std::ranges::copy(user_words, &packet.words_[kHeaderWords]);
  renew_checksum(packet);
  return packet;
}

Result<Packet> Packet::from_words(std::span<const Word> words, Location location) {
  if (words.size() <= kHeaderWords || words.size() != words_for_count(words[2])) {
    return Error{fmt::format("{} words disagree with the packet's count", words.size())};
  }
  if (std::ranges::max(words) > kMaxWord) return Error{"a word exceeds ten bits"};
  Packet packet;
  packet.location = location;
  std::ranges::copy(words, packet.words_.begin());
  return packet;
}

Payload Packet::payload() const {
  Payload payload;
  payload.size_ = count();
  narrow_user_words(*this, payload.bytes_.data());
  return payload;
}

bool Packet::intact() const {
  if (!header_has_parity(words_.data())) return false;
  const WordSummary summary = summarize_words(*this);
  return summary.checksum == words().back() && !summary.any_protected;
}

bool Packet::operator==(const Packet& other) const {
  return location == other.location && std::ranges::equal(words(), other.words());
}

}  // namespace sdianc
