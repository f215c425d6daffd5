// Pictures that show a number, and rows of VANC.
#pragma once

#include <map>

#include "card/abi.hpp"
#include "card/card.hpp"

namespace sdianc::card {

inline constexpr Code kUyvy = code_of("2vuy");
inline constexpr Code kV210 = code_of("v210");

std::size_t row_bytes(const Mode& mode, Code format);

// Bars that give the number in binary, above a band of noise. -1 is black.
std::vector<std::uint8_t> draw_picture(const Mode& mode, Code format, int number);
void read_picture(const Mode& mode, Code format, const std::uint8_t* pixels, Shown& shown);

// The lines of blanking of one frame. They have the pixel format that they are made with, so at
// eight bits each word loses its two lowest.
class Vanc : public Interface {
 public:
  Vanc(const Mode& mode, Code format) : Interface(methods()), mode_(mode), format_(format) {}

  void write(const std::vector<Anc>& packets);
  std::vector<Anc> read() const;

 private:
  static const Table& methods();
  // Null for a line of the picture.
  std::uint8_t* row(int line);

  const Mode& mode_;
  Code format_;
  std::map<int, std::vector<std::uint8_t>> rows_;
};

}  // namespace sdianc::card
