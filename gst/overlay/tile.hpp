// An opaque piece of picture, kept in the video's own format. Blending would convert every row that
// it touches, in every frame.
#pragma once

#include <gst/video/video.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace sdianc {

// Those whose rows can be cut every few pixels.
inline constexpr const char* kOverlayCaps =
    "video/x-raw, format={I420, YV12, NV12, NV21, NV16, Y42B, Y444, UYVY, YUY2, YVYU, v210, v216, "
    "I420_10LE, I422_10LE, Y444_10LE, P010_10LE, AYUV, BGRx, BGRA, RGBx, RGBA, xRGB, ARGB, xBGR, "
    "ABGR, RGB, BGR, r210, GRAY8}";

// Rows of A, R, G and B bytes.
struct Image {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> pixels;
};

// Places and widths are multiples of this many pixels, and rows come in twos.
int pixel_group(const GstVideoInfo& video);

class Tile {
 public:
  void set(const Image& image, const GstVideoInfo& video);
  int width() const { return info_.width; }
  int height() const { return info_.height; }
  // What does not fit is cut off.
  void paste(GstVideoFrame& frame, int x, int y) const;

 private:
  GstVideoInfo info_{};
  std::vector<std::uint8_t> pixels_;
  std::unique_ptr<GstVideoConverter, decltype(&gst_video_converter_free)> converter_{
      nullptr, gst_video_converter_free};
};

}  // namespace sdianc
