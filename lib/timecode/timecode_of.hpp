// The timecode that a frame's packets give it.
#pragma once

#include <optional>
#include <span>

#include "sdianc/timecode.hpp"
#include "timecode/time_address.hpp"

namespace sdianc {

// The other kinds are user, film and production data.
constexpr bool holds_time(Timecode::Kind kind) { return kind <= Timecode::Kind::Vitc2; }

// With single frames, also above 30 a second.
inline TimeAddress address_of(const Timecode& timecode, int fps) {
  return {timecode.hours, timecode.minutes, timecode.seconds, timecode.frame(fps)};
}

// None unless the packet is intact LTC or VITC.
inline std::optional<Timecode> timecode_in(const Packet& packet) {
  if (packet.id() != Timecode::kId || !packet.intact()) return std::nullopt;
  const auto timecode = Timecode::read(packet.payload());
  return timecode && holds_time(timecode->kind) ? std::optional(*timecode) : std::nullopt;
}

// The first of each kind in one frame.
struct Timecodes {
  void see(std::span<const Packet> packets) {
    for (const Packet& packet : packets) {
      const std::optional<Timecode> timecode = timecode_in(packet);
      if (!timecode) continue;
      std::optional<Timecode>& first = timecode->kind == Timecode::Kind::Ltc ? ltc : vitc;
      if (!first) first = timecode;
    }
  }
  const std::optional<Timecode>& best() const { return vitc ? vitc : ltc; }

  std::optional<Timecode> vitc;
  std::optional<Timecode> ltc;
};

inline std::optional<Timecode> timecode_of(std::span<const Packet> packets) {
  Timecodes timecodes;
  timecodes.see(packets);
  return timecodes.best();
}

}  // namespace sdianc
