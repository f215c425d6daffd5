#include <gst/video/video.h>

#include <algorithm>
#include <utility>

#include "delivery/packet_services.hpp"
#include "delivery/service_packets.hpp"
#include "gstreamer/colour_caps.hpp"
#include "gstreamer/frame_clocks.hpp"
#include "gstreamer/stock_metas.hpp"
#include "sdianc/afd.hpp"
#include "sdianc/captions.hpp"
#include "space/customary_lines.hpp"

namespace sdianc {
namespace {

void encode_cea608(ByteView data, bool has_line_byte, const ServicePackets& out) {
  for (ByteReader reader(data); !reader.rest().empty();) {
    Bytes bytes;
    if (!has_line_byte) put(bytes, 0x8C);  // Field 1, line 21.
    append(bytes, reader.take(has_line_byte ? 3 : 2));
    if (reader.overran()) {
      out.add(Cea608::kId, Error{"CEA-608 data that ends in mid-pair"}, kCea608Line);
    } else {
      out.add(Cea608::kId, bytes, kCea608Line, !bit(bytes[0], 7));
    }
  }
}

void encode_timecode_meta(const GstVideoTimeCode& stock, Rate rate, const ServicePackets& out) {
  const Rate own{static_cast<int>(stock.config.fps_n), static_cast<int>(stock.config.fps_d)};
  out.add_timecodes(address_of(stock), (own.known() ? own : rate).nominal());
}

bool is_16_9(const VideoStream& video) {
  int across = 1;
  int down = 1;
  if (video.caps() != nullptr)
    gst_structure_get_fraction(gst_caps_get_structure(video.caps(), 0), "pixel-aspect-ratio",
                               &across, &down);
  return sdianc::is_16_9(video.shape(), across, down);
}

void encode_afd(GstBuffer* frame, const VideoStream& video, const ServicePackets& out) {
  std::array<std::optional<Afd>, 2> fields;
  const auto of_field = [&](guint8 field) -> Afd& {
    auto& slot = fields[field == 0 ? 0 : 1];
    return slot ? *slot : slot.emplace(Afd{.code = 0, .frame_16_9 = is_16_9(video)});
  };
  for_each_meta<GstVideoAFDMeta>(frame, GST_VIDEO_AFD_META_API_TYPE,
                                 [&](const auto& meta) { of_field(meta.field).code = meta.afd; });
  for_each_meta<GstVideoBarMeta>(frame, GST_VIDEO_BAR_META_API_TYPE, [&](const auto& meta) {
    // decklinkvideosrc gives zeros for no bars, and leaves the marker bits on.
    if (meta.bar_data1 == 0 && meta.bar_data2 == 0) return;
    Afd& afd = of_field(meta.field);
    afd.bars = meta.is_letterbox != FALSE ? Afd::Bars::TopAndBottom : Afd::Bars::LeftAndRight;
    afd.first_bar_end = static_cast<int>(meta.bar_data1 & 0x3FFFU);
    afd.second_bar_start = static_cast<int>(meta.bar_data2 & 0x3FFFU);
  });
  out.add_afd(fields[0], fields[1]);
}

// Returns the cc_data that has yet to become a CDP. The parsers make only raw metas, so a CDP meta
// is newer than the picture.
std::optional<Bytes> encode_caption_metas(const MetaEncoder::Frame& frame,
                                          std::optional<Bytes> of_picture,
                                          const std::function<bool(Id)>& lacks,
                                          const ServicePackets& out) {
  // Each field picture has its half of the frame's cc_data.
  std::optional<Bytes> raw;
  bool has_cdp = !lacks(Cdp::kId);
  const auto encode = [&](const GstVideoCaptionMeta& meta) {
    const ByteView data(meta.data, meta.size);
    const GstVideoCaptionType type = meta.caption_type;
    if (type == GST_VIDEO_CAPTION_TYPE_CEA708_RAW) {
      append(raw ? *raw : raw.emplace(), data);
    } else if (type == GST_VIDEO_CAPTION_TYPE_CEA708_CDP && lacks(Cdp::kId)) {
      out.add(Cdp::kId, Bytes(data.begin(), data.end()), kCdpLine);
      has_cdp = true;
    } else if ((type == GST_VIDEO_CAPTION_TYPE_CEA608_RAW ||
                type == GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A) &&
               lacks(Cea608::kId)) {
      encode_cea608(data, type == GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A, out);
    }
  };
  for (GstBuffer* buffer : {frame.buffer, frame.video.second_field()}) {
    if (buffer != nullptr)
      for_each_meta<GstVideoCaptionMeta>(buffer, GST_VIDEO_CAPTION_META_API_TYPE, encode);
  }
  return has_cdp ? std::nullopt : of_picture ? std::move(of_picture) : std::move(raw);
}

}  // namespace

bool has_services(unsigned kinds, GstBuffer* frame, std::span<const Packet> packets) {
  const auto has = [&](unsigned kind, GType api, Id id) {
    return (kinds & kind) != 0 && (gst_buffer_get_meta(frame, api) != nullptr ||
                                   std::ranges::find(packets, id, &Packet::id) != packets.end());
  };
  return has(kCaptionService, GST_VIDEO_CAPTION_META_API_TYPE, Cdp::kId) ||
         has(kCaptionService, GST_VIDEO_CAPTION_META_API_TYPE, Cea608::kId) ||
         has(kTimecodeService, GST_VIDEO_TIME_CODE_META_API_TYPE, Timecode::kId) ||
         has(kAfdService, GST_VIDEO_AFD_META_API_TYPE, Afd::kId) ||
         has(kAfdService, GST_VIDEO_BAR_META_API_TYPE, Afd::kId) ||
         ((kinds & kHdrService) != 0 &&
          std::ranges::count(packets, HdrMetadata::kId, &Packet::id) > 0);
}

std::size_t encode_timecode(const TimeAddress& address, const VideoStream& video, Packets& packets,
                            Findings& findings) {
  const std::size_t before = packets.size();
  ServicePackets{video.raster(), packets, findings}.add_timecodes(address,
                                                                  video.shape().rate.nominal());
  return packets.size() - before;
}

PictureServices MetaEncoder::services_of(const Frame& frame, Findings& findings) {
  const VideoFrames& video = frame.video;
  if (!video.parameters())
    return frame.reading != nullptr
               ? frame.reading->still_true_of(frame.buffer, video.shape(), findings)
               : PictureServices{};
  GstBuffer* second = video.second_field();
  PictureServices services = coded_.read(
      frame.buffer, video, video.picture().is_half_of_frame() && second == nullptr, findings);
  if (second != nullptr) services.add_second_field(coded_.read(second, video, false, findings));
  return services;
}

std::size_t MetaEncoder::encode(unsigned kinds, const Frame& frame, Packets& packets,
                                Findings& findings) {
  const VideoFrames& video = frame.video;
  const Rate rate = video.shape().rate;
  const ServicePackets out{frame.raster, packets, findings};
  const std::size_t before = packets.size();
  const auto lacks = [&](Id id) {
    return std::ranges::count(frame.in_rows, id, &Packet::id) +
               std::ranges::count(std::span(packets).first(before), id, &Packet::id) ==
           0;
  };
  PictureServices services = services_of(frame, findings);
  if (auto cc_data =
          (kinds & kCaptionService) != 0
              ? encode_caption_metas(frame, std::move(services.cc_data), std::ref(lacks), out)
              : std::nullopt)
    out.add_cdp(*std::move(cc_data), rate,
                static_cast<std::uint16_t>(cdp_numbers_.of(video.times_of(frame.buffer))));
  const std::ptrdiff_t up_to_captions = std::ssize(packets);
  if ((kinds & kTimecodeService) != 0 && lacks(Timecode::kId)) {
    if (services.timecode) {
      out.add_timecodes(*services.timecode, rate.nominal());
    } else if (const auto* meta = gst_buffer_get_video_time_code_meta(frame.buffer)) {
      encode_timecode_meta(meta->tc, rate, out);
    }
  }
  if ((kinds & kAfdService) != 0 && lacks(Afd::kId)) {
    const std::optional<Afd> afd = afd_of(services, is_16_9(video));
    afd ? out.add_afd(afd, afd) : encode_afd(frame.buffer, video, out);
  }
  if ((kinds & kHdrService) != 0 && lacks(HdrMetadata::kId))
    out.add_hdr((services.flags() & kHdrService) != 0 ? hdr_of(services) : hdr_of(video.caps()));
  // Where each field is a buffer, each has the timecode, AFD and HDR of the whole frame.
  packets.erase(std::remove_if(packets.begin() + up_to_captions, packets.end(),
                               [&](const Packet& packet) {
                                 return !video.shows(frame.buffer, packet.location);
                               }),
                packets.end());
  return packets.size() - before;
}

}  // namespace sdianc
