#include "overlay/tile.hpp"

#include <algorithm>
#include <array>
#include <cstring>

namespace sdianc {
namespace {

// No format pads a row of this many pixels.
constexpr int kWholeRow = 192;

GstVideoFrame frame_over(const GstVideoInfo& info, const std::uint8_t* pixels) {
  GstVideoFrame frame{};
  frame.info = info;
  for (guint plane = 0; plane < GST_VIDEO_INFO_N_PLANES(&info); ++plane)
    frame.data[plane] = const_cast<std::uint8_t*>(pixels) + info.offset[plane];
  return frame;
}

}  // namespace

int pixel_group(const GstVideoInfo& video) {
  return GST_VIDEO_INFO_FORMAT(&video) == GST_VIDEO_FORMAT_v210 ? 6 : 2;
}

void Tile::set(const Image& image, const GstVideoInfo& video) {
  const bool same_size = image.width == info_.width && image.height == info_.height;
  if (image.width == 0 || image.height == 0) {
    info_ = {};
    return;
  }
  GstVideoInfo source;
  gst_video_info_set_format(&source, GST_VIDEO_FORMAT_ARGB, image.width, image.height);
  if (!same_size) {
    gst_video_info_set_format(&info_, GST_VIDEO_INFO_FORMAT(&video), image.width, image.height);
    info_.colorimetry = video.colorimetry;
    pixels_.resize(info_.size);
    converter_.reset(gst_video_converter_new(
        &source, &info_,
        gst_structure_new("options", GST_VIDEO_CONVERTER_OPT_DITHER_METHOD,
                          GST_TYPE_VIDEO_DITHER_METHOD, GST_VIDEO_DITHER_NONE,
                          GST_VIDEO_CONVERTER_OPT_CHROMA_MODE, GST_TYPE_VIDEO_CHROMA_MODE,
                          GST_VIDEO_CHROMA_MODE_NONE, nullptr)));
  }
  const GstVideoFrame from = frame_over(source, image.pixels.data());
  GstVideoFrame to = frame_over(info_, pixels_.data());
  if (converter_) gst_video_converter_frame(converter_.get(), &from, &to);
}

void Tile::paste(GstVideoFrame& frame, int x, int y) const {
  const int group = pixel_group(frame.info);
  x = std::max(x, 0) / group * group;
  y = std::max(y, 0) / 2 * 2;
  const int columns = std::min(width(), frame.info.width - x) / group * group;
  const int rows = std::min(height(), GST_VIDEO_INFO_FIELD_HEIGHT(&frame.info) - y) / 2 * 2;
  if (columns <= 0 || rows <= 0) return;
  GstVideoInfo whole;
  gst_video_info_set_format(&whole, GST_VIDEO_FRAME_FORMAT(&frame), kWholeRow, 2);
  for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(&frame); ++plane) {
    std::array<gint, GST_VIDEO_MAX_COMPONENTS> components{};
    gst_video_format_info_component(info_.finfo, plane, components.data());
    const guint halved = info_.finfo->h_sub[components[0]];
    const auto bytes = [&](int pixels) { return whole.stride[plane] * pixels / kWholeRow; };
    const std::ptrdiff_t stride = frame.info.stride[plane];
    auto* to = static_cast<std::uint8_t*>(frame.data[plane]) + ((y >> halved) * stride) + bytes(x);
    const std::uint8_t* from = pixels_.data() + info_.offset[plane];
    const std::size_t size = bytes(columns);
    for (int row = rows >> halved; row > 0; --row, to += stride, from += info_.stride[plane])
      std::memcpy(to, from, size);
  }
}

}  // namespace sdianc
