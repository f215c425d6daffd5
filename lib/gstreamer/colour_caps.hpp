// Caps from and to the picture format that a payload identifier describes, and their HDR metadata.
#pragma once

#include "gstreamer/video_stream.hpp"
#include "sdianc/hdr.hpp"
#include "service/picture_format.hpp"

namespace sdianc {

// For raw or compressed caps. Refuses a sampling or depth that SDI does not have.
Result<PictureFormat> picture_format_of(const VideoStream& video);

// The caps with the colour fields in which `corrected` differs from what they say.
Caps with_colour(GstCaps* caps, const PictureFormat& corrected);

HdrMetadata hdr_of(GstCaps* caps);
// In place of what they have.
Caps with_hdr(GstCaps* caps, const HdrMetadata& hdr);

}  // namespace sdianc
