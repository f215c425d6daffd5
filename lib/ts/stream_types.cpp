#include "ts/stream_types.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "wire/metadata_cells.hpp"
#include "wire/scte35_section.hpp"
#include "wire/st2038.hpp"

namespace sdianc {
namespace {

using enum StreamType;

template <class Key>
using Types = std::initializer_list<std::pair<Key, StreamType>>;

template <class Key, class Test>
StreamType first_type(Types<Key> types, Test test) {
  const auto found = std::ranges::find_if(types, test, &std::pair<Key, StreamType>::first);
  return found != types.end() ? found->second : StreamType::Unknown;
}

constexpr std::uint8_t kSubtitlingTag = 0x59;

StreamType by_descriptors(ByteView descriptors) {
  constexpr std::uint8_t kAc4Extension = 0x15;
  if (find_descriptor(descriptors, kDvbExtensionTag, kAc4Extension)) return Ac4;
  const StreamType tagged = first_type<std::uint8_t>(
      {{kAc3Tag, Ac3},
       {kEac3Tag, Eac3},
       {0x7B, Dts},
       {kTeletextTag, Teletext},
       {kSubtitlingTag, DvbSubtitles}},
      [&](std::uint8_t tag) { return find_descriptor(descriptors, tag).has_value(); });
  if (tagged != StreamType::Unknown) return tagged;
  return first_type<std::string_view>(
      {{"BSSD", St302},
       {"DTS1", Dts},
       {"DTS2", Dts},
       {"DTS3", Dts},
       {"Opus", Opus},
       {"AC-3", Ac3},
       {"EAC3", Eac3},
       {"AC-4", Ac4},
       {"HEVC", H265},
       {"AV1G", Av1},
       {"AV01", Av1},
       {"VP09", Vp9},
       {"KLVA", Klv},
       {"ID3 ", Id3}},
      [&](std::string_view name) { return has_registration(descriptors, name); });
}

// 2.6.60: the format's identifier follows the application's, which has one of two lengths.
StreamType by_metadata_format(ByteView descriptors) {
  ByteReader reader(find_descriptor(descriptors, kMetadataTag).value_or(ByteView()));
  reader.take(reader.u16() == 0xFFFF ? 4 : 0);
  const ByteView format = reader.u8() == 0xFF ? reader.take(4) : ByteView();
  return first_type<std::string_view>({{"KLVA", Klv}, {"ID3 ", Id3}}, [&](std::string_view name) {
    return std::ranges::equal(format, name) || has_registration(descriptors, name);
  });
}

StreamType under_hdmv(std::uint8_t type) {
  return first_type<std::uint8_t>({{0x80, HdmvLpcm},
                                   {0x83, TrueHd},
                                   {0x84, Eac3},
                                   {0x85, DtsHd},
                                   {0x86, DtsHd},
                                   {0x90, HdmvSubtitles},
                                   {0xA1, Eac3}},
                                  [type](std::uint8_t each) { return each == type; });
}

}  // namespace

StreamType type_of(const Pmt& pmt, const Pmt::Stream& stream) {
  if (stream.is_st2038()) return St2038;
  if (stream.type == kSt2038StreamType) return by_descriptors(stream.descriptors);
  if (stream.type == kMetadataStreamType) return by_metadata_format(stream.descriptors);
  // Type 86 is SCTE-35 even under HDMV, if the programme is also registered for cues.
  const bool hdmv =
      has_registration(pmt.descriptors(), "HDMV") &&
      !(stream.type == kScte35StreamType && has_registration(pmt.descriptors(), "CUEI"));
  if (const StreamType type = hdmv ? under_hdmv(stream.type) : StreamType::Unknown;
      type != StreamType::Unknown)
    return type;
  if (stream.type == 0x81 && find_descriptor(stream.descriptors, kEac3Tag)) return Eac3;
  return first_type<std::uint8_t>(
      {{0x01, Mpeg1Video}, {0x02, Mpeg2Video}, {0x03, MpegAudio}, {0x04, MpegAudio},
       {0x05, Sections},   {0x0B, Sections},   {0x0C, Sections},  {0x0D, Sections},
       {0x0F, AacAdts},    {0x10, Mpeg4Video}, {0x11, AacLatm},   {0x1B, H264},
       {0x21, Jpeg2000},   {0x24, H265},       {0x32, JpegXs},    {0x33, H266},
       {0x80, Mpeg2Video}, {0x81, Ac3},        {0x82, Dts},       {kScte35StreamType, Scte35},
       {0x87, Eac3},       {0x8A, Dts},        {0x8B, DvdLpcm},   {0xD1, Dirac},
       {0xEA, Vc1}},
      // Outside HDMV, ATSC gives 82 to subtitles.
      [&](std::uint8_t each) { return each == stream.type && (each != 0x82 || hdmv); });
}

const char* name_of(StreamType type) {
  constexpr auto kNames = std::to_array<const char*>({"unknown",
                                                      "MPEG-1",
                                                      "MPEG-2",
                                                      "H.264",
                                                      "H.265",
                                                      "JPEG 2000",
                                                      "JPEG XS",
                                                      "MPEG-4",
                                                      "H.266",
                                                      "AV1",
                                                      "VP9",
                                                      "Dirac",
                                                      "VC-1",
                                                      "MPEG audio",
                                                      "AAC",
                                                      "AAC in LATM",
                                                      "AC-3",
                                                      "E-AC-3",
                                                      "AC-4",
                                                      "DTS",
                                                      "DTS-HD",
                                                      "TrueHD",
                                                      "Opus",
                                                      "LPCM",
                                                      "LPCM",
                                                      "ST 302",
                                                      "ST 2038",
                                                      "SCTE-35",
                                                      "teletext",
                                                      "DVB subtitles",
                                                      "HDMV subtitles",
                                                      "KLV",
                                                      "ID3",
                                                      "data in sections"});
  static_assert(kNames.size() == static_cast<std::size_t>(Sections) + 1);
  return kNames.at(static_cast<std::size_t>(type));
}

std::optional<VideoCodec> codec_of(StreamType type) {
  if (type == Mpeg1Video || type == Mpeg2Video) return VideoCodec::Mpeg2;
  if (type == H264) return VideoCodec::H264;
  return type == H265 ? std::optional(VideoCodec::H265) : std::nullopt;
}

std::string language_of(const Pmt::Stream& stream) {
  for (const std::uint8_t tag : {kLanguageTag, kSubtitlingTag, kTeletextTag}) {
    const ByteView code =
        ByteReader(find_descriptor(stream.descriptors, tag).value_or(ByteView())).take(3);
    const auto is_letter = [](unsigned each) { return (each | 0x20U) - 'a' < 26; };
    if (!code.empty() && std::ranges::all_of(code, is_letter)) return {code.begin(), code.end()};
  }
  return "";
}

std::string describe(const Pmt& pmt, const Pmt::Stream& stream) {
  const StreamType type = type_of(pmt, stream);
  const std::string language = language_of(stream);
  return fmt::format(
      "PID {} ({}{}{})", stream.pid,
      type != StreamType::Unknown ? name_of(type) : fmt::format("stream type {:02X}", stream.type),
      language.empty() ? "" : ", ", language);
}

}  // namespace sdianc
