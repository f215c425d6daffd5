// A decoded packet as a GstStructure, for applications that cannot read the meta.
#pragma once

#include "meta/owned.hpp"
#include "packet/internal.hpp"
#include "sdianc/describe.hpp"

namespace sdianc {

SDIANC_INTERNAL Structure packet_structure(const Packet& packet, const Description& description);

}  // namespace sdianc
