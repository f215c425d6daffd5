// Packets on GStreamer buffers, where they travel as the stock GstAncillaryMeta.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "sdianc/export.hpp"
#include "sdianc/packet.hpp"

namespace sdianc {

/// The buffer's packets in the order of its metas, damaged ones too. A meta that holds no
/// packet (a count without data, words above ten bits) is left out. The picture is not mapped.
SDIANC_API std::vector<Packet> packets_of(GstBuffer* buffer);

/// Adds a packet to a writable buffer.
SDIANC_API void add_packet(GstBuffer* buffer, const Packet& packet);

}  // namespace sdianc
