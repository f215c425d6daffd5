#include "gstreamer/picture_order.hpp"

#define GST_USE_UNSTABLE_API
#include <gst/codecparsers/gsth264parser.h>
#include <gst/codecparsers/gsth265parser.h>

#include <algorithm>
#include <array>

#include "base/byte_io.hpp"

namespace sdianc {
namespace {

constexpr std::array<std::uint8_t, 3> kStartCode{0, 0, 1};
// Parameter sets and the first slice header come early in a picture.
constexpr gsize kMostRead = 65536;

// Each begins with a start code.
using Units = std::vector<Bytes>;

Bytes bytes_of(GstBuffer* buffer) {
  Bytes bytes(buffer != nullptr ? std::min(gst_buffer_get_size(buffer), kMostRead) : 0);
  if (!bytes.empty()) gst_buffer_extract(buffer, 0, bytes.data(), bytes.size());
  return bytes;
}

void add_unit(ByteView unit, Units& units) {
  append(units.emplace_back(kStartCode.begin(), kStartCode.end()), unit);
}

void add_sized_unit(ByteReader& reader, std::size_t length_size, Units& units) {
  const std::size_t size = reader.number(length_size);
  add_unit(reader.take(std::min(size, reader.rest().size())), units);
}

// `length_size` is 0 for a byte stream.
void add_units(ByteView bytes, std::size_t length_size, Units& units) {
  if (length_size > 0) {
    for (ByteReader reader(bytes); !reader.rest().empty();)
      add_sized_unit(reader, length_size, units);
    return;
  }
  for (auto found = std::ranges::search(bytes, kStartCode); !found.empty();) {
    const ByteView rest(found.end(), bytes.end());
    found = std::ranges::search(rest, kStartCode);
    add_unit({rest.begin(), found.begin()}, units);
  }
}

// ISO/IEC 14496-15 5.3.3.1 and 8.3.3.1. Returns the size of a unit's length.
std::size_t add_configuration(ByteView record, bool hevc, Units& units) {
  ByteReader reader(record);
  reader.take(hevc ? 21 : 4);
  const std::size_t length_size = (reader.u8() & 3U) + 1;
  const unsigned lists = hevc ? reader.u8() : 2;
  for (unsigned list = 0; list < lists; ++list) {
    if (hevc) reader.u8();
    unsigned count = hevc ? reader.u16() : reader.u8() & (list == 0 ? 0x1FU : 0xFFU);
    for (; count > 0 && !reader.overran(); --count) add_sized_unit(reader, 2, units);
  }
  return length_size;
}

// Only the units from `first` on are the picture's own.
std::optional<PictureOrder> order_in_h264(const Units& units, std::size_t first) {
  const std::unique_ptr<GstH264NalParser, void (*)(GstH264NalParser*)> parser(
      gst_h264_nal_parser_new(), gst_h264_nal_parser_free);
  for (std::size_t i = 0; i < units.size(); ++i) {
    GstH264NalUnit unit;
    if (gst_h264_parser_identify_nalu_unchecked(parser.get(), units[i].data(), 0, units[i].size(),
                                                &unit) != GST_H264_PARSER_OK)
      continue;
    if (unit.type == GST_H264_NAL_SPS || unit.type == GST_H264_NAL_PPS)
      gst_h264_parser_parse_nal(parser.get(), &unit);
    if (i < first || unit.type < GST_H264_NAL_SLICE || unit.type > GST_H264_NAL_SLICE_IDR) continue;
    GstH264SliceHdr slice;
    if (gst_h264_parser_parse_slice_hdr(parser.get(), &unit, &slice, FALSE, FALSE) !=
        GST_H264_PARSER_OK)
      break;
    const GstH264SPS& sps = *slice.pps->sequence;
    if (sps.pic_order_cnt_type == 1) break;
    return PictureOrder{
        slice.pic_order_cnt_lsb,
        sps.pic_order_cnt_type == 0 ? 16 << sps.log2_max_pic_order_cnt_lsb_minus4 : 0, 2,
        unit.idr_pic_flag != 0};
  }
  return std::nullopt;
}

std::optional<PictureOrder> order_in_h265(const Units& units, std::size_t first) {
  const std::unique_ptr<GstH265Parser, void (*)(GstH265Parser*)> parser(gst_h265_parser_new(),
                                                                        gst_h265_parser_free);
  for (std::size_t i = 0; i < units.size(); ++i) {
    GstH265NalUnit unit;
    if (gst_h265_parser_identify_nalu_unchecked(parser.get(), units[i].data(), 0, units[i].size(),
                                                &unit) != GST_H265_PARSER_OK)
      continue;
    if (unit.type >= GST_H265_NAL_VPS && unit.type <= GST_H265_NAL_PPS)
      gst_h265_parser_parse_nal(parser.get(), &unit);
    if (i < first || unit.type > GST_H265_NAL_SLICE_CRA_NUT) continue;
    GstH265SliceHdr slice;
    if (gst_h265_parser_parse_slice_hdr(parser.get(), &unit, &slice) != GST_H265_PARSER_OK) break;
    const PictureOrder order{slice.pic_order_cnt_lsb,
                             16 << slice.pps->sps->log2_max_pic_order_cnt_lsb_minus4, 1,
                             GST_H265_IS_NAL_TYPE_IDR(unit.type)};
    gst_h265_slice_hdr_free(&slice);
    return order;
  }
  return std::nullopt;
}

// ISO/IEC 13818-2 6.2.2.6 and 6.2.3.
std::optional<PictureOrder> order_in_mpeg2(const Units& units, std::size_t first) {
  bool starts_group = false;
  for (const Bytes& unit : std::span(units).subspan(first)) {
    ByteReader reader(ByteView(unit).subspan(kStartCode.size()));
    const std::uint8_t code = reader.u8();
    const int count = reader.u16() >> 6U;
    starts_group = starts_group || code == 0xB8;
    if (code == 0 && !reader.overran()) return PictureOrder{count, 1024, 1, starts_group};
  }
  return std::nullopt;
}

}  // namespace

std::optional<PictureOrder> picture_order(const GstCaps* caps, GstBuffer* headers,
                                          GstBuffer* picture) {
  const GstStructure* format = gst_caps_get_structure(caps, 0);
  const bool h264 = gst_structure_has_name(format, "video/x-h264") != FALSE;
  const bool h265 = gst_structure_has_name(format, "video/x-h265") != FALSE;
  int mpeg_version = 0;
  gst_structure_get_int(format, "mpegversion", &mpeg_version);
  if (!h264 && !h265 && mpeg_version != 2) return std::nullopt;

  Units units;
  std::size_t length_size = 0;
  const GValue* record = gst_structure_get_value(format, "codec_data");
  if (mpeg_version == 0 && record != nullptr && GST_VALUE_HOLDS_BUFFER(record))
    length_size = add_configuration(bytes_of(gst_value_get_buffer(record)), h265, units);
  add_units(bytes_of(headers), length_size, units);
  const std::size_t first = units.size();
  add_units(bytes_of(picture), length_size, units);
  if (h264) return order_in_h264(units, first);
  return h265 ? order_in_h265(units, first) : order_in_mpeg2(units, first);
}

}  // namespace sdianc
