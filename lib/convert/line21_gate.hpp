// One field of line 21 across a cut: which channels the old source has used, and from where the new
// source's are whole.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace sdianc {

class Line21Gate {
 public:
  using Pair = std::array<std::uint8_t, 2>;

  // For each pair but padding. False for the rest of a caption that began before the cut.
  bool passes(Pair pair, std::uint64_t frame);
  // Returns the commands that erase what has passed. From the frame `until` on, all passes again.
  std::vector<Pair> cut(bool second_field, std::uint64_t until);

 private:
  // The two data channels, extended data, and what follows a cut until a code names one.
  static constexpr std::size_t kExtendedData = 2;
  static constexpr std::size_t kUnknown = 3;

  std::size_t channel_ = 0;
  std::array<bool, 4> used_{};
  std::array<bool, 4> closed_{};
  std::uint64_t until_ = 0;
};

}  // namespace sdianc
