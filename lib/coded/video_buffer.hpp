// What a video stream says of the buffer that its decoder needs, and what its level allows.
#pragma once

#include "coded/picture_head.hpp"

namespace sdianc {

// In bits, and bits a second. 0 is unknown.
struct VideoBuffer {
  std::int64_t highest_rate = 0;  // That a decoder has to take.
  std::int64_t size = 0;          // The encoder's, or else the level's.
  std::int64_t rate = 0;          // At which the encoder has it fill.
  bool is_stated = false;         // By HRD or VBV parameters.

  bool operator==(const VideoBuffer&) const = default;
};

// H.264 Tables, H.265 Table A.8, and ISO/IEC 13818-2 Tables 8-13 and 8-14.
VideoBuffer buffer_of_h264_level(int profile, int level);
VideoBuffer buffer_of_h265_level(int profile, int level, bool is_high_tier);
VideoBuffer buffer_of_mpeg2_level(int level, bool is_422);

// x264 and x265 have no HRD parameters by default, but write their settings into the first picture.
void read_encoder_settings(const PictureHead& head, VideoBuffer& buffer);

}  // namespace sdianc
