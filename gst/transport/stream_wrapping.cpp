#include "transport/stream_wrapping.hpp"

#include <fmt/format.h>
#include <gst/audio/audio.h>
#include <gst/pbutils/pbutils.h>
#include <gst/video/video.h>

#include <bit>

#include "glue/memory.hpp"
#include "gstreamer/neighbours.hpp"
#include "gstreamer/video_stream.hpp"
#include "transport/stream_formats.hpp"
#include "wire/st2038.hpp"

namespace sdianc {
namespace {

// ISO/IEC 13818-1 Table 2-22.
constexpr std::uint8_t kAudioStreamId = 0xC0;
constexpr std::uint8_t kVideoStreamId = 0xE0;
constexpr std::uint8_t kPrivateStreamId = kPesStartCode[3];
constexpr std::uint8_t kExtendedStreamId = 0xFD;

// Why the caps cannot go in.
struct Unwrappable {
  std::string why;
};

int number_in(const GstStructure* caps, const char* field, int otherwise = 0) {
  gst_structure_get_int(caps, field, &otherwise);
  return otherwise;
}

std::string_view text_in(const GstStructure* caps, const char* field) {
  const char* text = gst_structure_get_string(caps, field);
  return text != nullptr ? text : "";
}

StreamWrapping plain(StreamType type, std::uint8_t stream_type, PesFields fields,
                     std::string_view registration = "") {
  return {type,
          {stream_type, 0, registration.empty() ? Bytes() : registration_of(registration)},
          fields};
}

// ATSC's stream type, with DVB's descriptor too, so that a decoder of either finds it.
StreamWrapping dolby(StreamType type, std::uint8_t stream_type, std::string_view registration,
                     std::uint8_t tag) {
  StreamWrapping wrapping = plain(type, stream_type, {kPrivateStreamId}, registration);
  add_descriptor(wrapping.listing.descriptors, tag, Bytes{0});
  return wrapping;
}

// ISO/IEC 14496-3 1.A.2.2.
void put_raw_aac_in_adts(const GstStructure* caps, StreamWrapping& wrapping) {
  const bool is_mpeg2 = number_in(caps, "mpegversion") == 2;
  const std::string_view profile = text_in(caps, "profile");
  unsigned object = profile == "main" ? 1 : profile == "ssr" ? 3 : 2;
  int rate = gst_codec_utils_aac_get_index_from_sample_rate(number_in(caps, "rate"));
  unsigned channels = number_in(caps, "channels") == 8 ? 7 : number_in(caps, "channels");
  if (const GValue* value = gst_structure_get_value(caps, "codec_data");
      value != nullptr && GST_VALUE_HOLDS_BUFFER(value)) {
    const unsigned config = ByteReader(MappedBytes(gst_value_get_buffer(value)).bytes()).u16();
    // SBR and PS are left implicit, over their low-complexity core.
    object = config >> 11U == 5 || config >> 11U == 29 ? 2 : config >> 11U;
    rate = static_cast<int>((config >> 7U) & 0x0FU);
    channels = (config >> 3U) & 0x0FU;
  } else if (!is_mpeg2) {
    throw Unwrappable{"raw AAC needs its codec_data"};
  }
  if (object == 0 || object > 4 || rate < 0 || rate > 12 || channels > 7)
    throw Unwrappable{"ADTS cannot describe it; send it as LATM"};
  const std::uint64_t fixed =
      ((0xFFF1ULL | bit_if(is_mpeg2, 3)) << 40U) | (std::uint64_t{object - 1} << 38U) |
      (static_cast<std::uint64_t>(rate) << 34U) | (std::uint64_t{channels} << 30U) | 0x1FFCU;
  wrapping.write_head = [fixed](GstBuffer* buffer, const UnitTimes&, Bytes& out) {
    put(out, fixed | (((gst_buffer_get_size(buffer) + 7) & 0x1FFFU) << 13U), 7);
  };
}

StreamWrapping mpeg_audio(const GstStructure* caps) {
  const std::string_view form = text_in(caps, "stream-format");
  if (number_in(caps, "mpegversion") == 1)
    return plain(StreamType::MpegAudio, number_in(caps, "mpegaudioversion", 1) == 1 ? 0x03 : 0x04,
                 {kAudioStreamId});
  if (form == "loas") return plain(StreamType::AacLatm, 0x11, {kAudioStreamId});
  StreamWrapping wrapping = plain(StreamType::AacAdts, 0x0F, {kAudioStreamId});
  if (form == "raw") put_raw_aac_in_adts(caps, wrapping);
  return wrapping;
}

struct OpusLayout {
  guint8 channels = 0;
  guint8 family = 0;
  guint8 streams = 0;
  guint8 coupled = 0;
  std::array<guint8, 256> order{};

  static std::optional<OpusLayout> of(GstCaps* caps) {
    OpusLayout own;
    if (caps == nullptr ||
        gst_codec_utils_opus_parse_caps(caps, nullptr, &own.channels, &own.family, &own.streams,
                                        &own.coupled, own.order.data()) == FALSE)
      return std::nullopt;
    return own;
  }
  bool operator==(const OpusLayout&) const = default;
};

// ETSI's draft for Opus in a transport stream. Usual layouts have codes, and others are spelt out.
Bytes opus_descriptor(const OpusLayout& layout) {
  const auto descriptor_of = [](Bytes body) {
    Bytes descriptor;
    body.insert(body.begin(), kOpusExtension);
    add_descriptor(descriptor, kDvbExtensionTag, body);
    return descriptor;
  };
  for (const std::uint8_t code : {1, 2, 3, 4, 5, 6, 7, 8, 0}) {
    if (OpusLayout::of(format_of(StreamType::Opus, descriptor_of({code})).caps.get()) == layout)
      return descriptor_of({code});
  }
  Bytes body{0x81, layout.channels, layout.family};
  unsigned at = 0;
  const auto put_bits = [&](unsigned value, unsigned values) {
    for (int index = std::bit_width(values); index-- > 0; ++at) {
      if (at % 8 == 0) body.push_back(0);
      body.back() |= bit_if(bit(value, index), 7 - (at % 8));
    }
  };
  put_bits(layout.streams - 1, layout.channels);
  put_bits(layout.coupled, layout.streams + 1);
  for (unsigned each = 0; each < layout.channels; ++each)
    put_bits(layout.order.at(each), layout.streams + layout.coupled + 1);
  if (body.size() > 254) throw Unwrappable{"its descriptor has no room for so many channels"};
  return descriptor_of(body);
}

StreamWrapping opus(GstCaps* caps) {
  const std::optional<OpusLayout> layout = OpusLayout::of(caps);
  if (!layout) throw Unwrappable{"its caps lack the channels; put opusparse before it"};
  StreamWrapping wrapping = plain(StreamType::Opus, kSt2038StreamType, {kPrivateStreamId}, "Opus");
  append(wrapping.listing.descriptors, opus_descriptor(*layout));
  wrapping.write_head = [](GstBuffer* buffer, const UnitTimes&, Bytes& out) {
    const GstAudioClippingMeta* clip = gst_buffer_get_audio_clipping_meta(buffer);
    const bool is_clipped = clip != nullptr && clip->format == GST_FORMAT_DEFAULT;
    const std::array<guint64, 2> trims{is_clipped ? clip->start : 0, is_clipped ? clip->end : 0};
    put(out, 0x7FE0U | bit_if(trims[0] > 0, 4) | bit_if(trims[1] > 0, 3), 2);
    out.insert(out.end(), gst_buffer_get_size(buffer) / 255, 0xFF);
    put(out, gst_buffer_get_size(buffer) % 255);
    for (const guint64 trim : trims) {
      if (trim > 0) put(out, std::min<guint64>(trim, 0x1FFF), 2);
    }
  };
  return wrapping;
}

// The running time as hours, minutes, seconds and frames.
void put_time_code(Bytes& out, Time time, Rate rate) {
  const Time seconds = std::max<Time>(time, 0) / kSecond;
  for (const Time each : {seconds / 3600 % 24, seconds / 60 % 60, seconds % 60,
                          std::max<Time>(time, 0) % kSecond / rate.period_or_fallback()})
    put(out, static_cast<std::uint64_t>(each));
}

// ISO/IEC 13818-1 2.6.80 and Annex S, with the limits of Table S.2. Each buffer is one codestream.
StreamWrapping jpeg2000(const GstStructure* caps) {
  const VideoShape shape = shape_of(caps);
  guint level = 0;
  gst_structure_get_uint(caps, "main-level", &level);
  const std::uint64_t rate = std::uint64_t{200'000'000} << (std::clamp(level, 3U, 7U) - 3);
  const std::string_view colours = text_in(caps, "colorimetry");
  const unsigned colour = colours == "bt601"                             ? 2
                          : colours == "bt709" || colours == "smpte240m" ? 3
                                                                         : 1;
  Bytes frame_rate;
  put(frame_rate, shape.rate.den, 2);
  put(frame_rate, shape.rate.num, 2);
  Bytes body;
  put(body, static_cast<unsigned>(number_in(caps, "profile")) | level, 2);
  put(body, shape.width, 4);
  put(body, shape.height, 4);
  put(body, rate, 4);
  put(body, rate / 160, 4);
  append(body, frame_rate);
  put(body, (colour << 8U) | 0x3FU, 2);
  StreamWrapping wrapping = plain(StreamType::Jpeg2000, 0x21, {kPrivateStreamId});
  add_descriptor(wrapping.listing.descriptors, kJ2kVideoTag, body);
  wrapping.write_head = [=](GstBuffer* buffer, const UnitTimes& times, Bytes& out) {
    append(out, std::string_view("elsmfrat"));
    append(out, frame_rate);
    append(out, std::string_view("brat"));
    put(out, rate, 4);
    put(out, gst_buffer_get_size(buffer), 4);
    append(out, std::string_view("tcod"));
    put_time_code(out, times.due, shape.rate);
    append(out, std::string_view("bcol"));
    put(out, (colour << 8U) | 0xFFU, 2);
  };
  return wrapping;
}

// ISO/IEC 13818-1 2.6.127 and Annex W, with brat, frat and schar of ISO/IEC 21122-3.
StreamWrapping jpeg_xs(const GstStructure* caps) {
  const VideoShape shape = shape_of(caps);
  const auto* sampling = std::ranges::find(kJxsSamplings, text_in(caps, "sampling"));
  if (sampling == kJxsSamplings.end() || number_in(caps, "depth") < 1)
    throw Unwrappable{"its caps lack the sampling or the depth"};
  const unsigned scan = !shape.interlaced                                      ? 0
                        : text_in(caps, "field-order") == "bottom-field-first" ? 2
                                                                               : 1;
  const std::int64_t megabits =
      ((std::int64_t{8} * number_in(caps, "codestream-length") * shape.rate.nominal()) /
       1'000'000) +
      1;
  Bytes format;
  put(format, megabits, 4);
  put(format, (scan << 30U) | ((shape.rate.den == 1001 ? 2U : 1U) << 24U) | shape.rate.nominal(),
      4);
  put(format,
      0x8000U | ((number_in(caps, "depth") - 1U) << 4U) | (sampling - kJxsSamplings.begin()), 2);
  put(format, 0, 4);  // No profile or level is claimed.
  GstVideoColorimetry colours{};
  gst_video_colorimetry_from_string(&colours, gst_structure_get_string(caps, "colorimetry"));
  Bytes colour;
  put(colour, gst_video_color_primaries_to_iso(colours.primaries));
  put(colour, gst_video_transfer_function_to_iso(colours.transfer));
  put(colour, gst_video_color_matrix_to_iso(colours.matrix));
  put(colour, bit_if(colours.range == GST_VIDEO_COLOR_RANGE_0_255, 7));
  Bytes body{kJxsVideoExtension, 0};
  put(body, shape.width, 2);
  put(body, scan != 0 ? shape.height / 2 : shape.height, 2);
  append(body, format);
  put(body, megabits / 160, 4);
  put(body, 2);  // The buffer model.
  append(body, colour);
  put(body, 0);
  StreamWrapping wrapping = plain(StreamType::JpegXs, 0x32, {kPrivateStreamId});
  add_descriptor(wrapping.listing.descriptors, kMpegExtensionTag, body);
  wrapping.write_head = [=](GstBuffer*, const UnitTimes& times, Bytes& out) {
    put(out, 12 + format.size() + colour.size(), 4);
    append(out, std::string_view("jxes"));
    append(out, format);
    append(out, colour);
    put_time_code(out, times.due, shape.rate);
  };
  return wrapping;
}

StreamWrapping wrapping_of(GstCaps* caps) {
  using enum StreamType;
  const GstStructure* format = gst_caps_get_structure(caps, 0);
  const std::string_view name = gst_structure_get_name(format);
  if (const char* parser = missing_parser(caps))
    throw Unwrappable{fmt::format("it is not in whole pictures; put {} before it", parser)};
  if (name == "video/x-h264") return plain(H264, 0x1B, {kVideoStreamId});
  if (name == "video/x-h265") return plain(H265, 0x24, {kVideoStreamId});
  if (name == "video/x-h266") return plain(H266, 0x33, {kVideoStreamId});
  if (const int version = number_in(format, "mpegversion"); name == "video/mpeg")
    return plain(version == 4 ? Mpeg4Video : Mpeg2Video, version == 4 ? 0x10 : version,
                 {kVideoStreamId});
  if (name == "video/x-dirac") return plain(Dirac, 0xD1, {kExtendedStreamId, 0x60}, "drac");
  if (name == "image/x-jpc") return jpeg2000(format);
  if (name == "image/x-jxsc") return jpeg_xs(format);
  if (name == "audio/mpeg") return mpeg_audio(format);
  if (name == "audio/x-ac3") return dolby(Ac3, 0x81, "AC-3", kAc3Tag);
  if (name == "audio/x-eac3") return dolby(Eac3, 0x87, "EAC3", kEac3Tag);
  if (name == "audio/x-dts") return plain(Dts, 0x8A, {kExtendedStreamId, 0x82});
  if (name == "audio/x-lpcm") return plain(DvdLpcm, 0x8B, {kExtendedStreamId, 0x80});
  if (name == "audio/x-smpte-302m")
    return plain(St302, kSt2038StreamType, {kPrivateStreamId}, "BSSD");
  if (name == "audio/x-opus") return opus(caps);
  throw Unwrappable{name.starts_with("audio/")
                        ? "its caps do not say enough for a PMT; from anctsdemux, use the rest pad"
                        : "a transport stream has no standard place for it"};
}

}  // namespace

StreamWrapping StreamWrapping::of(GstPad* pad, GstCaps* caps) {
  const Caps taken(gst_pad_get_pad_template_caps(pad));
  try {
    if (gst_caps_can_intersect(caps, taken.get()) == FALSE)
      throw Unwrappable{
          "\"gst-inspect-1.0 anctsmux\" lists the codecs and the forms that it takes"};
    return wrapping_of(caps);
  } catch (const Unwrappable& refusal) {
    const GlibText codec(gst_pb_utils_get_codec_description(caps));
    throw Failure(
        Failure::Cause::Format,
        fmt::format("The {} pad cannot take {} ({}): {}", GST_PAD_NAME(pad),
                    codec ? codec.get() : "this",
                    gst_structure_get_name(gst_caps_get_structure(caps, 0)), refusal.why));
  }
}

void StreamWrapping::wrap(GstBuffer* buffer, const UnitTimes& times,
                          std::vector<MuxUnit>& units) const {
  // With the longest header and head that audio has.
  constexpr std::size_t kMostAudio = 65'000;
  const MappedBytes mapped(buffer);
  ByteView bytes = mapped.bytes();
  constexpr std::string_view kOpusHeader = "Opus";
  if (type == StreamType::Opus && GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER) &&
      std::ranges::equal(ByteReader(bytes).take(kOpusHeader.size()), kOpusHeader))
    return;
  PesFields own = fields;
  if (times.shown) own.pts = stream_ticks(*times.shown);
  own.dts = stream_ticks(times.due);
  for (bool is_first = true; !bytes.empty(); is_first = false) {
    const ByteView part = is_video(type) ? bytes : bytes.first(std::min(bytes.size(), kMostAudio));
    bytes = bytes.subspan(part.size());
    Bytes pes = start_pes(own, part.size() + 64);
    if (is_first && write_head) write_head(buffer, times, pes);
    pes.insert(pes.end(), part.begin(), part.end());
    end_pes(pes);
    units.push_back(
        {.pid = listing.pid,
         .bytes = std::move(pes),
         .due = times.due,
         .shown = times.shown.value_or(times.due),
         .is_key = is_video(type) && !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT)});
    own.pts.reset();
    own.is_aligned = false;
  }
}

}  // namespace sdianc
