#include "inspect/readers/picture_head.hpp"

#include <algorithm>
#include <cstring>

namespace sdianc {

std::optional<VideoCodec> codec_of(std::uint8_t stream_type) {
  if (stream_type == 0x01 || stream_type == 0x02) return VideoCodec::Mpeg2;
  if (stream_type == 0x1B) return VideoCodec::H264;
  if (stream_type == 0x24) return VideoCodec::H265;
  return std::nullopt;
}

void PictureHead::clear() {
  bytes_.clear();
  starts_.clear();
  searched_ = 2;
}

bool PictureHead::is_slice(std::uint8_t first_byte) const {
  if (codec_ == VideoCodec::Mpeg2) return first_byte >= 0x01 && first_byte <= 0xAF;
  if (codec_ == VideoCodec::H264) return (first_byte & 0x1FU) >= 1 && (first_byte & 0x1FU) <= 5;
  return (first_byte & 0x40U) == 0;
}

bool PictureHead::push(ByteView bytes) {
  bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
  // A start code's last byte, with one more after it.
  while (searched_ + 1 < bytes_.size()) {
    const void* one = std::memchr(&bytes_[searched_], 1, bytes_.size() - 1 - searched_);
    if (one == nullptr) {
      searched_ = bytes_.size() - 1;
      break;
    }
    const auto at = static_cast<std::size_t>(static_cast<const std::uint8_t*>(one) - bytes_.data());
    searched_ = at + 1;
    if (bytes_[at - 1] != 0 || bytes_[at - 2] != 0) continue;
    if (is_slice(bytes_[at + 1])) {
      bytes_.resize(at - 2);
      return false;
    }
    starts_.push_back(at - 2);
  }
  return bytes_.size() < kMaxSize;
}

ByteView PictureHead::unit(std::size_t index) const {
  const std::size_t end = index + 1 < starts_.size() ? starts_[index + 1] : bytes_.size();
  return ByteView(bytes_).subspan(starts_[index], end - starts_[index]);
}

PictureHead::Captions PictureHead::captions() const {
  constexpr std::array<std::uint8_t, 5> kIdentifier{'G', 'A', '9', '4', 0x03};
  if (starts_.empty()) return Captions::None;
  const auto found = std::ranges::search(bytes_, kIdentifier);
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
