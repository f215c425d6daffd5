// The addresses in a session description (RFC 8866) at which ANC may arrive.
#pragma once

#include "inspect/readers/udp_address.hpp"

namespace sdianc {

bool is_sdp(ByteView start);

// Those of ST 2110-40, ST 2022-6 and transport streams, each once. Never none.
Result<std::vector<UdpAddress>> anc_addresses_in_sdp(ByteView file);

}  // namespace sdianc
