#include "coded/sei.hpp"

namespace sdianc {

void unescape(ByteView bytes, Bytes& rbsp) {
  rbsp.clear();
  int zeros = 0;
  for (const std::uint8_t byte : bytes) {
    if (zeros < 2 || byte != 3) rbsp.push_back(byte);
    zeros = byte == 0 ? zeros + 1 : 0;
  }
}

void append_escaped(Bytes& out, ByteView rbsp) {
  int zeros = 0;
  for (const std::uint8_t byte : rbsp) {
    if (zeros >= 2 && byte <= 3) {
      out.push_back(3);
      zeros = 0;
    }
    out.push_back(byte);
    zeros = byte == 0 ? zeros + 1 : 0;
  }
}

void append_sei_message(Bytes& rbsp, std::size_t type, ByteView payload) {
  for (const std::size_t number : {type, payload.size()}) {
    rbsp.insert(rbsp.end(), number / 0xFF, 0xFF);
    put(rbsp, number % 0xFF);
  }
  rbsp.insert(rbsp.end(), payload.begin(), payload.end());
}

}  // namespace sdianc
