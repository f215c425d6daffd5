// What each ID stands for: BT.1364-3 Table 1 and Attachments 4 and 5, and later registrations.
#pragma once

#include <string_view>

#include "sdianc/packet.hpp"

namespace sdianc {

enum class IdClass : std::uint8_t {
  Undefined,
  Reserved,
  EightBit,
  User,
  Registered,
  Deleted,
  EndMarker,
  StartMarker,
};

// The markers span four DIDs each, as an 8-bit path leaves the low two bits undefined.
constexpr IdClass class_of(std::uint8_t did) {
  if (did == 0x00) return IdClass::Undefined;
  if (did == 0x04 || did == 0x08 || did == 0x0C) return IdClass::EightBit;
  if (did < 0x10) return IdClass::Reserved;
  if (did < 0x20) return IdClass::Registered;  // To outside bodies; 291M still reserves them.
  if (did < 0x40) return IdClass::Reserved;
  if (did >= 0x50 && did < 0x60) return IdClass::User;
  if (did < 0x80) return IdClass::Registered;
  if (did < 0x84) return IdClass::Deleted;
  if (did < 0x88) return IdClass::EndMarker;
  if (did < 0x8C) return IdClass::StartMarker;
  if (did < 0xA0) return IdClass::Reserved;
  if (did >= 0xC0 && did < 0xD0) return IdClass::User;
  return IdClass::Registered;
}

inline constexpr Id kDeletedId{0x80, 0};
inline constexpr Id kEndMarkerId{0x84, 0};
inline constexpr Id kStartMarkerId{0x88, 0};
inline constexpr Id kEdhId{0xF4, 0};

// Deleted packets and start and end markers: the space's own bookkeeping, not services.
constexpr bool is_marker(Id id) { return id.did >= 0x80 && id.did < 0x8C; }

// 291M 4.4.2: it comes first in HANC, and what follows it need not be contiguous.
constexpr bool is_sdti_header(Id id) { return id.did == 0x40 && (id.sdid == 1 || id.sdid == 2); }

constexpr bool is_audio(Id id) {
  const auto within = [&](int first, int last) { return id.did >= first && id.did <= last; };
  return within(0xA0, 0xA7) || within(0xE0, 0xE7) || within(0xEC, 0xEF) || within(0xF8, 0xFF);
}

struct IdInfo {
  std::string_view name;      // The class's name where the ID has none.
  std::string_view document;  // Empty where the ID has none.
};

IdInfo look_up(Id id);

}  // namespace sdianc
