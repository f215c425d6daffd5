// Tells apart objects that come and go, as their addresses cannot.
#pragma once

#include <atomic>
#include <cstdint>

namespace sdianc {

// From 1.
inline std::uint64_t unique_number() {
  static std::atomic<std::uint64_t> last = 0;
  return ++last;
}

}  // namespace sdianc
