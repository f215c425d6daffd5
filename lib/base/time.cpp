#include "base/time.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

namespace sdianc {

std::string to_string(Rate rate) {
  if (!rate.known()) return "unknown";
  if (rate.num % rate.den == 0) return fmt::format("{}", rate.num / rate.den);
  return fmt::format("{:.2f}", static_cast<double>(rate.num) / rate.den);
}

Result<Rate> parse_rate(std::string_view text) {
  const char* last = std::to_address(text.end());
  double frames = 0;
  double seconds = 1;
  std::from_chars_result read = std::from_chars(std::to_address(text.begin()), last, frames);
  if (read.ptr != last && *read.ptr == '/') read = std::from_chars(read.ptr + 1, last, seconds);
  const double rate = frames / seconds;
  if (read.ec != std::errc() || read.ptr != last || !(rate >= 1 && rate <= 240))
    return Error{"expected a rate from 1 to 240, such as 25, 29.97 or 30000/1001"};
  const int nominal = static_cast<int>(std::lround(rate));
  if (std::abs(rate - nominal) < 0.005) return Rate{nominal, 1};
  return std::abs(rate - (nominal / 1.001)) < 0.011
             ? Rate{nominal * 1000, 1001}
             : Rate{static_cast<int>(std::lround(rate * 1000)), 1000};
}

}  // namespace sdianc
