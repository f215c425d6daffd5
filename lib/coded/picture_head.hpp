// A coded picture up to the header of its first slice: its parameters and its captions.
#pragma once

#include "base/byte_io.hpp"

namespace sdianc {

enum class VideoCodec : std::uint8_t { Mpeg2, H264, H265 };

class PictureHead {
 public:
  static constexpr std::size_t kMaxSize = 65536;
  static constexpr std::size_t kStartCodeSize = 3;

  // ATSC A/53 part 4, and A/72 for H.264 and H.265.
  enum class Captions : std::uint8_t { None, Padding, Data };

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
  std::size_t size() const { return bytes_.size(); }
  bool has_slice() const { return slice_at_ != 0; }
  // Whether decoding can start here. A broadcast repeats its sequence parameters at each such
  // place.
  bool is_random_access_point() const;
  Captions captions() const;

 private:
  bool is_slice(std::uint8_t first_byte) const;

  VideoCodec codec_;
  Bytes bytes_;
  std::vector<std::size_t> starts_;
  std::size_t searched_ = 2;
  std::size_t slice_at_ = 0;  // Of the byte after its start code.
};

}  // namespace sdianc
