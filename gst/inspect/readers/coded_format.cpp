#include "inspect/readers/coded_format.hpp"

#define GST_USE_UNSTABLE_API
#include <gst/codecparsers/gsth264parser.h>
#include <gst/codecparsers/gsth265parser.h>
#include <gst/codecparsers/gstmpegvideoparser.h>

#include <cmath>
#include <memory>

#include "service/payload_id_codes.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kStartCodeSize = 3;

Rate sdi_rate(double ticks_a_second, double ticks_a_frame) {
  for (std::uint8_t code = 1; code < 16 && ticks_a_frame > 0; ++code) {
    const Rate rate = rate_of_code(code);
    if (rate.known() &&
        std::abs((ticks_a_second / ticks_a_frame * rate.den / rate.num) - 1) < 0.0002)
      return rate;
  }
  return {};
}

bool is_sequence_parameters(VideoCodec codec, ByteView unit) {
  ByteReader reader(unit);
  const unsigned first = reader.u32() & 0xFFU;
  if (codec == VideoCodec::H264) return (first & 0x1FU) == GST_H264_NAL_SPS;
  if (codec == VideoCodec::H265)
    return first >> 1U == GST_H265_NAL_VPS || first >> 1U == GST_H265_NAL_SPS;
  return first == GST_MPEG_VIDEO_PACKET_SEQUENCE ||
         (first == GST_MPEG_VIDEO_PACKET_EXTENSION &&
          reader.u8() >> 4U == GST_MPEG_VIDEO_PACKET_EXT_SEQUENCE);
}

std::optional<CodedFormat> format_of_h264(const std::vector<ByteView>& units) {
  const std::unique_ptr<GstH264NalParser, void (*)(GstH264NalParser*)> parser(
      gst_h264_nal_parser_new(), gst_h264_nal_parser_free);
  GstH264NalUnit unit;
  GstH264SPS sps{};
  if (gst_h264_parser_identify_nalu_unchecked(parser.get(), units[0].data(), 0, units[0].size(),
                                              &unit) != GST_H264_PARSER_OK ||
      gst_h264_parse_sps(&unit, &sps) != GST_H264_PARSER_OK)
    return std::nullopt;
  const GstH264VUIParams& vui = sps.vui_parameters;
  const bool cropped = sps.frame_cropping_flag != 0;
  const CodedFormat format{
      {cropped ? sps.crop_rect_width : sps.width, cropped ? sps.crop_rect_height : sps.height,
       sdi_rate(vui.time_scale, 2.0 * vui.num_units_in_tick), sps.frame_mbs_only_flag == 0},
      sps.frame_mbs_only_flag != 0 && vui.pic_struct_present_flag != 0};
  gst_h264_sps_clear(&sps);
  return format;
}

std::optional<CodedFormat> format_of_h265(const std::vector<ByteView>& units) {
  const std::unique_ptr<GstH265Parser, void (*)(GstH265Parser*)> parser(gst_h265_parser_new(),
                                                                        gst_h265_parser_free);
  for (const ByteView bytes : units) {
    GstH265NalUnit unit;
    if (gst_h265_parser_identify_nalu_unchecked(parser.get(), bytes.data(), 0, bytes.size(),
                                                &unit) != GST_H265_PARSER_OK)
      continue;
    if (unit.type == GST_H265_NAL_VPS) gst_h265_parser_parse_nal(parser.get(), &unit);
    GstH265SPS sps{};
    if (unit.type != GST_H265_NAL_SPS ||
        gst_h265_parser_parse_sps(parser.get(), &unit, &sps, TRUE) != GST_H265_PARSER_OK)
      continue;
    const GstH265VUIParams& vui = sps.vui_params;
    const bool cropped = sps.conformance_window_flag != 0;
    const int fields = vui.field_seq_flag != 0 ? 2 : 1;
    const bool interlaced = fields == 2 || (sps.profile_tier_level.interlaced_source_flag != 0 &&
                                            sps.profile_tier_level.progressive_source_flag == 0);
    return CodedFormat{{cropped ? sps.crop_rect_width : sps.width,
                        fields * (cropped ? sps.crop_rect_height : sps.height),
                        sdi_rate(vui.time_scale, 1.0 * fields * vui.num_units_in_tick), interlaced},
                       !interlaced && vui.frame_field_info_present_flag != 0};
  }
  return std::nullopt;
}

std::optional<CodedFormat> format_of_mpeg2(const std::vector<ByteView>& units) {
  const auto packet_of = [](ByteView unit) {
    return GstMpegVideoPacket{unit.data(), unit[kStartCodeSize], kStartCodeSize + 1,
                              static_cast<gint>(unit.size() - kStartCodeSize - 1)};
  };
  GstMpegVideoSequenceHdr header{};
  GstMpegVideoSequenceExt extension{};
  const GstMpegVideoPacket first = packet_of(units[0]);
  if (first.type != GST_MPEG_VIDEO_PACKET_SEQUENCE ||
      gst_mpeg_video_packet_parse_sequence_header(&first, &header) == FALSE)
    return std::nullopt;
  const GstMpegVideoPacket second = packet_of(units.back());
  const bool extended = units.size() > 1 && gst_mpeg_video_packet_parse_sequence_extension(
                                                &second, &extension) != FALSE;
  if (extended) gst_mpeg_video_finalise_mpeg2_sequence_header(&header, &extension, nullptr);
  return CodedFormat{{header.width, header.height, sdi_rate(header.fps_n, header.fps_d),
                      extended && extension.progressive == 0}};
}

}  // namespace

std::optional<CodedFormat> CodedFormatReader::read(const PictureHead& head) {
  std::vector<ByteView> units;
  units_.clear();
  for (std::size_t index = 0; index < head.units(); ++index) {
    const ByteView unit = head.unit(index);
    if (unit.size() <= kStartCodeSize + 1 || !is_sequence_parameters(head.codec(), unit)) continue;
    units.push_back(unit);
    append(units_, unit);
  }
  if (units.empty() || units_ == last_) return std::nullopt;
  last_ = units_;
  std::optional<CodedFormat> format = head.codec() == VideoCodec::H264   ? format_of_h264(units)
                                      : head.codec() == VideoCodec::H265 ? format_of_h265(units)
                                                                         : format_of_mpeg2(units);
  if (!format || format->shape.width <= 0 || format->shape.height <= 0) return std::nullopt;
  if (format->shape.height == 1088) format->shape.height = 1080;
  return format;
}

}  // namespace sdianc
