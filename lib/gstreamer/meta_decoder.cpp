#include <gst/video/video.h>

#include <utility>

#include "gstreamer/stock_metas.hpp"
#include "sdianc/afd.hpp"
#include "sdianc/captions.hpp"
#include "service/mended_cdp.hpp"
#include "service/roles.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {
namespace {

template <class Meta, class Test>
bool has_meta(GstBuffer* frame, GType api, Test test) {
  gpointer state = nullptr;
  while (const GstMeta* meta = gst_buffer_iterate_meta_filtered(frame, &state, api)) {
    if (test(*reinterpret_cast<const Meta*>(meta))) return true;
  }
  return false;
}

template <class Service>
void decode_captions(std::span<const Packet> packets, GstVideoCaptionType type,
                     GstVideoCaptionType same_content, Buffer& frame) {
  const auto is_it = [&](const GstVideoCaptionMeta& meta) {
    return meta.caption_type == type || meta.caption_type == same_content;
  };
  if (has_meta<GstVideoCaptionMeta>(frame.get(), GST_VIDEO_CAPTION_META_API_TYPE, is_it)) return;
  const auto add = [&](ByteView bytes) {
    if (Service::read(bytes))
      gst_buffer_add_video_caption_meta(writable(frame), type, bytes.data(), bytes.size());
  };
  for (const Packet& packet : packets) {
    if (packet.id() != Service::kId || !packet.intact()) continue;
    if constexpr (std::is_same_v<Service, Cdp>) {
      add(MendedCdp(packet.payload()).bytes());
    } else {
      add(packet.payload());
    }
  }
}

void decode_afd(std::span<const Packet> packets, Buffer& frame) {
  std::array<bool, 2> seen{};
  for (const Packet& packet : packets) {
    if (packet.id() != Afd::kId || !packet.intact()) continue;
    const Result<Afd> read = Afd::read(packet.payload());
    if (!read) continue;
    const Afd& afd = *read;
    const guint8 field = packet.location.field == Field::Second ? 1 : 0;
    if (std::exchange(seen[field], true)) continue;

    const auto in_field = [&](const auto& meta) { return meta.field == field; };
    const bool reserved = afd.code == 1 || (afd.code >= 5 && afd.code <= 7) || afd.code == 12;
    if (!reserved &&
        !has_meta<GstVideoAFDMeta>(frame.get(), GST_VIDEO_AFD_META_API_TYPE, in_field)) {
      gst_buffer_add_video_afd_meta(writable(frame), field, GST_VIDEO_AFD_SPEC_SMPTE_ST2016_1,
                                    static_cast<GstVideoAFDValue>(afd.code));
    }
    if (afd.bars != Afd::Bars::None &&
        !has_meta<GstVideoBarMeta>(frame.get(), GST_VIDEO_BAR_META_API_TYPE, in_field)) {
      gst_buffer_add_video_bar_meta(
          writable(frame), field, afd.bars == Afd::Bars::TopAndBottom ? TRUE : FALSE,
          static_cast<guint>(afd.first_bar_end), static_cast<guint>(afd.second_bar_start));
    }
  }
}

std::optional<Id> id_of_meta(const GstMeta& meta) {
  const GType api = meta.info->api;
  if (api == GST_VIDEO_TIME_CODE_META_API_TYPE) return Timecode::kId;
  if (api == GST_VIDEO_AFD_META_API_TYPE || api == GST_VIDEO_BAR_META_API_TYPE) return Afd::kId;
  if (api != GST_VIDEO_CAPTION_META_API_TYPE) return std::nullopt;
  const GstVideoCaptionType type = reinterpret_cast<const GstVideoCaptionMeta&>(meta).caption_type;
  return type == GST_VIDEO_CAPTION_TYPE_CEA608_RAW || type == GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A
             ? Cea608::kId
             : Cdp::kId;
}

GstMeta* find_stock_meta(GstBuffer* frame, const std::function<bool(Id)>& fits) {
  gpointer state = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta(frame, &state)) {
    if (const std::optional<Id> id = id_of_meta(*meta); id && fits(*id)) return meta;
  }
  return nullptr;
}

}  // namespace

unsigned kind_of_metas(Id id) {
  if (is_captions(id)) return kCaptionService;
  if (id == Timecode::kId) return kTimecodeService;
  return id == Afd::kId ? kAfdService : 0;
}

bool remove_stock_metas(Buffer& frame, const std::function<bool(Id)>& goes) {
  if (find_stock_meta(frame.get(), goes) == nullptr) return false;
  GstBuffer* own = writable(frame);
  while (GstMeta* meta = find_stock_meta(own, goes)) {
    meta->flags = GST_META_FLAG_NONE;  // It may be locked.
    gst_buffer_remove_meta(own, meta);
  }
  return true;
}

void MetaDecoder::decode_timecode(std::span<const Packet> packets, const VideoStream& video,
                                  Buffer& frame) {
  const VideoShape& shape = video.shape();
  const std::optional<TimeAddress> timecode = timecode_.read(
      timecode_of(packets), shape.rate.nominal(), numbers_.of(video.times_of(frame.get())));
  if (!timecode || gst_buffer_get_video_time_code_meta(frame.get()) != nullptr) return;

  const unsigned flags = (timecode->drop_frame && shape.rate.den == 1001
                              ? unsigned{GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME}
                              : 0U) |
                         (shape.interlaced ? unsigned{GST_VIDEO_TIME_CODE_FLAGS_INTERLACED} : 0U);
  GstVideoTimeCode stock;
  gst_video_time_code_init(
      &stock, static_cast<guint>(shape.rate.num), static_cast<guint>(shape.rate.den), nullptr,
      static_cast<GstVideoTimeCodeFlags>(flags), static_cast<guint>(timecode->hours),
      static_cast<guint>(timecode->minutes), static_cast<guint>(timecode->seconds),
      static_cast<guint>(timecode->frames), shape.interlaced ? 1 : 0);
  if (gst_video_time_code_is_valid(&stock) != FALSE)
    gst_buffer_add_video_time_code_meta(writable(frame), &stock);
}

void MetaDecoder::decode(unsigned kinds, std::span<const Packet> packets, const VideoStream& video,
                         Buffer& frame) {
  if ((kinds & kCaptionService) != 0) {
    decode_captions<Cdp>(packets, GST_VIDEO_CAPTION_TYPE_CEA708_CDP,
                         GST_VIDEO_CAPTION_TYPE_CEA708_RAW, frame);
    decode_captions<Cea608>(packets, GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A,
                            GST_VIDEO_CAPTION_TYPE_CEA608_RAW, frame);
  }
  if ((kinds & kTimecodeService) != 0) decode_timecode(packets, video, frame);
  if ((kinds & kAfdService) != 0) decode_afd(packets, frame);
}

}  // namespace sdianc
