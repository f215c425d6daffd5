#include "gstreamer/colour_caps.hpp"

#include <fmt/format.h>
#include <gst/video/video.h>

#include "gstreamer/video_stream.hpp"
#include "service/hdr_primaries.hpp"

namespace sdianc {
namespace {

using Sampling = PayloadId::Sampling;
using Transfer = PayloadId::Transfer;
using Colorimetry = PayloadId::Colorimetry;

const GstVideoFormatInfo* pixel_format_of(const GstStructure* caps) {
  const char* name = gst_structure_get_string(caps, "format");
  const GstVideoFormat format =
      name != nullptr ? gst_video_format_from_string(name) : GST_VIDEO_FORMAT_UNKNOWN;
  const GstVideoFormatInfo* info = gst_video_format_get_info(format);
  return info != nullptr && info->n_components > 0 ? info : nullptr;
}

std::optional<Sampling> sampling_of(const GstVideoFormatInfo& info) {
  const bool alpha = GST_VIDEO_FORMAT_INFO_HAS_ALPHA(&info);
  if (GST_VIDEO_FORMAT_INFO_IS_RGB(&info)) return alpha ? Sampling::RgbA4444 : Sampling::Rgb444;
  if (!GST_VIDEO_FORMAT_INFO_IS_YUV(&info)) return std::nullopt;
  const std::pair subsampling(info.w_sub[1], info.h_sub[1]);
  if (subsampling == std::pair(0U, 0U)) return alpha ? Sampling::YCbCrA4444 : Sampling::YCbCr444;
  if (subsampling == std::pair(1U, 0U)) return alpha ? Sampling::YCbCrA4224 : Sampling::YCbCr422;
  if (subsampling == std::pair(1U, 1U) && !alpha) return Sampling::YCbCr420;
  return std::nullopt;
}

void read_coded_sampling(const GstStructure* caps, PictureFormat& format) {
  const char* chroma = gst_structure_get_string(caps, "chroma-format");
  if (g_strcmp0(chroma, "4:2:0") == 0) format.sampling = Sampling::YCbCr420;
  if (g_strcmp0(chroma, "4:2:2") == 0) format.sampling = Sampling::YCbCr422;
  if (g_strcmp0(chroma, "4:4:4") == 0) format.sampling = Sampling::YCbCr444;
  if (guint depth = 0; gst_structure_get_uint(caps, "bit-depth-luma", &depth) != FALSE)
    format.depth = static_cast<int>(depth);
}

GstVideoColorimetry colorimetry_of(const GstStructure* caps) {
  GstVideoColorimetry colour{};
  if (const char* text = gst_structure_get_string(caps, "colorimetry"))
    gst_video_colorimetry_from_string(&colour, text);
  return colour;
}

void read_colour(const GstVideoColorimetry& colour, PictureFormat& format) {
  if (colour.range != GST_VIDEO_COLOR_RANGE_UNKNOWN)
    format.full_range = colour.range == GST_VIDEO_COLOR_RANGE_0_255;
  switch (colour.transfer) {
    case GST_VIDEO_TRANSFER_UNKNOWN: break;
    case GST_VIDEO_TRANSFER_ARIB_STD_B67: format.transfer = Transfer::Hlg; break;
    case GST_VIDEO_TRANSFER_SMPTE2084: format.transfer = Transfer::Pq; break;
    default: format.transfer = Transfer::Sdr; break;
  }
  switch (colour.primaries) {
    case GST_VIDEO_COLOR_PRIMARIES_UNKNOWN: break;
    case GST_VIDEO_COLOR_PRIMARIES_BT709: format.colorimetry = Colorimetry::Rec709; break;
    case GST_VIDEO_COLOR_PRIMARIES_BT2020: format.colorimetry = Colorimetry::Rec2020; break;
    default: format.colorimetry = Colorimetry::Unknown; break;
  }
}

}  // namespace

Result<PictureFormat> picture_format_of(const VideoStream& video) {
  const GstStructure* structure = gst_caps_get_structure(video.caps(), 0);
  const VideoShape& shape = video.shape();
  PictureFormat format{.width = shape.width,
                       .height = shape.height,
                       .rate = shape.rate,
                       .interlaced = shape.interlaced};
  if (const GstVideoFormatInfo* info = pixel_format_of(structure)) {
    format.sampling = sampling_of(*info);
    // Sixteen-bit formats are how GStreamer usually holds twelve.
    format.depth = std::min(static_cast<int>(info->depth[0]), 12);
    if (!format.sampling || info->depth[0] < 8)
      return Error{fmt::format("no SDI interface carries the pixel format {}", info->name)};
  } else {
    read_coded_sampling(structure, format);
  }
  read_colour(colorimetry_of(structure), format);
  int across = 1;
  int down = 1;
  if (shape.height < 720 &&
      gst_structure_get_fraction(structure, "pixel-aspect-ratio", &across, &down) != FALSE) {
    // 14:9 lies midway between the two.
    format.aspect_16_9 = 9.0 * shape.width * across > 14.0 * shape.height * down;
  }
  return format;
}

Caps with_colour(GstCaps* caps, const PictureFormat& corrected) {
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  GstVideoColorimetry colour = colorimetry_of(structure);
  PictureFormat stated;
  read_colour(colour, stated);
  if (stated.transfer == corrected.transfer && stated.colorimetry == corrected.colorimetry &&
      stated.full_range == corrected.full_range) {
    return Caps(gst_caps_ref(caps));
  }

  const bool rec2020 = corrected.colorimetry == Colorimetry::Rec2020;
  if (stated.colorimetry != corrected.colorimetry || !stated.colorimetry) {
    const GstVideoFormatInfo* info = pixel_format_of(structure);
    colour.primaries = rec2020 ? GST_VIDEO_COLOR_PRIMARIES_BT2020 : GST_VIDEO_COLOR_PRIMARIES_BT709;
    colour.matrix = rec2020 ? GST_VIDEO_COLOR_MATRIX_BT2020 : GST_VIDEO_COLOR_MATRIX_BT709;
    if (info != nullptr && GST_VIDEO_FORMAT_INFO_IS_RGB(info))
      colour.matrix = GST_VIDEO_COLOR_MATRIX_RGB;
  }
  if (corrected.transfer == Transfer::Hlg) {
    colour.transfer = GST_VIDEO_TRANSFER_ARIB_STD_B67;
  } else if (corrected.transfer == Transfer::Pq) {
    colour.transfer = GST_VIDEO_TRANSFER_SMPTE2084;
  } else if (stated.transfer != Transfer::Sdr || stated.colorimetry != corrected.colorimetry) {
    colour.transfer = GST_VIDEO_TRANSFER_BT709;
    if (rec2020)
      colour.transfer =
          corrected.depth > 10 ? GST_VIDEO_TRANSFER_BT2020_12 : GST_VIDEO_TRANSFER_BT2020_10;
  }
  colour.range = corrected.full_range.value_or(false) ? GST_VIDEO_COLOR_RANGE_0_255
                                                      : GST_VIDEO_COLOR_RANGE_16_235;

  Caps result(gst_caps_copy(caps));
  gchar* text = gst_video_colorimetry_to_string(&colour);
  gst_caps_set_simple(result.get(), "colorimetry", G_TYPE_STRING, text, nullptr);
  g_free(text);
  return result;
}

HdrMetadata hdr_of(GstCaps* caps) {
  HdrMetadata hdr;
  if (caps == nullptr) return hdr;
  if (GstVideoMasteringDisplayInfo info;
      gst_video_mastering_display_info_from_caps(&info, caps) != FALSE) {
    const auto point = [](GstVideoMasteringDisplayInfoCoordinates each) {
      return HdrMetadata::Chromaticity{each.x, each.y};
    };
    // Caps have red first.
    hdr.display = {{point(info.display_primaries[1]), point(info.display_primaries[2]),
                    point(info.display_primaries[0])},
                   point(info.white_point),
                   info.max_display_mastering_luminance,
                   info.min_display_mastering_luminance};
  }
  if (GstVideoContentLightLevel level;
      gst_video_content_light_level_from_caps(&level, caps) != FALSE)
    hdr.light = {level.max_content_light_level, level.max_frame_average_light_level};
  return hdr;
}

Caps with_hdr(GstCaps* caps, const HdrMetadata& hdr) {
  Caps result(gst_caps_copy(caps));
  gst_structure_remove_fields(gst_caps_get_structure(result.get(), 0), "mastering-display-info",
                              "content-light-level", nullptr);
  if (hdr.display) {
    const auto [primaries, white, most, least] = in_sei_order(*hdr.display);
    const GstVideoMasteringDisplayInfo info{{{primaries[2].x, primaries[2].y},
                                             {primaries[0].x, primaries[0].y},
                                             {primaries[1].x, primaries[1].y}},
                                            {white.x, white.y},
                                            most,
                                            least};
    gst_video_mastering_display_info_add_to_caps(&info, result.get());
  }
  if (hdr.light) {
    const GstVideoContentLightLevel level{hdr.light->max_cll, hdr.light->max_fall};
    gst_video_content_light_level_add_to_caps(&level, result.get());
  }
  return result;
}

}  // namespace sdianc
