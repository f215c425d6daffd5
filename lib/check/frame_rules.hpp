// The rules that one frame's packets can break on their own.
#pragma once

#include "space/raster.hpp"

namespace sdianc {

// IDs, lines and channels.
void check_packet_rules(const Packet& packet, const Raster& raster, bool frame_has_audio,
                        Findings& findings);

// ST 352 6.2: with two fields, the identifier is in both.
void check_payload_id_fields(std::span<const Packet> packets, const Raster& raster,
                             Findings& findings);

}  // namespace sdianc
