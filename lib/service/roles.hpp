// The services of which a field has one packet.
#pragma once

#include <optional>

#include "sdianc/afd.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/hdr.hpp"
#include "sdianc/payload_id.hpp"
#include "sdianc/timecode.hpp"

namespace sdianc {

constexpr bool is_captions(Id id) { return id == Cdp::kId || id == Cea608::kId; }

// Two packets of one role double their service.
struct Role {
  Id id;
  unsigned kind = 0;
  bool second_field = false;

  // Both fields are to say the same.
  bool describes_picture() const {
    return id == Afd::kId || id == PayloadId::kId || id == HdrMetadata::kId;
  }
  bool operator==(const Role&) const = default;
};

// None if a field may have any number of such packets.
inline std::optional<Role> role_of(const Packet& packet, bool second_field) {
  const Id id = packet.id();
  const auto words = packet.user_words();
  // Captions belong to the frame. 61/02 names the field of line 21 itself.
  if (id == Cdp::kId) return Role{id};
  if (id == Cea608::kId) return Role{id, words.empty() ? 0 : words[0] & 0x80U};
  if (id == Afd::kId || id == HdrMetadata::kId) return Role{id, 0, second_field};
  // From 3G on, chroma repeats it.
  if (id == PayloadId::kId)
    return Role{id, static_cast<unsigned>(packet.location.channel), second_field};
  if (id != Timecode::kId || words.size() < 8) return std::nullopt;
  // ST 12-2: DBB1, the kind, is bit 3 of the first eight words.
  unsigned kind = 0;
  for (unsigned i = 0; i < 8; ++i) kind |= ((words[i] >> 3U) & 1U) << i;
  return Role{id, kind, second_field};
}

}  // namespace sdianc
