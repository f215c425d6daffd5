#include "transport/stream_formats.hpp"

#include <gst/audio/audio.h>
#include <gst/pbutils/pbutils.h>
#include <gst/video/video.h>

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

namespace sdianc {
namespace {

using enum StreamType;

// ETSI's draft for Opus in a transport stream, with the channel orders of RFC 7845 5.1.1.2.
Caps opus_caps(ByteView descriptors) {
  constexpr std::array<std::uint8_t, 9> kCoupled{1, 0, 1, 1, 2, 2, 2, 3, 3};
  constexpr std::array<std::string_view, 9> kOrders{"01",    "0",      "01",      "021",     "0123",
                                                    "04123", "041235", "0412356", "06123457"};
  const auto descriptor = find_descriptor(descriptors, kDvbExtensionTag, kOpusExtension);
  ByteReader reader(descriptor.value_or(ByteView()));
  const unsigned code = reader.u8();
  unsigned channels = (code & 0x0FU) != 0 ? code & 0x0FU : 2;
  unsigned family = (code & 0x0FU) == 0 ? 255 : channels > 2 || code > 8 ? 1 : 0;
  unsigned coupled = code <= 8 ? kCoupled.at(code) : 0;
  unsigned streams = channels - coupled;
  std::array<std::uint8_t, 256> order{};
  std::iota(order.begin(), order.end(), 0);
  if (code <= 8)
    std::ranges::transform(kOrders.at(code), order.begin(), [](char each) { return each - '0'; });
  if (code == 0x81) {
    channels = reader.u8();
    family = reader.u8();
    std::size_t at = 0;
    const auto bits = [&](unsigned values) {
      unsigned value = 0;
      for (int count = std::bit_width(values); count > 0; --count, ++at)
        value = (2 * value) +
                (at / 8 < reader.rest().size() && bit(reader.rest()[at / 8], 7 - (at % 8)) ? 1 : 0);
      return value;
    };
    streams = family == 0 ? 1 : bits(channels) + 1;
    coupled = family == 0 ? channels - 1 : bits(streams + 1);
    for (unsigned each = 0; family != 0 && each < channels; ++each)
      order.at(each) = bits(streams + coupled + 1);
  }
  if (reader.overran() || channels == 0 || (code > 8 && (code < 0x80 || code > 0x88)))
    return nullptr;
  return Caps(
      gst_codec_utils_opus_create_caps(48000, channels, family, streams, coupled, order.data()));
}

// ISO/IEC 13818-1 2.6.80.
Caps jpeg2000_caps(ByteView descriptors) {
  Caps caps(gst_caps_new_simple("image/x-jpc", "alignment", G_TYPE_STRING, "frame", nullptr));
  ByteReader reader(find_descriptor(descriptors, kJ2kVideoTag).value_or(ByteView()));
  reader.u16();
  const auto width = static_cast<int>(reader.u32());
  const auto height = static_cast<int>(reader.u32());
  reader.take(8);
  const int den = reader.u16();
  const int num = reader.u16();
  const std::uint8_t colour = reader.u8();
  const bool interlaced = bit(reader.u8(), 6);
  if (reader.overran() || den == 0) return caps;
  const char* colorimetry = colour == 1 ? "sRGB" : colour == 2 ? "bt601" : "bt709";
  gst_caps_set_simple(caps.get(), "width", G_TYPE_INT, width, "height", G_TYPE_INT, height,
                      "framerate", GST_TYPE_FRACTION, num, den, "interlace-mode", G_TYPE_STRING,
                      interlaced ? "interleaved" : "progressive", "fields", G_TYPE_INT,
                      interlaced ? 2 : 1, "colorspace", G_TYPE_STRING,
                      colour == 1 ? "sRGB" : "sYUV", "colorimetry", G_TYPE_STRING, colorimetry,
                      nullptr);
  return caps;
}

// ISO/IEC 13818-1 2.6.127, with frat and schar of ISO/IEC 21122-3.
Caps jpeg_xs_caps(ByteView descriptors) {
  Caps caps(gst_caps_new_simple("image/x-jxsc", "alignment", G_TYPE_STRING, "frame", nullptr));
  ByteReader reader(
      find_descriptor(descriptors, kMpegExtensionTag, kJxsVideoExtension).value_or(ByteView()));
  reader.u8();
  const int width = reader.u16();
  const int height = reader.u16();
  reader.u32();
  const std::uint32_t frat = reader.u32();
  const unsigned schar = reader.u16();
  reader.take(9);
  GstVideoColorimetry colour{};
  colour.primaries = gst_video_color_primaries_from_iso(reader.u8());
  colour.transfer = gst_video_transfer_function_from_iso(reader.u8());
  colour.matrix = gst_video_color_matrix_from_iso(reader.u8());
  colour.range = bit(reader.u8(), 7) ? GST_VIDEO_COLOR_RANGE_0_255 : GST_VIDEO_COLOR_RANGE_16_235;
  if (reader.overran()) return caps;
  const unsigned scan = frat >> 30U;
  const bool is_fractional = ((frat >> 24U) & 0x3FU) == 2;
  gst_caps_set_simple(caps.get(), "width", G_TYPE_INT, width, "height", G_TYPE_INT,
                      scan != 0 ? 2 * height : height, "framerate", GST_TYPE_FRACTION,
                      (frat & 0xFFFFU) * (is_fractional ? 1000 : 1), is_fractional ? 1001 : 1,
                      "interlace-mode", G_TYPE_STRING, scan != 0 ? "fields" : "progressive",
                      nullptr);
  if (scan != 0)
    gst_caps_set_simple(caps.get(), "field-order", G_TYPE_STRING,
                        scan == 1 ? "top-field-first" : "bottom-field-first", nullptr);
  if (bit(schar, 15) && (schar & 0x0FU) < kJxsSamplings.size())
    gst_caps_set_simple(caps.get(), "depth", G_TYPE_INT, ((schar >> 4U) & 0x0FU) + 1, "sampling",
                        G_TYPE_STRING, kJxsSamplings.at(schar & 0x0FU), nullptr);
  if (const GlibText name{gst_video_colorimetry_to_string(&colour)})
    gst_caps_set_simple(caps.get(), "colorimetry", G_TYPE_STRING, name.get(), nullptr);
  return caps;
}

// Each access unit follows a control header, which gives its size and how much to trim.
std::vector<Buffer> opus_buffers(GstBuffer* whole, ByteView payload) {
  std::vector<Buffer> buffers;
  for (ByteReader reader(payload); !reader.rest().empty();) {
    const unsigned flags = reader.u16();
    const std::size_t size = reader.laced_number();
    const unsigned trim_start = bit(flags, 4) ? reader.u16() & 0x1FFFU : 0;
    const unsigned trim_end = bit(flags, 3) ? reader.u16() & 0x1FFFU : 0;
    reader.take(bit(flags, 2) ? reader.u8() : 0);
    const std::size_t offset = payload.size() - reader.rest().size();
    if (flags >> 5U != 0x3FF || reader.take(size).empty()) break;
    GstBuffer* unit =
        buffers.emplace_back(gst_buffer_copy_region(whole, GST_BUFFER_COPY_MEMORY, offset, size))
            .get();
    if (trim_start + trim_end > 0)
      gst_buffer_add_audio_clipping_meta(unit, GST_FORMAT_DEFAULT, trim_start, trim_end);
  }
  return buffers;
}

}  // namespace

StreamFormat format_of(StreamType type, ByteView descriptors) {
  const auto fixed = [](const char* caps, const char* parser = nullptr) {
    return StreamFormat{Caps(gst_caps_from_string(caps)), parser};
  };
  switch (type) {
    case Mpeg1Video:
      return fixed("video/mpeg, mpegversion=1, systemstream=false", "mpegvideoparse");
    case Mpeg2Video:
      return fixed("video/mpeg, mpegversion=2, systemstream=false", "mpegvideoparse");
    case H264: return fixed("video/x-h264, stream-format=byte-stream", "h264parse");
    case H265: return fixed("video/x-h265, stream-format=byte-stream", "h265parse");
    case Jpeg2000: return {jpeg2000_caps(descriptors), "jpeg2000parse"};
    case JpegXs: return {jpeg_xs_caps(descriptors)};
    case MpegAudio: return fixed("audio/mpeg, mpegversion=1", "mpegaudioparse");
    case AacAdts: return fixed("audio/mpeg, mpegversion=4, stream-format=adts", "aacparse");
    case AacLatm: return fixed("audio/mpeg, mpegversion=4, stream-format=loas", "aacparse");
    case Ac3: return fixed("audio/x-ac3", "ac3parse");
    case Eac3: return fixed("audio/x-eac3", "ac3parse");
    case Ac4: return fixed("audio/x-ac4");
    case Dts:
    case DtsHd: return fixed("audio/x-dts", "dcaparse");
    case TrueHd: return fixed("audio/x-true-hd");
    case Opus: return {opus_caps(descriptors)};
    case DvdLpcm: return fixed("audio/x-lpcm");
    case HdmvLpcm: return fixed("audio/x-private-ts-lpcm");
    case St302: return fixed("audio/x-smpte-302m");
    default: return {};
  }
}

std::vector<Buffer> buffers_of(StreamType type, Bytes payload) {
  auto* kept = new Bytes(std::move(payload));
  const ByteView bytes(*kept);
  // The codestream follows a header: ISO/IEC 13818-1 Annexes S and W.
  constexpr std::array<std::uint8_t, 4> kJ2kStart{0xFF, 0x4F, 0xFF, 0x51};
  std::size_t offset = 0;
  if (type == Jpeg2000) offset = std::ranges::search(bytes, kJ2kStart).begin() - bytes.begin();
  if (type == JpegXs) offset = std::min<std::size_t>(ByteReader(bytes).u32(), bytes.size());
  Buffer whole(gst_buffer_new_wrapped_full(
      GstMemoryFlags{}, kept->data(), bytes.size(), offset, bytes.size() - offset, kept,
      [](gpointer data) { delete static_cast<Bytes*>(data); }));
  if (type == Opus) return opus_buffers(whole.get(), bytes);
  std::vector<Buffer> buffers;
  if (offset < bytes.size()) buffers.push_back(std::move(whole));
  return buffers;
}

}  // namespace sdianc
