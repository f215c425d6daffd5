#include "timecode/time_address.hpp"

#include <fmt/format.h>

#include <array>

namespace sdianc {

std::optional<TimeAddress> TimeAddress::take(std::string_view& text) {
  constexpr std::array kMost{23, 59, 59, 119};
  std::array<int, 4> parts{};
  bool drop_frame = false;
  std::string_view rest = text;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) {
      if (rest.find_first_of(":;.,") != 0) return std::nullopt;
      drop_frame = drop_frame || rest.front() != ':';
      rest.remove_prefix(1);
    }
    const std::string_view digits = rest.substr(0, rest.find_first_not_of("0123456789"));
    if (digits.empty() || digits.size() > 3) return std::nullopt;
    for (const char digit : digits) parts[i] = (10 * parts[i]) + (digit - '0');
    if (parts[i] > kMost[i]) return std::nullopt;
    rest.remove_prefix(digits.size());
  }
  text = rest;
  return TimeAddress{parts[0], parts[1], parts[2], parts[3], drop_frame};
}

std::optional<TimeAddress> TimeAddress::parse(std::string_view text) {
  const std::optional<TimeAddress> address = take(text);
  return text.empty() ? address : std::nullopt;
}

std::string to_string(const std::optional<TimeAddress>& address) {
  if (!address) return "";
  return fmt::format("{:02}:{:02}:{:02}{}{:02}", address->hours, address->minutes, address->seconds,
                     address->drop_frame ? ';' : ':', address->frames);
}

}  // namespace sdianc
