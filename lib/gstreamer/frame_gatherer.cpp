#include "gstreamer/frame_gatherer.hpp"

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
  tally.dropped += placer_.resolve(packets, raster, findings);
  return raster;
}

}  // namespace sdianc
