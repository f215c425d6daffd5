#include "coded/picture_head.hpp"

#include <algorithm>
#include <array>
#include <cstring>

namespace sdianc {

namespace {

constexpr std::array<std::uint8_t, PictureHead::kStartCodeSize> kStartCode{0, 0, 1};

// The place of the last byte of the next start code, from `from` on, that has a byte after it.
std::optional<std::size_t> find_start_code(ByteView bytes, std::size_t from) {
  while (from + 1 < bytes.size()) {
    const void* one = std::memchr(&bytes[from], 1, bytes.size() - 1 - from);
    if (one == nullptr) break;
    const auto at = static_cast<std::size_t>(static_cast<const std::uint8_t*>(one) - bytes.data());
    if (bytes[at - 1] == 0 && bytes[at - 2] == 0) return at;
    from = at + 1;
  }
  return std::nullopt;
}

}  // namespace

void PictureHead::clear() {
  bytes_.clear();
  starts_.clear();
  searched_ = 2;
  slice_at_ = length_size_ = 0;
}

bool PictureHead::is_slice(std::uint8_t first_byte) const {
  if (codec_ == VideoCodec::Mpeg2) return first_byte >= 0x01 && first_byte <= 0xAF;
  if (codec_ == VideoCodec::H264) return (first_byte & 0x1FU) >= 1 && (first_byte & 0x1FU) <= 5;
  return (first_byte & 0x40U) == 0;
}

bool PictureHead::push(ByteView bytes) {
  bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
  while (!has_slice()) {
    const std::optional<std::size_t> at = find_start_code(bytes_, searched_);
    searched_ = at ? *at + 1 : std::max(searched_ + 1, bytes_.size()) - 1;
    if (!at) break;
    if (is_slice(bytes_[*at + 1])) slice_at_ = *at + 1;
    starts_.push_back(*at - 2);
  }
  return !is_whole();
}

void PictureHead::read(ByteView picture, std::size_t length_size) {
  clear();
  length_size_ = length_size;
  for (ByteReader reader(picture); !reader.rest().empty();) {
    if (!has_slice()) last_length_at_ = picture.size() - reader.rest().size();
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

ByteView PictureHead::body(std::size_t index) const {
  ByteView bytes = unit(index).subspan(kStartCodeSize);
  while (codec_ != VideoCodec::Mpeg2 && !bytes.empty() && bytes.back() == 0)
    bytes = bytes.first(bytes.size() - 1);
  return bytes;
}

ByteView PictureHead::content(std::size_t index) const {
  ByteReader reader(body(index));
  reader.take(codec_ == VideoCodec::H265 ? 2 : 1);
  return reader.rest();
}

UnitKind PictureHead::kind_of(std::size_t index) const {
  using enum UnitKind;
  const ByteView bytes = body(index);
  if (bytes.size() < 2) return Other;
  if (codec_ == VideoCodec::H265) return bytes[0] >> 1U == 39 ? Sei : Other;
  if (codec_ == VideoCodec::H264) {
    const unsigned type = bytes[0] & 0x1FU;
    return type == 6 ? Sei : type == 7 ? H264Sps : type == 14 ? SlicePrefix : Other;
  }
  switch (bytes[0]) {
    case 0x00: return PictureHeader;
    case 0xB2: return UserData;
    case 0xB5: return bytes[1] >> 4U == 8 ? PictureCodingExtension : Other;
    case 0xB8: return GopHeader;
    default: return Other;
  }
}

const char* PictureHead::fault() const {
  if (starts_.empty()) return "no start code in its first 4 KiB";
  if (!has_slice()) return "no slice in its first 64 KiB";
  if (std::ranges::any_of(ByteView(bytes_).first(starts_[0]), std::identity()))
    return "bytes before its first start code";
  for (std::size_t index = 0; index < units(); ++index) {
    if (codec_ != VideoCodec::Mpeg2 || kind_of(index) == UnitKind::PictureHeader) return nullptr;
  }
  return "slices with no picture header";
}

// In H.264 and H.265, a zero before a start code belongs to it.
std::size_t PictureHead::slices_at() const {
  const std::size_t at = starts_.back();
  if (length_size_ > 0) return last_length_at_;
  return codec_ != VideoCodec::Mpeg2 && at > 0 && bytes_[at - 1] == 0 ? at - 1 : at;
}

int PictureHead::temporal_reference() const {
  for (std::size_t index = 0; index < units(); ++index) {
    if (kind_of(index) == UnitKind::PictureHeader) return ByteReader(content(index)).u16() >> 6;
  }
  return 0;
}

// After slices. H.264 7.4.1.2.3: an SEI, a parameter set, a delimiter, or the slice of macroblock
// 0.
bool PictureHead::begins_picture(ByteView unit) const {
  if (unit.size() < 2) return false;
  if (codec_ == VideoCodec::Mpeg2) return unit[0] == 0x00;
  const unsigned type = unit[0] & 0x1FU;
  return (type >= 6 && type <= 9) || ((type == 1 || type == 5) && bit(unit[1], 7));
}

std::optional<std::size_t> PictureHead::second_field_in(ByteView picture) const {
  if (!has_slice() || codec_ == VideoCodec::H265) return std::nullopt;
  if (length_size_ == 0) {
    for (auto at = find_start_code(picture, slice_at_); at;
         at = find_start_code(picture, *at + 1)) {
      if (begins_picture(picture.subspan(*at + 1)))
        return *at - (codec_ == VideoCodec::H264 && picture[*at - 3] == 0 ? 3 : 2);
    }
    return std::nullopt;
  }
  for (ByteReader reader(picture); !reader.rest().empty();) {
    const std::size_t at = picture.size() - reader.rest().size();
    if (begins_picture(reader.take(reader.number(length_size_))) && at > last_length_at_) return at;
  }
  return std::nullopt;
}

}  // namespace sdianc
