// What the payloader reads from the pipeline around it, so that users need not repeat it.
#pragma once

#include "gstreamer/owned.hpp"
#include "rtp/sdp_writer.hpp"

namespace sdianc {

// The timestamp offset of the payloader that sends the video which a sink pad's ANC came with. One
// that would choose it only with its caps, as those of gst-plugins-rs do, is given `proposed`.
std::optional<std::uint32_t> share_timestamp_offset(GstPad* anc, std::uint32_t proposed);

// Where the UDP sinks behind a source pad send to, and from. It sends nothing. Looking up a host's
// name may block; without that, only numeric addresses count.
std::vector<SentPath> paths_behind(GstPad* src, bool looks_up_names);

}  // namespace sdianc
