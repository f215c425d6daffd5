// SMPTE ST 2038: packets in the PES packets of a transport stream.
#pragma once

#include <vector>

#include "sdianc/reading.hpp"

namespace sdianc::st2038 {

/// Reads one PES packet, or only its payload, which is what a demuxer gives. ST 2038 does not say
/// which field a packet is in, so each has Field::Progressive.
SDIANC_API Reading read(ByteView bytes, Damage damage = Damage::Mend);

/// The payloads of one frame's PES packets: one for each line, in the order of the lines (4.2).
/// Each is to get the frame's PTS. Refuses a line above 7FF, an offset above FFF, and more on one
/// line than a PES packet holds.
SDIANC_API Result<std::vector<std::vector<std::uint8_t>>> write(std::span<const Packet> packets);

}  // namespace sdianc::st2038
