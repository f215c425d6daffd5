#include "check/stream_checker.hpp"

#include <algorithm>

#include "check/frame_rules.hpp"
#include "packet/registry.hpp"

namespace sdianc {

void StreamChecker::process(Packets& packets, const FrameFacts& frame, const CheckOptions& options,
                            Tally& tally, Findings& findings) {
  const Raster raster = frame.raster.as_shown_by(packets);
  if (options.damaged != DamagePolicy::Keep) {
    raster.assign_fields(packets);
    raster.mend_channels(packets, findings);
  }
  treat_damage(packets, options.damaged, tally, findings);
  tally.dropped += options.filter.apply(packets);

  const bool has_audio =
      std::ranges::any_of(packets, [](const Packet& packet) { return is_audio(packet.id()); });
  for (const Packet& packet : packets) {
    // A damaged packet has had its finding, and its ID can't be trusted.
    if (!packet.intact()) continue;
    check_packet_rules(packet, raster, has_audio, findings);
    if (is_marker(packet.id())) continue;
    blocks_.check(packet, findings);
  }
  if (!frame.single_field) check_payload_id_fields(packets, raster, findings);

  if (!options.keep_markers) {
    tally.dropped +=
        std::erase_if(packets, [](const Packet& packet) { return is_marker(packet.id()); });
  }
}

}  // namespace sdianc
