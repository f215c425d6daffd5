// What a PMT says that an elementary stream is: ISO/IEC 13818-1 Table 2-34, EN 300 468, ATSC A/53.
#pragma once

#include <string>

#include "coded/picture_head.hpp"
#include "ts/program_tables.hpp"

namespace sdianc {

enum class StreamType : std::uint8_t {
  Unknown,
  // Video.
  Mpeg1Video,
  Mpeg2Video,
  H264,
  H265,
  Jpeg2000,
  JpegXs,
  Mpeg4Video,
  H266,
  Av1,
  Vp9,
  Dirac,
  Vc1,
  // Audio.
  MpegAudio,
  AacAdts,
  AacLatm,
  Ac3,
  Eac3,
  Ac4,
  Dts,
  DtsHd,
  TrueHd,
  Opus,
  DvdLpcm,
  HdmvLpcm,
  St302,
  // Data.
  St2038,
  Scte35,
  Teletext,
  DvbSubtitles,
  HdmvSubtitles,
  Klv,
  Id3,
  Sections,
};

StreamType type_of(const Pmt& pmt, const Pmt::Stream& stream);

constexpr bool is_video(StreamType type) {
  return type >= StreamType::Mpeg1Video && type <= StreamType::Vc1;
}
constexpr bool is_audio(StreamType type) {
  return type >= StreamType::MpegAudio && type <= StreamType::St302;
}

// None if its pictures cannot be looked into.
std::optional<VideoCodec> codec_of(StreamType type);

// "H.264"
const char* name_of(StreamType type);

// Its first ISO 639-2 code, or empty.
std::string language_of(const Pmt::Stream& stream);

// "PID 68 (AC-3, deu)"
std::string describe(const Pmt& pmt, const Pmt::Stream& stream);

}  // namespace sdianc
