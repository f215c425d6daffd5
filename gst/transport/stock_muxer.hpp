// The mpegtsmux that follows scte104to35, whose faults that element makes up for.
#pragma once

#include <optional>

#include "gstreamer/neighbours.hpp"
#include "gstreamer/pad_links.hpp"

namespace sdianc {

// The pad offsets on the way to it, which it applies to the video but not to a splice time. None if
// no such muxer follows.
inline std::optional<Time> offset_to_stock_muxer(GstPad* src) {
  const PadLinks walk(src);
  for (std::size_t end = 0; end < walk.links.size(); ++end) {
    if (!walk.links[end].owner || !is_like_mpegtsmux(walk.links[end].owner.get())) continue;
    Time offset = 0;
    for (std::size_t i = end;; i = walk.links[i].before) {
      const PadLinks::Link& link = walk.links[i];
      offset += gst_pad_get_offset(link.pad.get()) + gst_pad_get_offset(link.peer.get());
      if (i == 0) return offset;
    }
  }
  return std::nullopt;
}

}  // namespace sdianc
