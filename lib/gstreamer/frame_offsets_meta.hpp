// Takes a picture's frame offsets from st2038demux to a st2038mux further on, in a private meta.
#pragma once

#include "gstreamer/owned.hpp"
#include "join/frame_offsets.hpp"

namespace sdianc {

void attach_frame_offsets(Buffer& picture, const FrameTimes& times,
                          std::span<const FrameOffset> offsets);

// A view of the meta. Empty if the picture's time or rate has changed, as they count from those.
std::span<const FrameOffset> frame_offsets_of(GstBuffer* picture, const FrameTimes& times);

}  // namespace sdianc
