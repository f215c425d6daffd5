// The frame rate of a stream that has no caps.
#pragma once

#include <span>
#include <vector>

#include "base/time.hpp"
#include "sdianc/packet.hpp"

namespace sdianc {

// What a payload ID or a caption packet says it is.
Rate stated_rate(std::span<const Packet> packets);
// The SDI rate that frames' 90 kHz stamps show, in any order. Unknown if none fits.
Rate measured_rate(std::vector<std::int64_t> stamps);

constexpr double ticks_a_frame(Rate rate) {
  return static_cast<double>(kTicksPerSecond) * rate.den / rate.num;
}

}  // namespace sdianc
