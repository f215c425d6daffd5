// NAL units and their SEI messages: ITU-T H.264 7.3.1 and 7.3.2.3, and H.265 likewise.
#pragma once

#include "base/byte_io.hpp"

namespace sdianc {

enum SeiType : std::uint8_t {
  kPicTiming = 1,
  kRegisteredUserData = 4,
  kTimeCode = 136,
  kMasteringDisplay = 137,
  kContentLightLevel = 144,
};

inline constexpr std::uint8_t kRbspStop = 0x80;

// Without the bytes that prevent a start code.
void unescape(ByteView bytes, Bytes& rbsp);
void append_escaped(Bytes& out, ByteView rbsp);

// Calls `see(type, payload)`. False if the last message claims more bytes than there are: it is
// then seen as far as it goes.
template <class See>
bool for_each_sei_message(ByteView rbsp, See see) {
  for (ByteReader reader(rbsp); reader.rest().size() > 1;) {
    const std::size_t type = reader.laced_number();
    const std::size_t size = reader.laced_number();
    const bool is_whole = size <= reader.rest().size() && !reader.overran();
    see(type, reader.take(is_whole ? size : reader.rest().size()));
    if (!is_whole) return false;
  }
  return true;
}

void append_sei_message(Bytes& rbsp, std::size_t type, ByteView payload);

}  // namespace sdianc
