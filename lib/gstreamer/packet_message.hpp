// A decoded packet as a GstStructure, for applications that cannot read the meta.
#pragma once

#include "gstreamer/owned.hpp"
#include "sdianc/describe.hpp"

namespace sdianc {

Structure fields_structure(const NamedValues& fields);

Structure packet_structure(const Packet& packet, const Description& description);

}  // namespace sdianc
