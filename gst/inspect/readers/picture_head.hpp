// What comes before a coded picture's first slice: its parameters and its captions.
#pragma once

#include <optional>

#include "base/byte_io.hpp"

namespace sdianc {

enum class VideoCodec : std::uint8_t { Mpeg2, H264, H265 };

// ISO/IEC 13818-1 Table 2-34.
std::optional<VideoCodec> codec_of(std::uint8_t stream_type);

class PictureHead {
 public:
  static constexpr std::size_t kMaxSize = 4096;

  // ATSC A/53 part 4, and A/72 for H.264 and H.265.
  enum class Captions : std::uint8_t { None, Padding, Data };

  explicit PictureHead(VideoCodec codec) : codec_(codec) {}

  void clear();
  // Takes the next bytes of the PES payload. Returns whether it wants more.
  bool push(ByteView bytes);

  VideoCodec codec() const { return codec_; }
  // Its first units, each with its start code, up to the first slice.
  std::size_t units() const { return starts_.size(); }
  ByteView unit(std::size_t index) const;
  Captions captions() const;

 private:
  bool is_slice(std::uint8_t first_byte) const;

  VideoCodec codec_;
  Bytes bytes_;
  std::vector<std::size_t> starts_;
  std::size_t searched_ = 2;
};

}  // namespace sdianc
