// A frame's list of packets, from and to its metas.
#pragma once

#include "base/finding.hpp"
#include "gstreamer/owned.hpp"
#include "packet/words.hpp"

namespace sdianc {

class IdList;

// Appends the packets, counting each meta as in, and as dropped if it holds no packet.
void read_metas(GstBuffer* buffer, Packets& packets, Tally& tally, Findings& findings);

// To a writable buffer.
void add_metas(GstBuffer* buffer, std::span<const Packet> packets);

// Makes the buffer's metas these packets. A buffer that has them already is left alone.
void replace_metas(Buffer& buffer, std::span<const Packet> packets);

// From a writable buffer. Returns how many.
std::size_t remove_metas(GstBuffer* buffer, const IdList& ids);

// Puts the packets of one buffer after those of another.
void move_metas(Buffer& from, Buffer& to);

std::size_t count_metas(GstBuffer* buffer);

}  // namespace sdianc
