// The order of a mastering display's primaries.
#pragma once

#include <algorithm>

#include "sdianc/hdr.hpp"

namespace sdianc {

// Green, blue, red, as H.265 has them. Senders differ, but red has the largest x and green the
// largest y.
inline HdrMetadata::MasteringDisplay in_sei_order(HdrMetadata::MasteringDisplay display) {
  auto& primaries = display.primaries;
  std::iter_swap(&primaries[2],
                 std::ranges::max_element(primaries, {}, &HdrMetadata::Chromaticity::x));
  if (primaries[1].y > primaries[0].y) std::swap(primaries[0], primaries[1]);
  return display;
}

}  // namespace sdianc
