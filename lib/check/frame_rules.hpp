// The rules that one frame's packets can break on their own.
#pragma once

#include "space/raster.hpp"

namespace sdianc {

// What is known of the video. A width of 0 means that nothing is known.
struct PictureFacts {
  VideoShape shape;
  bool may_be_pulled_down = false;  // Then its scan and rate need not be those of SDI.
  bool repeats_fields = false;      // It is, and a picture has the packets of more than one frame.
};

// The identifier's lines, scan and rate, if the picture has a size and a rate of SDI. Its sampling,
// depth and colour are left alone, since codecs change those.
void check_payload_id_format(std::span<const Packet> packets, const PictureFacts& picture,
                             Findings& findings);

// IDs, lines and channels.
void check_packet_rules(const Packet& packet, const Raster& raster, bool frame_has_audio,
                        Findings& findings);

// ST 352 6.2: with two fields, the identifier is in both.
void check_payload_id_fields(std::span<const Packet> packets, const Raster& raster,
                             Findings& findings);

}  // namespace sdianc
