// Captions, AFD and bar data as user data: ATSC A/53 part 4 6.2.3 and 6.2.4. In an SEI message they
// follow an ITU-T T.35 code (A/72, ETSI TS 101 154 annex B).
#pragma once

#include "coded/picture_services.hpp"

namespace sdianc {

// Adds what it holds, and returns that service's flag, or 0 for other user data.
unsigned read_user_data(ByteView data, bool in_sei, PictureServices& services);

// Those of the flags that it has.
std::vector<Bytes> user_data_of(const PictureServices& services, unsigned flags, bool in_sei);

}  // namespace sdianc
