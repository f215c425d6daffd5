#include "space/space_editor.hpp"

#include <algorithm>

#include "packet/registry.hpp"

namespace sdianc {

using Step = SpaceReader::Step;

Packet start_marker() { return *Packet::from_bytes(kStartMarkerId, {}); }
Packet end_marker() { return *Packet::from_bytes(kEndMarkerId, {}); }

std::size_t SpaceEditor::write(const Packet& packet, std::size_t at) {
  write_packet(packet, coding_, &words_[at]);
  return at + length_of(packet);
}

bool SpaceEditor::mark_deleted(std::size_t start) {
  SpaceReader reader(words_, coding_, {start});
  Packet packet;
  if (reader.next(packet) != Step::Packet || reader.start() != start) return false;
  PacketStorage::of(packet)[0] = with_parity(kDeletedId.did);
  renew_checksum(packet);
  write_packet(packet, reader.coding(), &words_[start]);
  return true;
}

bool SpaceEditor::reuse(const Packet& packet, std::size_t begin, std::size_t end) {
  const std::size_t used = begin + length_of(packet);
  const std::size_t shortest = length_of(Packet());
  // What is left over must hold a deleted packet of its own, to keep the space contiguous.
  if (used != end && used + shortest > end) return false;
  if (used != end) {
    const std::size_t count = end - used - shortest;
    if (coding_ == Coding::TopBits && count % 4 != 0) return false;
    static constexpr std::array<std::uint8_t, kMaxUserWords> kZeros{};
    write(*Packet::from_bytes(kDeletedId, std::span(kZeros).first(count)), used);
  }
  write(packet, begin);
  return true;
}

std::optional<std::size_t> SpaceEditor::insert(const Packet& packet, Markers markers) {
  SpaceReader reader(words_, coding_);
  Packet found;
  std::size_t at = 0;
  std::size_t limit = words_.size();
  for (Step step = reader.next(found); step != Step::End; step = reader.next(found)) {
    if (reader.start() != at || (step == Step::Packet && found.id() == kEdhId)) {
      limit = reader.start();
      break;
    }
    const IdClass kind = step == Step::Packet ? class_of(found.id().did) : IdClass::Undefined;
    if (kind == IdClass::Deleted && reuse(packet, at, reader.end())) return at;
    if (kind == IdClass::EndMarker) {
      limit = reader.next(found) == Step::End ? words_.size() : reader.start();
      break;
    }
    at = reader.end();
  }

  const std::size_t marker_length = length_of(Packet());
  const bool lead = markers.start && at == 0;
  if (at + (lead ? marker_length : 0) + length_of(packet) > limit) return std::nullopt;
  if (lead) at = write(start_marker(), at);
  const std::size_t end = write(packet, at);
  if (markers.end && end + marker_length <= limit) write(end_marker(), end);
  return at;
}

std::optional<std::size_t> SpaceEditor::insert_at_end(const Packet& packet) {
  if (length_of(packet) > words_.size()) return std::nullopt;
  const std::size_t at = words_.size() - length_of(packet);
  SpaceReader reader(words_, coding_);
  Packet found;
  for (Step step = reader.next(found); step != Step::End; step = reader.next(found)) {
    const bool was_deleted = step == Step::Packet && reader.start() == at &&
                             class_of(found.id().did) == IdClass::Deleted;
    if (reader.end() > at && !was_deleted) return std::nullopt;
  }
  write(packet, at);
  return at;
}

SpaceEditor::Freed SpaceEditor::close_up() {
  SpaceReader reader(words_, coding_);
  Packet found;
  Freed freed{0, 0};
  for (Step step = reader.next(found); step != Step::End; step = reader.next(found)) {
    // What cannot be read has no known length, so it stays where it is, as does all after it.
    if (step != Step::Packet || found.id() == kEdhId) break;
    freed.end = reader.end();
    if (class_of(found.id().did) == IdClass::Deleted) continue;
    const std::size_t length = reader.end() - reader.start();
    std::memmove(&words_[freed.begin], &words_[reader.start()], length * sizeof(Word));
    freed.begin += length;
  }
  return freed;
}

}  // namespace sdianc
