// An exception that becomes an error on the bus. The glue catches it before it reaches C code.
#pragma once

#include <cstdint>
#include <stdexcept>

#include "sdianc/result.hpp"

namespace sdianc {

class Failure : public std::runtime_error {
 public:
  enum class Cause : std::uint8_t { Settings, Format, Other };

  Failure(Cause why, const std::string& message) : std::runtime_error(message), cause(why) {}

  Cause cause;
};

template <class T>
T require(Result<T> result, Failure::Cause cause) {
  if (!result) throw Failure(cause, result.error().message);
  return *std::move(result);
}

}  // namespace sdianc
