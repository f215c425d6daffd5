// A hash that holds only within one run of a program.
#pragma once

#include <span>
#include <string_view>

namespace sdianc {

template <class T>
std::size_t hash_of_bytes(std::span<const T> values) {
  return std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
}

}  // namespace sdianc
