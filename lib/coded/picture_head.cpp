#include "coded/picture_head.hpp"

#include <algorithm>
#include <array>
#include <cstring>

namespace sdianc {

namespace {

constexpr std::array<std::uint8_t, PictureHead::kStartCodeSize> kStartCode{0, 0, 1};
// Enough for a slice header with tables of weights.
constexpr std::size_t kSliceHeaderSize = 320;

}  // namespace

void PictureHead::clear() {
  bytes_.clear();
  starts_.clear();
  searched_ = 2;
  slice_at_ = 0;
}

bool PictureHead::is_slice(std::uint8_t first_byte) const {
  if (codec_ == VideoCodec::Mpeg2) return first_byte >= 0x01 && first_byte <= 0xAF;
  if (codec_ == VideoCodec::H264) return (first_byte & 0x1FU) >= 1 && (first_byte & 0x1FU) <= 5;
  return (first_byte & 0x40U) == 0;
}

bool PictureHead::push(ByteView bytes) {
  bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
  // A start code's last byte, with one more after it.
  while (!has_slice() && searched_ + 1 < bytes_.size()) {
    const void* one = std::memchr(&bytes_[searched_], 1, bytes_.size() - 1 - searched_);
    if (one == nullptr) {
      searched_ = bytes_.size() - 1;
      break;
    }
    const auto at = static_cast<std::size_t>(static_cast<const std::uint8_t*>(one) - bytes_.data());
    searched_ = at + 1;
    if (bytes_[at - 1] != 0 || bytes_[at - 2] != 0) continue;
    if (is_slice(bytes_[at + 1])) slice_at_ = at + 1;
    starts_.push_back(at - 2);
  }
  return bytes_.size() < (has_slice() ? slice_at_ + kSliceHeaderSize : kMaxSize);
}

void PictureHead::read(ByteView picture, std::size_t length_size) {
  clear();
  for (ByteReader reader(picture); !reader.rest().empty();) {
    const std::size_t size = length_size > 0 ? reader.number(length_size) : SIZE_MAX;
    ByteReader unit(reader.take(std::min(size, reader.rest().size())));
    if (length_size > 0 && (has_slice() || !push(kStartCode))) return;
    while (!unit.rest().empty()) {
      if (!push(unit.take(std::min(unit.rest().size(), kSliceHeaderSize)))) return;
    }
  }
}

// 5.3.3.1 and 8.3.3.1.
std::size_t PictureHead::read_configuration(ByteView record) {
  const bool hevc = codec_ == VideoCodec::H265;
  clear();
  ByteReader reader(record);
  reader.take(hevc ? 21 : 4);
  const std::size_t length_size = (reader.u8() & 3U) + 1;
  const unsigned lists = hevc ? reader.u8() : 2;
  for (unsigned list = 0; list < lists; ++list) {
    if (hevc) reader.u8();
    unsigned count = hevc ? reader.u16() : reader.u8() & (list == 0 ? 0x1FU : 0xFFU);
    for (; count > 0 && !reader.overran() && push(kStartCode); --count)
      push(reader.take(reader.u16()));
  }
  return length_size;
}

bool PictureHead::is_random_access_point() const {
  return std::ranges::any_of(starts_, [&](std::size_t start) {
    const unsigned first = bytes_[start + kStartCodeSize];
    if (codec_ == VideoCodec::Mpeg2) return first == 0xB3;
    if (codec_ == VideoCodec::H264) return (first & 0x1FU) == 5 || (first & 0x1FU) == 7;
    return first >> 1U >= 16 && first >> 1U <= 21;
  });
}

ByteView PictureHead::unit(std::size_t index) const {
  const std::size_t end = index + 1 < starts_.size() ? starts_[index + 1] : bytes_.size();
  return ByteView(bytes_).subspan(starts_[index], end - starts_[index]);
}

PictureHead::Captions PictureHead::captions() const {
  constexpr std::array<std::uint8_t, 5> kIdentifier{'G', 'A', '9', '4', 0x03};
  if (starts_.empty()) return Captions::None;
  const auto found = std::ranges::search(
      bytes_.begin(),
      has_slice() ? bytes_.begin() + static_cast<std::ptrdiff_t>(slice_at_) : bytes_.end(),
      kIdentifier.begin(), kIdentifier.end());
  if (found.empty()) return Captions::None;
  // Each triplet begins with set bits, so none is touched by emulation prevention.
  ByteReader reader(ByteView(found.end(), bytes_.end()));
  for (unsigned count = (reader.u16() >> 8U) & 0x1FU; count > 0; --count) {
    const unsigned kind = reader.u8();
    const unsigned data = reader.u16();
    if (bit(kind, 2) && (bit(kind, 1) ? data : data & 0x7F7FU) != 0) return Captions::Data;
  }
  return Captions::Padding;
}

}  // namespace sdianc
