// Takes a picture's frame offsets from st2038demux to a st2038mux further on, in a private meta.
#pragma once

#include "carriage/frame_offsets.hpp"
#include "meta/owned.hpp"

namespace sdianc {

SDIANC_INTERNAL void attach_frame_offsets(Buffer& picture, const FrameTimes& times,
                                          std::span<const FrameOffset> offsets);

// Gives none if the picture's time or rate has changed, as they then count from nothing.
SDIANC_INTERNAL void read_frame_offsets(GstBuffer* picture, const FrameTimes& times,
                                        FrameOffsets& offsets);

}  // namespace sdianc
