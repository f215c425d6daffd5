// Zero bytes that some senders put after a payload's stated length.
#pragma once

#include <algorithm>

#include "service/service.hpp"

namespace sdianc {

// The length is the `size` bytes after the first two, as in a CDP, OP-47 and SCTE-104.
inline ByteView without_padding(ByteView bytes, std::size_t size) {
  ByteReader reader(bytes);
  reader.u16();
  const std::size_t length = reader.number(size);
  const bool padded =
      length >= 2 + size && length < bytes.size() &&
      std::ranges::all_of(bytes.subspan(length), [](std::uint8_t byte) { return byte == 0; });
  return padded ? bytes.first(length) : bytes;
}

inline void report_padding(const Decoding& decoding, std::size_t count) {
  if (count > 0) decoding.malformed(fmt::format("{} zero bytes after its stated length", count));
}

}  // namespace sdianc
