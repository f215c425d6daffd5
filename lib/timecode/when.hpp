// The ways to name the frame on which something is due.
#pragma once

#include <variant>

#include "base/time.hpp"
#include "timecode/time_address.hpp"

namespace sdianc {

struct Utc {
  Time since_1970;
  bool operator==(const Utc&) const = default;
};

// The next frame, a running time, a timecode, or a time of day.
using When = std::variant<std::monostate, Time, TimeAddress, Utc>;

}  // namespace sdianc
