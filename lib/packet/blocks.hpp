// Type 1 block numbers, 291M 3.9.
#pragma once

#include <array>

#include "base/finding.hpp"
#include "packet/words.hpp"

namespace sdianc {

// Counts 1 to 255 and round again. 0 is never used, as it means inactive.
constexpr std::uint8_t block_after(std::uint8_t block) {
  return static_cast<std::uint8_t>((block % 255) + 1);
}

// The last block number of each Type 1 DID.
class BlockNumbers {
 public:
  // Gives a Type 1 packet the next number of its DID.
  void assign(Packet& packet);
  // False, with a finding, for a Type 1 packet that does not follow the last of its DID.
  bool check(const Packet& packet, Findings& findings);

 private:
  std::array<std::uint8_t, 256> last_{};
};

}  // namespace sdianc
