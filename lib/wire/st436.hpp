// SMPTE ST 436: the packets of one frame in an MXF element.
#pragma once

#include "base/finding.hpp"
#include "packet/words.hpp"

namespace sdianc {

// Appends the packets of an element's value. Eight-bit ones get their parity and checksum.
void read_st436(ByteView element, Packets& packets, Findings& findings);

// Reports what eight-bit VANC would lose of the packet: damage, data in bits 8 and 9, or HANC.
void check_fits_eight_bit_vanc(const Packet& packet, bool in_hanc, Findings& findings);

// For a frame that has no packets: an empty one that is marked for deletion (291M 3.6).
const Packet& st436_filler();
bool is_st436_filler(const Packet& packet);

}  // namespace sdianc
