#include "gstreamer/coded_pictures.hpp"

#define GST_USE_UNSTABLE_API
#include <gst/codecparsers/gsth264parser.h>
#include <gst/codecparsers/gsth265parser.h>
#include <gst/codecparsers/gstmpegvideoparser.h>

#include <cmath>
#include <utility>

#include "coded/sei.hpp"
#include "service/payload_id_codes.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kStartCodeSize = PictureHead::kStartCodeSize;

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

// H.264 E.2.2 and H.265 E.3.3, for the first schedule.
void take_hrd(VideoBuffer& buffer, unsigned rate_scale, std::int64_t rate, unsigned size_scale,
              std::int64_t size) {
  // ISO/IEC 13818-1 2.14.3.1 drains at that rate. At a lower one than this, headers would not fit.
  constexpr std::int64_t kLeastDrain = 2'000'000;
  buffer.rate = (rate + 1) << (6 + rate_scale);
  buffer.highest_rate = std::max(buffer.rate, std::min(buffer.highest_rate, kLeastDrain));
  buffer.size = (size + 1) << (4 + size_scale);
  buffer.is_stated = true;
}

VideoBuffer buffer_of(const GstH264SPS& sps) {
  const GstH264VUIParams& vui = sps.vui_parameters;
  VideoBuffer buffer = buffer_of_h264_level(sps.profile_idc, sps.level_idc);
  const GstH264HRDParams& hrd =
      vui.nal_hrd_parameters_present_flag != 0 ? vui.nal_hrd_parameters : vui.vcl_hrd_parameters;
  if (vui.nal_hrd_parameters_present_flag != 0 || vui.vcl_hrd_parameters_present_flag != 0)
    take_hrd(buffer, hrd.bit_rate_scale, hrd.bit_rate_value_minus1[0], hrd.cpb_size_scale,
             hrd.cpb_size_value_minus1[0]);
  return buffer;
}

VideoBuffer buffer_of(const GstH265SPS& sps) {
  const GstH265ProfileTierLevel& level = sps.profile_tier_level;
  VideoBuffer buffer =
      buffer_of_h265_level(level.profile_idc, level.level_idc, level.tier_flag != 0);
  const GstH265HRDParams& hrd = sps.vui_params.hrd_params;
  const GstH265SubLayerHRDParams& top = hrd.sublayer_hrd_params[sps.max_sub_layers_minus1];
  if (hrd.nal_hrd_parameters_present_flag != 0 || hrd.vcl_hrd_parameters_present_flag != 0)
    take_hrd(buffer, hrd.bit_rate_scale, top.bit_rate_value_minus1[0], hrd.cpb_size_scale,
             top.cpb_size_value_minus1[0]);
  return buffer;
}

// ISO/IEC 13818-2 6.3.3. An encoder that names no rate has kept to no buffer.
VideoBuffer buffer_of(const GstMpegVideoSequenceHdr& header,
                      const GstMpegVideoSequenceExt& extension) {
  constexpr guint32 kNoRate = 0x3FFFF;
  VideoBuffer buffer =
      buffer_of_mpeg2_level(extension.level, extension.profile_level_escape_bit != 0);
  const std::int64_t size = std::int64_t{16384} * (header.vbv_buffer_size_value |
                                                   (extension.vbv_buffer_size_extension << 10U));
  if (header.bitrate_value == kNoRate || header.bitrate_value == 0 || size == 0) return buffer;
  return {buffer.highest_rate, size,
          std::int64_t{400} * (header.bitrate_value | (extension.bitrate_ext << 18U)), true};
}

CodedFormat format_of(const GstH264SPS& sps) {
  const GstH264VUIParams& vui = sps.vui_parameters;
  const bool cropped = sps.frame_cropping_flag != 0;
  CodedFormat format{
      .shape = {cropped ? sps.crop_rect_width : sps.width,
                cropped ? sps.crop_rect_height : sps.height,
                sdi_rate(vui.time_scale, 2.0 * vui.num_units_in_tick),
                sps.frame_mbs_only_flag == 0},
      .states_rate = vui.time_scale != 0,
      .may_be_pulled_down = sps.frame_mbs_only_flag != 0 && vui.pic_struct_present_flag != 0,
      .buffer = buffer_of(sps)};
  format.is_16_9 = is_16_9(format.shape, vui.par_n, vui.par_d);
  if (vui.bitstream_restriction_flag != 0)
    format.reorder_depth = std::min<guint32>(vui.num_reorder_frames, kMaxReorderedFrames);
  // 8.2.1.3: the order of output is that of decoding.
  if (sps.pic_order_cnt_type == 2) format.reorder_depth = 0;
  return format;
}

CodedFormat format_of(const GstH265SPS& sps) {
  const GstH265VUIParams& vui = sps.vui_params;
  const bool cropped = sps.conformance_window_flag != 0;
  const int fields = vui.field_seq_flag != 0 ? 2 : 1;
  const bool interlaced = fields == 2 || (sps.profile_tier_level.interlaced_source_flag != 0 &&
                                          sps.profile_tier_level.progressive_source_flag == 0);
  CodedFormat format{
      .shape = {cropped ? sps.crop_rect_width : sps.width,
                fields * (cropped ? sps.crop_rect_height : sps.height),
                sdi_rate(vui.time_scale, 1.0 * fields * vui.num_units_in_tick), interlaced},
      .states_rate = vui.time_scale != 0,
      .may_be_pulled_down = !interlaced && vui.frame_field_info_present_flag != 0,
      .codes_fields_apart = fields == 2,
      .reorder_depth =
          std::min<int>(sps.max_num_reorder_pics[sps.max_sub_layers_minus1], kMaxReorderedFrames),
      .buffer = buffer_of(sps)};
  format.is_16_9 = is_16_9(format.shape, vui.par_n, vui.par_d);
  return format;
}

// 8.2.1 and Table D-1: a frame's fields are shown by their order counts.
PicStruct pic_struct_of(const GstH264SliceHdr& header) {
  if (header.field_pic_flag != 0)
    return header.bottom_field_flag != 0 ? PicStruct::BottomField : PicStruct::TopField;
  const GstH264SPS& sps = *header.pps->sequence;
  const std::int64_t bottom_later =
      sps.pic_order_cnt_type == 1
          ? std::int64_t{sps.offset_for_top_to_bottom_field} + header.delta_pic_order_cnt[1]
          : header.delta_pic_order_cnt_bottom;
  if (bottom_later == 0) return PicStruct::Frame;
  return bottom_later > 0 ? PicStruct::TopBottom : PicStruct::BottomTop;
}

// H.265 7.3.5, D.2.3 and Table D.2. None for a frame. The stock parser leaks on a damaged message.
std::optional<bool> is_bottom_field(ByteView escaped) {
  Bytes messages;
  unescape(escaped, messages);
  std::optional<bool> is_bottom;
  for_each_sei_message(messages, [&](std::size_t type, ByteView payload) {
    const unsigned structure = ByteReader(payload).u8() >> 4U;
    if (type == kPicTiming && !is_bottom && (structure == 1 || structure == 2 || structure >= 9))
      is_bottom = structure % 2 == 0;
  });
  return is_bottom;
}

}  // namespace

struct CodedPictures::Parsers {
  std::unique_ptr<GstH264NalParser, void (*)(GstH264NalParser*)> h264{nullptr,
                                                                      gst_h264_nal_parser_free};
  std::unique_ptr<GstH265Parser, void (*)(GstH265Parser*)> h265{nullptr, gst_h265_parser_free};
};

CodedPictures::CodedPictures(VideoCodec codec)
    : codec_(codec), parsers_(std::make_unique<Parsers>()) {
  if (codec == VideoCodec::H264) parsers_->h264.reset(gst_h264_nal_parser_new());
  if (codec == VideoCodec::H265) parsers_->h265.reset(gst_h265_parser_new());
}
CodedPictures::CodedPictures(CodedPictures&&) noexcept = default;
CodedPictures& CodedPictures::operator=(CodedPictures&&) noexcept = default;
CodedPictures::~CodedPictures() = default;

CodedPictures::Slice CodedPictures::read_h264(const PictureHead& head) {
  GstH264NalParser* parser = parsers_->h264.get();
  Slice slice;
  for (std::size_t index = 0; index < head.units(); ++index) {
    const ByteView bytes = head.unit(index);
    GstH264NalUnit unit;
    if (gst_h264_parser_identify_nalu_unchecked(parser, bytes.data(), 0, bytes.size(), &unit) !=
        GST_H264_PARSER_OK)
      continue;
    if (GstH264SPS sps{}; unit.type == GST_H264_NAL_SPS && parameters_changed_ &&
                          gst_h264_parser_parse_sps(parser, &unit, &sps) == GST_H264_PARSER_OK) {
      format_ = format_of(sps);
      gst_h264_sps_clear(&sps);
    }
    slice.is_closed = unit.type == GST_H264_NAL_SLICE_IDR;
    if (!format_ || !format_->shape.interlaced) continue;
    if (unit.type == GST_H264_NAL_PPS) gst_h264_parser_parse_nal(parser, &unit);
    GstH264SliceHdr header;
    if (unit.type < GST_H264_NAL_SLICE || unit.type > GST_H264_NAL_SLICE_IDR ||
        gst_h264_parser_parse_slice_hdr(parser, &unit, &header, FALSE, FALSE) != GST_H264_PARSER_OK)
      continue;
    slice.pic_struct = pic_struct_of(header);
    if (header.field_pic_flag == 0) continue;
    slice.is_bottom_field = header.bottom_field_flag != 0;
    // 7.4.1.2.5: the two fields have one frame_num, and both or neither are references.
    slice.frame_number = (2U * header.frame_num) + (unit.ref_idc != 0 ? 1 : 0);
  }
  return slice;
}

CodedPictures::Slice CodedPictures::read_h265(const PictureHead& head) {
  GstH265Parser* parser = parsers_->h265.get();
  Slice slice;
  for (std::size_t index = 0; index < head.units(); ++index) {
    const ByteView bytes = head.unit(index);
    GstH265NalUnit unit;
    if (gst_h265_parser_identify_nalu_unchecked(parser, bytes.data(), 0, bytes.size(), &unit) !=
        GST_H265_PARSER_OK)
      continue;
    if (unit.type == GST_H265_NAL_VPS && parameters_changed_)
      gst_h265_parser_parse_nal(parser, &unit);
    if (GstH265SPS sps{};
        unit.type == GST_H265_NAL_SPS && parameters_changed_ &&
        gst_h265_parser_parse_sps(parser, &unit, &sps, TRUE) == GST_H265_PARSER_OK)
      format_ = format_of(sps);
    if (unit.type == GST_H265_NAL_PREFIX_SEI && !slice.is_bottom_field && format_ &&
        format_->codes_fields_apart)
      slice.is_bottom_field = is_bottom_field(head.content(index));
    slice.is_closed = unit.type == GST_H265_NAL_SLICE_IDR_N_LP;
  }
  return slice;
}

CodedPictures::Slice CodedPictures::read_mpeg2(const PictureHead& head) {
  Slice slice;
  GstMpegVideoSequenceHdr header{};
  for (std::size_t index = 0; index < head.units(); ++index) {
    const ByteView unit = head.unit(index);
    if (unit.size() <= kStartCodeSize + 1) continue;
    const GstMpegVideoPacket packet{unit.data(), unit[kStartCodeSize], kStartCodeSize + 1,
                                    static_cast<gint>(unit.size() - kStartCodeSize - 1)};
    const auto take_format = [&](bool interlaced, bool low_delay) {
      format_ = {
          .shape = {header.width, header.height, sdi_rate(header.fps_n, header.fps_d), interlaced},
          .states_rate = true,
          .reorder_depth = low_delay ? 0 : 1};
      format_->is_16_9 = is_16_9(format_->shape, header.par_w, header.par_h);
    };
    if (packet.type == GST_MPEG_VIDEO_PACKET_SEQUENCE && parameters_changed_ &&
        gst_mpeg_video_packet_parse_sequence_header(&packet, &header) != FALSE)
      take_format(false, false);
    // ISO/IEC 13818-2 6.2.3 and 6.2.3.1.
    ByteReader reader(unit.subspan(kStartCodeSize + 1));
    if (packet.type == GST_MPEG_VIDEO_PACKET_PICTURE) {
      const unsigned start = reader.u16();
      slice.frame_number = start >> 6U;
      slice.is_closed = slice.frame_number == 0;
      slice.is_b_picture = ((start >> 3U) & 7U) == GST_MPEG_VIDEO_PICTURE_TYPE_B;
      const auto number = static_cast<int>(slice.frame_number);
      // 6.3.9: the temporal reference counts in the order of showing, modulo 1024.
      if (const auto last = slice.is_b_picture ? std::nullopt : std::exchange(last_anchor_, number))
        slice.b_pictures = (number - *last + 1023) % 1024;
    }
    if (packet.type == GST_MPEG_VIDEO_PACKET_GOP) last_anchor_ = -1;
    if (packet.type != GST_MPEG_VIDEO_PACKET_EXTENSION) continue;
    const std::uint64_t bits = reader.number(3);
    if (bits >> 20U == GST_MPEG_VIDEO_PACKET_EXT_PICTURE &&
        (bits & 3U) != GST_MPEG_VIDEO_PICTURE_STRUCTURE_FRAME)
      slice.is_bottom_field = (bits & 3U) == GST_MPEG_VIDEO_PICTURE_STRUCTURE_BOTTOM_FIELD;
    if (GstMpegVideoSequenceExt extension{};
        header.width != 0 && bits >> 20U == GST_MPEG_VIDEO_PACKET_EXT_SEQUENCE &&
        gst_mpeg_video_packet_parse_sequence_extension(&packet, &extension) != FALSE) {
      gst_mpeg_video_finalise_mpeg2_sequence_header(&header, &extension, nullptr);
      take_format(extension.progressive == 0, extension.low_delay != 0);
      if (format_) format_->buffer = buffer_of(header, extension);
    }
  }
  return slice;
}

Field CodedPictures::pair(const Slice& slice) {
  const std::optional<Slice> first = std::exchange(first_field_, std::nullopt);
  const bool follows_field = std::exchange(last_was_field_, slice.is_bottom_field.has_value());
  if (!slice.is_bottom_field) return Field::Progressive;
  // H.265 may decode a frame's fields far apart, so only their parity tells which is first. In SDI
  // that is the top field, except in 525 lines.
  if (codec_ == VideoCodec::H265) {
    const bool starts_on_bottom = format_ && format_->shape.height < 576;
    return slice.is_bottom_field == starts_on_bottom ? Field::First : Field::Second;
  }
  if (first && first->pairs_with(slice)) {
    second_is_bottom_ = slice.is_bottom_field;
    return Field::Second;
  }
  // Its first field was lost. The order of the fields changes only after a frame picture or at a
  // splice.
  if (follows_field && !slice.is_random_access_point && slice.is_bottom_field == second_is_bottom_)
    return Field::Second;
  first_field_ = slice;
  return Field::First;
}

CodedPictures::Slice CodedPictures::parse(const PictureHead& head) {
  next_parameters_.clear();
  for (std::size_t index = 0; index < head.units(); ++index) {
    const ByteView unit = head.unit(index);
    if (unit.size() > kStartCodeSize + 1 && is_sequence_parameters(codec_, unit))
      append(next_parameters_, unit);
  }
  parameters_changed_ = !next_parameters_.empty() && next_parameters_ != parameters_;
  if (parameters_changed_) parameters_ = next_parameters_;
  const Slice slice = codec_ == VideoCodec::H264   ? read_h264(head)
                      : codec_ == VideoCodec::H265 ? read_h265(head)
                                                   : read_mpeg2(head);
  if (format_ && (format_->shape.width <= 0 || format_->shape.height <= 0)) format_.reset();
  if (format_ && format_->shape.height == 1088) format_->shape.height = 1080;
  if (format_ && parameters_changed_) read_encoder_settings(head, format_->buffer);
  has_new_format_ = has_new_format_ || (parameters_changed_ && format_);
  return slice;
}

CodedPicture CodedPictures::read(const PictureHead& head) {
  Slice slice = parse(head);
  slice.is_random_access_point = head.is_random_access_point();
  const bool follows_first_field = first_field_ && first_field_->pairs_with(slice);
  const Field field = pair(slice);
  return {field != Field::Second && std::exchange(has_new_format_, false),
          field,
          slice.is_closed,
          follows_first_field,
          codec_ != VideoCodec::H265 && slice.is_bottom_field &&
              slice.is_bottom_field == second_is_bottom_,
          slice.is_b_picture,
          slice.b_pictures,
          slice.pic_struct};
}

}  // namespace sdianc
