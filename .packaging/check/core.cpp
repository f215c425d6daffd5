// Decodes a packet with sdianc-core alone.
#include <array>
#include <cstdint>
#include <iostream>
#include <sdianc/describe.hpp>
#include <sdianc/version.hpp>

int main() {
  const std::array<std::uint8_t, 8> afd{0x44};
  const auto packet = sdianc::Packet::from_bytes({0x41, 0x05}, afd);
  if (!packet) return 1;
  const sdianc::Description said = sdianc::Describer().describe(*packet);
  std::cout << SDIANC_VERSION << ' ' << said.service << ": " << said.text << '\n';
}
