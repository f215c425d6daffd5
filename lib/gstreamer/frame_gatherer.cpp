#include "gstreamer/frame_gatherer.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "gstreamer/packet_metas.hpp"
#include "packet/registry.hpp"

namespace sdianc {

Raster FrameGatherer::gather(GstBuffer* frame, const VideoStream& video, Packets& packets,
                             Tally& tally, Findings& findings) {
  packets.clear();
  read_metas(frame, packets, tally, findings);
  tally.dropped += std::erase_if(packets, [&](const Packet& packet) {
    const Id id = packet.id();
    if (!(is_audio(id) || id == kEdhId) || carries_audio || filter.keep.contains(id)) return false;
    SDIANC_LOG(Packet, "dropped {}, as audio-and-edh is false", log_text(packet));
    return true;
  });
  tally.dropped += filter.apply(packets);
  const Raster raster = video.raster().as_shown_by(packets);
  raster.mend_channels(packets, findings);
  // The picture has been scaled or deinterlaced, so none of the lines need be legal any more.
  const bool is_foreign = std::ranges::any_of(
      packets, [&](const Packet& packet) { return raster.lacks_line_of(packet); });
  tally.dropped += is_foreign ? placer_.arrange(packets, raster, {}, findings)
                              : placer_.resolve(packets, raster, findings);
  return raster;
}

}  // namespace sdianc
