// Damage to a packet's words: finding it, and mending the kinds that known senders cause.
#pragma once

#include "base/finding.hpp"
#include "packet/words.hpp"

namespace sdianc {

enum class DamagePolicy : std::uint8_t { Mend, Keep, Drop };

// Adds a finding for each rule of parity, checksum and protected codes that the packet breaks.
void report_damage(const Packet& packet, Findings& findings);

// Corrects bits 8 and 9 if the damage is a known sender's and the bytes are provably intact.
// Returns the fault's description, or null with the packet unchanged.
const char* mend(Packet& packet);

// Reports the damaged packets and treats them by the policy. Returns whether all that are left are
// intact.
bool treat_damage(Packets& packets, DamagePolicy policy, Tally& tally, Findings& findings);

}  // namespace sdianc
