// The time of a frame that is known by its number.
#pragma once

#include "base/time.hpp"

namespace sdianc {

// Exact to the nanosecond, however long the programme.
constexpr Time time_of_frame(std::int64_t frame, Rate rate) {
  const std::int64_t scaled = frame * rate.den;
  return (scaled / rate.num * kSecond) + (scaled % rate.num * kSecond / rate.num);
}

}  // namespace sdianc
