// The frame rates of ST 334-2, and how many triplets each calls for.
#pragma once

#include <array>

#include "base/time.hpp"

namespace sdianc {

inline constexpr auto kCdpRates = std::to_array<Rate>({{0, 1},
                                                       {24000, 1001},
                                                       {24, 1},
                                                       {25, 1},
                                                       {30000, 1001},
                                                       {30, 1},
                                                       {50, 1},
                                                       {60000, 1001},
                                                       {60, 1}});

constexpr Rate cdp_rate(int code) {
  return code >= 1 && code < std::ssize(kCdpRates) ? kCdpRates[code] : Rate{};
}

// 0 if there is none.
constexpr int cdp_rate_code(Rate rate) {
  for (int code = 1; code < std::ssize(kCdpRates); ++code) {
    if (kCdpRates[code] == rate) return code;
  }
  return 0;
}

// The channel carries 600 triplets a second.
constexpr std::size_t triplets_a_frame(Rate rate) {
  return rate.nominal() > 0 ? static_cast<std::size_t>(600 / rate.nominal()) : 0;
}

}  // namespace sdianc
