// Fields of any width, most significant bit first, as video syntaxes have them.
#pragma once

#include <bit>

#include "base/byte_io.hpp"

namespace sdianc {

// Reading past the end gives zeros and sticks, so a parser need check only once.
class BitReader {
 public:
  explicit BitReader(ByteView bytes) : bytes_(bytes) {}

  bool overran() const { return position_ > 8 * bytes_.size(); }
  std::size_t position() const { return position_; }

  void skip(std::size_t bits) { position_ += bits; }
  bool flag() {
    const std::size_t at = position_++;
    return at / 8 < bytes_.size() && bit(bytes_[at / 8], 7 - (at % 8));
  }
  std::uint64_t number(unsigned bits) {
    std::uint64_t value = 0;
    while (bits-- > 0) value = (value << 1U) | (flag() ? 1U : 0U);
    return value;
  }
  int small(unsigned bits) { return static_cast<int>(number(bits)); }
  // H.264 9.1. A code of more than 32 bits counts as an overrun.
  std::uint64_t golomb() {
    unsigned zeros = 0;
    while (!flag() && zeros < 32) ++zeros;
    if (zeros == 32) position_ = (8 * bytes_.size()) + 1;
    return overran() ? 0 : (std::uint64_t{1} << zeros) - 1 + number(zeros);
  }

 private:
  ByteView bytes_;
  std::size_t position_ = 0;
};

class BitWriter {
 public:
  BitWriter& put(std::uint64_t value, unsigned bits) {
    for (; bits-- > 0; ++used_) {
      if (used_ % 8 == 0) bytes_.push_back(0);
      bytes_.back() |= bit_if(((value >> bits) & 1U) != 0, 7 - (used_ % 8));
    }
    return *this;
  }
  void copy(BitReader& from, std::size_t bits) {
    while (bits-- > 0) put(from.number(1), 1);
  }

  bool is_aligned() const { return used_ % 8 == 0; }
  // Zeros fill the last.
  const Bytes& bytes() const { return bytes_; }

 private:
  Bytes bytes_;
  std::size_t used_ = 0;
};

}  // namespace sdianc
