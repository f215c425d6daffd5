// Reads from a coded picture where it comes in the order of showing.
#pragma once

#include <optional>

#include "gstreamer/owned.hpp"

namespace sdianc {

// H.264 and H.265 pic_order_cnt_lsb, or MPEG-2 temporal_reference.
struct PictureOrder {
  int count = 0;
  int modulus = 0;  // 0 where pictures are shown as they are decoded.
  int per_frame = 1;
  bool restarts = false;  // The count is from 0, and no picture before this is shown after it.
};

// `headers` is the last picture that had parameter sets, if any. None for other codecs, or where
// the syntax cannot be read.
std::optional<PictureOrder> picture_order(const GstCaps* caps, GstBuffer* headers,
                                          GstBuffer* picture);

}  // namespace sdianc
