// Big-endian fields of byte-oriented syntaxes.
#pragma once

#include <numeric>
#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

using Bytes = std::vector<std::uint8_t>;

// Reading past the end gives zeros and sticks, so a parser need check only once.
class ByteReader {
 public:
  explicit ByteReader(ByteView bytes) : rest_(bytes) {}

  bool overran() const { return overran_; }
  ByteView rest() const { return rest_; }

  // Empty if there are too few.
  ByteView take(std::size_t count) {
    if (count > rest_.size()) {
      overran_ = true;
      rest_ = {};
      return {};
    }
    const ByteView taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }
  std::uint64_t number(std::size_t bytes) {
    std::uint64_t value = 0;
    for (const std::uint8_t byte : take(bytes)) value = (value << 8U) | byte;
    return value;
  }
  std::uint8_t u8() { return static_cast<std::uint8_t>(number(1)); }
  std::uint16_t u16() { return static_cast<std::uint16_t>(number(2)); }
  std::uint32_t u32() { return static_cast<std::uint32_t>(number(4)); }
  // The sum of the bytes up to the first that is not FF.
  std::size_t laced_number() {
    std::size_t sum = 0;
    for (unsigned more = 0xFF; more == 0xFF; sum += more) more = u8();
    return sum;
  }

 private:
  ByteView rest_;
  bool overran_ = false;
};

// Appends the low `bytes` bytes of a value.
inline void put(Bytes& out, std::uint64_t value, std::size_t bytes = 1) {
  while (bytes-- > 0) out.push_back(static_cast<std::uint8_t>(value >> (8 * bytes)));
}

template <class Range>
void append(Bytes& out, const Range& bytes) {
  for (const auto byte : bytes) out.push_back(static_cast<std::uint8_t>(byte));
}

constexpr bool bit(unsigned value, unsigned index) { return ((value >> index) & 1U) != 0; }
constexpr unsigned bit_if(bool set, unsigned index) { return set ? 1U << index : 0U; }
constexpr bool in_range(int value, int most) { return value >= 0 && value <= most; }

inline std::uint8_t byte_sum(ByteView bytes) {
  return static_cast<std::uint8_t>(std::accumulate(bytes.begin(), bytes.end(), 0U));
}

}  // namespace sdianc
