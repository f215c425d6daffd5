#include <fmt/format.h>
#include <gst/video/video.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/byte_io.hpp"
#include "gstreamer/frame_clocks.hpp"
#include "gstreamer/stock_metas.hpp"
#include "sdianc/afd.hpp"
#include "sdianc/captions.hpp"
#include "service/caption_rates.hpp"
#include "space/customary_lines.hpp"

namespace sdianc {
namespace {

template <class Meta, class Use>
void for_each_meta(GstBuffer* frame, GType api, Use use) {
  gpointer state = nullptr;
  while (const GstMeta* meta = gst_buffer_iterate_meta_filtered(frame, &state, api))
    use(*reinterpret_cast<const Meta*>(meta));
}

// The packets of one frame in the making.
struct Output {
  const Raster& raster;
  std::span<const Packet> in_rows;
  Packets& packets;
  std::size_t there_before;
  Findings& findings;

  bool has(Id id) const {
    return std::ranges::count(in_rows, id, &Packet::id) +
               std::ranges::count(std::span(packets).first(there_before), id, &Packet::id) >
           0;
  }

  void add(Id id, const Result<Bytes>& bytes, int line, bool second_field = false) const {
    const int first_safe = raster.safe_lines(second_field ? Field::Second : Field::First).first;
    const auto packet =
        bytes ? Packet::from_bytes(id, *bytes, {static_cast<std::uint16_t>(first_safe + line)})
              : bytes.error();
    if (packet) {
      packets.push_back(*packet);
    } else {
      findings.add(Rule::Unencodable, id, "a meta that fits its packet", packet.error().message);
    }
  }
};

Result<Bytes> cdp_of(ByteView cc_data, Rate rate, std::uint16_t counter) {
  Cdp cdp{.rate_code = cdp_rate_code(rate), .counter = counter};
  if (cdp.rate_code == 0)
    return Error{fmt::format("a CDP has no code for the frame rate {}", to_string(rate))};
  auto& triplets = cdp.triplets.emplace();
  for (std::size_t i = 0; i < cc_data.size(); i += 3) {
    if (i + 3 > cc_data.size() ||
        !triplets.push_back({bit(cc_data[i], 2),
                             static_cast<Cdp::Triplet::Type>(cc_data[i] & 3U),
                             {cc_data[i + 1], cc_data[i + 2]}})) {
      return Error{
          fmt::format("{} bytes of cc_data, which is not up to 31 triplets", cc_data.size())};
    }
  }
  while (triplets.size() < triplets_a_frame(rate)) triplets.push_back({});
  return cdp.write();
}

void encode_cea608(ByteView data, bool has_line_byte, const Output& out) {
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

void add_timecodes(const TimeAddress& address, int fps, const Output& out) {
  if (fps > 60) {
    out.add(Timecode::kId,
            Error{fmt::format("timecode at {} fps, which ST 12-2 cannot count", fps)}, kVitcLine);
    return;
  }
  Timecode ltc{.hours = address.hours,
               .minutes = address.minutes,
               .seconds = address.seconds,
               .drop_frame = address.drop_frame};
  Timecode vitc = ltc;
  vitc.kind = Timecode::Kind::Vitc1;
  ltc.set_frame(address.frames, fps);
  vitc.set_frame(address.frames, fps);
  out.add(Timecode::kId, vitc.write(), kVitcLine);
  out.add(Timecode::kId, ltc.write(), kLtcLine);
  if (!out.raster.two_fields()) return;
  vitc.kind = Timecode::Kind::Vitc2;
  vitc.set_field_mark(true, fps);
  out.add(Timecode::kId, vitc.write(), kVitcLine, true);
}

void encode_timecode_meta(const GstVideoTimeCode& stock, Rate rate, const Output& out) {
  const Rate own{static_cast<int>(stock.config.fps_n), static_cast<int>(stock.config.fps_d)};
  add_timecodes(address_of(stock), (own.known() ? own : rate).nominal(), out);
}

bool is_16_9(const VideoStream& video) {
  const VideoShape& shape = video.shape();
  int across = 1;
  int down = 1;
  if (video.caps() != nullptr)
    gst_structure_get_fraction(gst_caps_get_structure(video.caps(), 0), "pixel-aspect-ratio",
                               &across, &down);
  // 14:9 lies midway between the two.
  return shape.width >= 1280 || 9.0 * shape.width * across > 14.0 * shape.height * down;
}

void encode_afd(GstBuffer* frame, const VideoStream& video, const Output& out) {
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
  if (!fields[0] && !fields[1]) return;
  out.add(Afd::kId, (fields[0] ? fields[0] : fields[1])->write(), kAfdLine);
  if (out.raster.two_fields())
    out.add(Afd::kId, (fields[1] ? fields[1] : fields[0])->write(), kAfdLine, true);
}

}  // namespace

bool has_services(unsigned kinds, GstBuffer* frame, std::span<const Packet> packets) {
  const auto has = [&](unsigned kind, GType api, Id id) {
    return (kinds & kind) != 0 && (gst_buffer_get_meta(frame, api) != nullptr ||
                                   std::ranges::find(packets, id, &Packet::id) != packets.end());
  };
  return has(kCaptionMetas, GST_VIDEO_CAPTION_META_API_TYPE, Cdp::kId) ||
         has(kCaptionMetas, GST_VIDEO_CAPTION_META_API_TYPE, Cea608::kId) ||
         has(kTimecodeMetas, GST_VIDEO_TIME_CODE_META_API_TYPE, Timecode::kId) ||
         has(kAfdMetas, GST_VIDEO_AFD_META_API_TYPE, Afd::kId) ||
         has(kAfdMetas, GST_VIDEO_BAR_META_API_TYPE, Afd::kId);
}

std::size_t encode_timecode(const TimeAddress& address, const VideoStream& video, Packets& packets,
                            Findings& findings) {
  const Output out{video.raster(), {}, packets, packets.size(), findings};
  add_timecodes(address, video.shape().rate.nominal(), out);
  return packets.size() - out.there_before;
}

// CDPs are numbered in the order in which they are shown.
std::uint16_t MetaEncoder::next_cdp_counter(const FrameTimes& frame) {
  const std::optional<FrameTimes> last = std::exchange(last_with_cdp_, frame);
  Time step = 1;
  if (frame.compressed && frame.shown && last && last->shown && last->segment == frame.segment) {
    // Under pull-down, pictures last two and three fields by turns.
    has_repeats_ = has_repeats_ || frame.repeats_field();
    const double pace = static_cast<double>(frame.period_or_fallback()) * (has_repeats_ ? 1.25 : 1);
    step = std::llround(static_cast<double>(*frame.shown - *last->shown) / pace);
  }
  return cdp_counter_ += static_cast<std::uint16_t>(step);
}

std::size_t MetaEncoder::encode(unsigned kinds, GstBuffer* frame, const VideoFrames& video,
                                const Raster& raster, std::span<const Packet> in_rows,
                                Packets& packets, Findings& findings) {
  const Output out{raster, in_rows, packets, packets.size(), findings};
  // Each field picture has its half of the frame's cc_data.
  std::optional<Bytes> cc_data;
  const auto encode_captions = [&](const GstVideoCaptionMeta& meta) {
    const ByteView data(meta.data, meta.size);
    const GstVideoCaptionType type = meta.caption_type;
    if (type == GST_VIDEO_CAPTION_TYPE_CEA608_RAW ||
        type == GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A) {
      if (!out.has(Cea608::kId))
        encode_cea608(data, type == GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A, out);
    } else if (type == GST_VIDEO_CAPTION_TYPE_CEA708_CDP && !out.has(Cdp::kId)) {
      out.add(Cdp::kId, Bytes(data.begin(), data.end()), kCdpLine);
    } else if (type == GST_VIDEO_CAPTION_TYPE_CEA708_RAW && !out.has(Cdp::kId)) {
      append(cc_data ? *cc_data : cc_data.emplace(), data);
    }
  };
  for (GstBuffer* buffer : {frame, video.second_field()}) {
    if (buffer != nullptr && (kinds & kCaptionMetas) != 0)
      for_each_meta<GstVideoCaptionMeta>(buffer, GST_VIDEO_CAPTION_META_API_TYPE, encode_captions);
  }
  if (cc_data)
    out.add(Cdp::kId, cdp_of(*cc_data, video.shape().rate, next_cdp_counter(video.times_of(frame))),
            kCdpLine);
  const std::ptrdiff_t up_to_captions = std::ssize(packets);
  if ((kinds & kTimecodeMetas) != 0 && !out.has(Timecode::kId)) {
    if (const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(frame))
      encode_timecode_meta(meta->tc, video.shape().rate, out);
  }
  if ((kinds & kAfdMetas) != 0 && !out.has(Afd::kId)) encode_afd(frame, video, out);
  // Where each field is a buffer, each has the timecode and AFD metas of the whole frame.
  packets.erase(
      std::remove_if(packets.begin() + up_to_captions, packets.end(),
                     [&](const Packet& packet) { return !video.shows(frame, packet.location); }),
      packets.end());
  return packets.size() - out.there_before;
}

}  // namespace sdianc
