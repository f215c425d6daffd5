// A coded picture up to the header of its first slice: its parameters and its services.
#pragma once

#include <optional>

#include "base/byte_io.hpp"

namespace sdianc {

enum class VideoCodec : std::uint8_t { Mpeg2, H264, H265 };

enum class UnitKind : std::uint8_t {
  Other,
  Sei,
  H264Sps,
  SlicePrefix,
  // MPEG-2.
  GopHeader,
  PictureHeader,
  PictureCodingExtension,
  UserData,
};

class PictureHead {
 public:
  static constexpr std::size_t kMaxSize = 65536;
  // Bytes with no start code in this many are no picture.
  static constexpr std::size_t kMaxLead = 4096;
  static constexpr std::size_t kStartCodeSize = 3;

  explicit PictureHead(VideoCodec codec) : codec_(codec) {}

  void clear();
  // Takes the next bytes of the PES payload. Returns whether it wants more.
  bool push(ByteView bytes);
  // Takes a whole picture. `length_size` is that of the number before each unit, or 0 for start
  // codes.
  void read(ByteView picture, std::size_t length_size = 0);
  // Takes the parameter sets of an ISO/IEC 14496-15 record. Returns its `length_size`.
  std::size_t read_configuration(ByteView record);

  VideoCodec codec() const { return codec_; }
  // Its first units, each with its start code. The last may be the start of a slice.
  std::size_t units() const { return starts_.size(); }
  ByteView unit(std::size_t index) const;
  // Without its start code or the zeros between NAL units, and then also without its header.
  ByteView body(std::size_t index) const;
  ByteView content(std::size_t index) const;
  UnitKind kind_of(std::size_t index) const;
  ByteView bytes() const { return bytes_; }
  bool has_slice() const { return slice_at_ != 0; }
  // It wants no more bytes.
  bool is_whole() const {
    return bytes_.size() >= (has_slice()       ? slice_at_ + kSliceHeaderSize
                             : starts_.empty() ? kMaxLead
                                               : kMaxSize);
  }
  // Why its units are not all that comes before a picture's slices, or null.
  const char* fault() const;
  // Where the slices begin in the picture, if it has no fault.
  std::size_t slices_at() const;
  // Whether decoding can start here. A broadcast repeats its sequence parameters at each such
  // place.
  bool is_random_access_point() const;
  // Of MPEG-2: its place in its group, in the order of showing.
  int temporal_reference() const;
  // Where a second field begins in the picture that it was read from, if that has both.
  std::optional<std::size_t> second_field_in(ByteView picture) const;

 private:
  // Enough for a slice header with tables of weights.
  static constexpr std::size_t kSliceHeaderSize = 320;

  bool begins_picture(ByteView unit) const;
  bool is_slice(std::uint8_t first_byte) const;

  VideoCodec codec_;
  Bytes bytes_;
  std::vector<std::size_t> starts_;
  std::size_t searched_ = 2;
  std::size_t slice_at_ = 0;  // Of the byte after its start code.
  std::size_t length_size_ = 0;
  std::size_t last_length_at_ = 0;  // In the picture.
};

}  // namespace sdianc
