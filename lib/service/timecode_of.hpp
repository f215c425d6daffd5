// The label that a frame's packets give it.
#pragma once

#include <optional>

#include "packet/words.hpp"
#include "sdianc/timecode.hpp"

namespace sdianc {

// VITC, or else LTC.
inline std::optional<Timecode> timecode_of(const Packets& packets) {
  std::optional<Timecode> ltc;
  for (const Packet& packet : packets) {
    if (packet.id() != Timecode::kId || !packet.intact()) continue;
    const auto timecode = Timecode::read(packet.payload());
    if (!timecode || timecode->kind > Timecode::Kind::Vitc2) continue;
    if (timecode->kind != Timecode::Kind::Ltc) return *timecode;
    if (!ltc) ltc = *timecode;
  }
  return ltc;
}

}  // namespace sdianc
