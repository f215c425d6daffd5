#include "gstreamer/row_frames.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace sdianc {
namespace {

// The bytes of a row that a plane must have.
std::ptrdiff_t row_bytes(const GstVideoInfo& info, guint plane) {
  const std::ptrdiff_t pairs = (info.width + 1) / 2;
  if (GST_VIDEO_INFO_FORMAT(&info) == GST_VIDEO_FORMAT_v210) return v210_stride(info.width);
  if (GST_VIDEO_INFO_FORMAT(&info) == GST_VIDEO_FORMAT_UYVY) return pairs * 4;
  return plane == 0 ? std::ptrdiff_t{info.width} * 2 : pairs * 2;
}

void shift_height(GstStructure* structure, int rows) {
  const GValue* height = gst_structure_get_value(structure, "height");
  const std::int64_t shifted = height != nullptr && G_VALUE_HOLDS_INT(height)
                                   ? std::int64_t{g_value_get_int(height)} + rows
                                   : 0;
  // An impossible height is left open, so that it fails later with a reason.
  if (shifted > 0 && shifted <= G_MAXINT) {
    gst_structure_set(structure, "height", G_TYPE_INT, static_cast<int>(shifted), nullptr);
  } else {
    gst_structure_remove_field(structure, "height");
  }
}

}  // namespace

Caps row_formats() {
  return Caps(gst_caps_from_string("video/x-raw,format={v210,I422_10LE,UYVY}"));
}

bool may_have_rows(const GstCaps* caps) {
  const GstCapsFeatures* features = gst_caps_get_features(caps, 0);
  return gst_structure_has_name(gst_caps_get_structure(caps, 0), "video/x-raw") != FALSE &&
         gst_caps_features_is_equal(features, GST_CAPS_FEATURES_MEMORY_SYSTEM_MEMORY) != FALSE;
}

Result<RowFormat> RowFormat::of(const GstCaps* caps) {
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  RowFormat format{};
  if (gst_structure_has_name(structure, "video/x-raw") == FALSE ||
      gst_video_info_from_caps(&format.info, caps) == FALSE) {
    return Error{fmt::format("rows need raw video with a format and a size, not this {}",
                             gst_structure_get_name(structure))};
  }
  if (GST_VIDEO_INFO_INTERLACE_MODE(&format.info) == GST_VIDEO_INTERLACE_MODE_ALTERNATE) {
    return Error{"rows need whole frames, not interlace-mode=alternate"};
  }
  switch (GST_VIDEO_INFO_FORMAT(&format.info)) {
    case GST_VIDEO_FORMAT_v210: format.packing = Packing::V210; break;
    case GST_VIDEO_FORMAT_UYVY: format.packing = Packing::Uyvy; break;
    case GST_VIDEO_FORMAT_I422_10LE: format.packing = Packing::Planar10; break;
    default:
      return Error{
          fmt::format("the pixel format {} cannot carry VANC rows; use v210, UYVY or I422_10LE, or "
                      "set vanc-lines=none",
                      GST_VIDEO_INFO_NAME(&format.info))};
  }
  return format;
}

Result<RowFormat> format_to_change(const GstCaps* caps) {
  const GstCapsFeatures* features = gst_caps_get_features(caps, 0);
  for (guint i = 0; i < gst_caps_features_get_size(features); ++i) {
    const std::string_view feature = gst_caps_features_get_nth(features, i);
    if (feature.starts_with("memory:") && feature != GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY) {
      return Error{
          fmt::format("rows can be drawn or cropped only in system memory, not in {}; download the "
                      "frames first, or set vanc-lines=none",
                      feature)};
    }
  }
  return RowFormat::of(caps);
}

Caps with_size(const GstCaps* caps, int width, int height) {
  Caps sized(gst_caps_copy(caps));
  gst_caps_set_simple(sized.get(), "width", G_TYPE_INT, width, "height", G_TYPE_INT, height,
                      nullptr);
  return sized;
}

Caps across_rows(const GstCaps* caps, const VancLines& setting, bool adding) {
  Caps result(gst_caps_copy(caps));
  if (gst_caps_is_any(caps) != FALSE) return result;
  const int rows = static_cast<int>(setting.lines.size());
  for (guint i = 0; rows > 0 && i < gst_caps_get_size(result.get()); ++i) {
    shift_height(gst_caps_get_structure(result.get(), i), adding ? rows : -rows);
  }
  if (!setting.automatic) return result;
  const Caps raw(gst_caps_new_empty_simple("video/x-raw"));
  for (const KnownFrame& known : known_frames()) {
    const VideoShape& from = adding ? known.picture : known.frame;
    const VideoShape& to = adding ? known.frame : known.picture;
    const Caps matching(gst_caps_intersect(const_cast<GstCaps*>(caps),
                                           with_size(raw.get(), from.width, from.height).get()));
    result.reset(
        gst_caps_merge(result.release(), with_size(matching.get(), to.width, to.height).release()));
  }
  return result;
}

MappedFrame::MappedFrame(const RowFormat& format, GstBuffer* buffer, GstMapFlags flags,
                         Findings& findings)
    : frame_{} {
  const GstVideoInfo& info = format.info;
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  const std::size_t size = gst_buffer_get_size(buffer);
  usable_ = meta != nullptr ? meta->format == GST_VIDEO_INFO_FORMAT(&info) &&
                                  std::cmp_greater_equal(meta->width, info.width) &&
                                  std::cmp_greater_equal(meta->height, info.height)
                            : size >= info.size;
  for (guint plane = 0; usable_ && meta != nullptr && plane < meta->n_planes; ++plane) {
    usable_ =
        meta->stride[plane] >= row_bytes(info, plane) &&
        meta->offset[plane] + (static_cast<std::size_t>(meta->stride[plane]) * info.height) <= size;
  }
  usable_ = usable_ &&
            gst_video_frame_map(&frame_, &info, buffer,
                                static_cast<GstMapFlags>(unsigned{flags} |
                                                         GST_VIDEO_FRAME_MAP_FLAG_NO_REF)) != FALSE;
  if (!usable_) {
    findings.add(Rule::UnreadableFrame, {}, fmt::format("a frame of {} bytes", info.size),
                 fmt::format("{} bytes that do not map as one", size));
  }
}

MappedFrame::~MappedFrame() {
  if (usable_) gst_video_frame_unmap(&frame_);
}

Pixels MappedFrame::pixels(int first_row) const {
  Pixels pixels;
  for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(&frame_); ++plane) {
    pixels.strides[plane] = frame_.info.stride[plane];
    pixels.planes[plane] =
        static_cast<std::uint8_t*>(frame_.data[plane]) + (first_row * pixels.strides[plane]);
  }
  return pixels;
}

void MappedFrame::paste(const MappedFrame& picture, int first_row) const {
  const Pixels from = picture.pixels();
  const Pixels to = pixels(first_row);
  for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(&frame_); ++plane) {
    const auto bytes = static_cast<std::size_t>(std::min(from.strides[plane], to.strides[plane]));
    for (int row = 0; row < frame_.info.height - first_row; ++row)
      std::memcpy(to.row(row, plane), from.row(row, plane), bytes);
  }
}

Buffer without_rows(GstBuffer* frame, const RowFormat& format, int rows) {
  const GstVideoInfo& info = format.info;
  const GstVideoMeta* meta = gst_buffer_get_video_meta(frame);
  const auto height = static_cast<guint>(info.height - rows);
  const guint planes = GST_VIDEO_INFO_N_PLANES(&info);

  Buffer picture(gst_buffer_new());
  gst_buffer_copy_into(picture.get(), frame,
                       static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_METADATA), 0, G_MAXSIZE);
  std::array<gsize, GST_VIDEO_MAX_PLANES> offsets{};
  std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
  for (guint plane = 0; plane < planes; ++plane) {
    strides[plane] = meta != nullptr ? meta->stride[plane] : info.stride[plane];
    offsets[plane] = gst_buffer_get_size(picture.get());
    const auto stride = static_cast<gsize>(strides[plane]);
    const gsize start =
        (meta != nullptr ? meta->offset[plane] : info.offset[plane]) + (stride * rows);
    gst_buffer_copy_into(picture.get(), frame, GST_BUFFER_COPY_MEMORY, start, stride * height);
  }
  // With the meta, each plane maps on its own instead of being merged by a copy.
  if (meta != nullptr || planes > 1) {
    gst_buffer_add_video_meta_full(picture.get(),
                                   meta != nullptr ? meta->flags : GST_VIDEO_FRAME_FLAG_NONE,
                                   GST_VIDEO_INFO_FORMAT(&info), static_cast<guint>(info.width),
                                   height, planes, offsets.data(), strides.data());
  }
  // A pool discards a buffer that comes back while its memory is shared.
  if (frame->pool != nullptr) gst_buffer_add_parent_buffer_meta(picture.get(), frame);
  return picture;
}

}  // namespace sdianc
