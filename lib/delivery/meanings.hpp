// What a frame's packets tell a viewer, as hashes that are the same in every form of a service.
#pragma once

#include "delivery/packet_services.hpp"
#include "service/klv_packets.hpp"
#include "service/teletext_lines.hpp"

namespace sdianc {

// The ID that stands for the service, or none if viewers get it in no form.
std::optional<Id> delivered_as(Id id);

// The triplets that are more than padding.
std::vector<std::size_t> caption_pairs_of(ByteView cc_data);

// The second of the day in a timecode's part.
int second_in(std::size_t timecode);
// Empty unless it is a timecode's or an AFD's.
std::string text_of_part(Id id, std::size_t part);

class Meanings {
 public:
  struct Service {
    Id id;
    // Caption pairs, teletext lines or KLV items, without padding; or the one state.
    std::vector<std::size_t> parts;
  };

  // Those that the frame has packets of, but for cues. `frame` is as for PacketServices.
  std::vector<Service> of(std::span<const Packet> packets, Rate rate, std::int64_t frame);

 private:
  PacketServices picture_;
};

}  // namespace sdianc
