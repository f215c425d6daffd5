#include "base/time.hpp"

#include <fmt/format.h>

namespace sdianc {

std::string to_string(Rate rate) {
  if (!rate.known()) return "unknown";
  if (rate.num % rate.den == 0) return fmt::format("{}", rate.num / rate.den);
  return fmt::format("{:.2f}", static_cast<double>(rate.num) / rate.den);
}

}  // namespace sdianc
