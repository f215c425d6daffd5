// A KLV item: SMPTE ST 336.
#pragma once

#include <algorithm>
#include <optional>

#include "base/byte_io.hpp"

namespace sdianc {

// Every key starts so.
inline constexpr std::array<std::uint8_t, 4> kKlvPrefix{0x06, 0x0E, 0x2B, 0x34};
inline constexpr std::size_t kKlvKeySize = 16;
inline constexpr std::size_t kMaxKlvHeader = kKlvKeySize + 9;

struct KlvLengths {
  std::size_t header = 0;  // Of the key and the length.
  std::uint64_t value = 0;
};

// Whether an item can begin so, however few the bytes.
inline bool may_begin_klv_item(ByteView bytes) {
  const std::size_t known = std::min(bytes.size(), kKlvPrefix.size());
  return std::ranges::equal(bytes.first(known), ByteView(kKlvPrefix).first(known)) &&
         (bytes.size() <= kKlvKeySize ||
          (bytes[kKlvKeySize] != 0x80 && bytes[kKlvKeySize] <= 0x88));
}

// None unless the bytes begin with a whole key and length.
inline std::optional<KlvLengths> read_klv_lengths(ByteView bytes) {
  ByteReader reader(bytes);
  reader.take(kKlvKeySize);
  std::uint64_t length = reader.u8();
  if (length > 0x80) length = reader.number(length - 0x80);
  if (reader.overran() || !may_begin_klv_item(bytes)) return std::nullopt;
  return KlvLengths{bytes.size() - reader.rest().size(), length};
}

// Takes a whole item off the front of the bytes. Empty if they begin with none.
inline ByteView take_klv_item(ByteView& bytes) {
  const std::optional<KlvLengths> lengths = read_klv_lengths(bytes);
  if (!lengths || lengths->value > bytes.size() - lengths->header) return {};
  const ByteView item = bytes.first(lengths->header + lengths->value);
  bytes = bytes.subspan(item.size());
  return item;
}

}  // namespace sdianc
