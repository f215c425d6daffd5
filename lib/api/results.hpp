// What the public readers and writers have in common.
#pragma once

#include "base/finding.hpp"
#include "packet/words.hpp"
#include "sdianc/reading.hpp"

namespace sdianc {

std::vector<Reading::Finding> published(const Findings& findings);
std::uint64_t count_suppressed(const Findings& findings);

// Looks for damage, and treats it.
Reading reading_of(Packets packets, Damage damage, Findings& findings);

// For a packet whose line or offset has more bits than ST 2038 and RFC 8331 give it.
std::optional<Error> place_error(std::span<const Packet> packets);

}  // namespace sdianc
