#include "ts/audio_frames.hpp"

#include <algorithm>
#include <array>

namespace sdianc {
namespace {

// The first 56 bits of a frame.
struct AudioHeader {
  std::uint64_t bits;

  std::size_t field(unsigned from, unsigned width) const {
    return (bits >> (56 - from - width)) & ((1U << width) - 1);
  }
};

Time duration_of(std::size_t samples, std::size_t rate) {
  return static_cast<Time>(samples * kSecond / rate);
}

// ISO/IEC 11172-3 2.4.2.3, and 13818-3 for the halved sampling rates.
std::optional<AudioFrame> mpeg_audio_frame(AudioHeader header) {
  constexpr std::array<std::array<std::size_t, 15>, 3> kKilobits{
      {{0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
       {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
       {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160}}};
  constexpr std::array<std::size_t, 3> kRates{44'100, 48'000, 32'000};
  const bool is_halved = header.field(12, 1) == 0;
  const std::size_t layer = 4 - header.field(13, 2);
  const std::size_t index = header.field(16, 4);
  if (header.field(0, 12) != 0xFFF || (layer != 2 && layer != 3) || index == 0 || index == 15 ||
      header.field(20, 2) == 3)
    return std::nullopt;
  const std::size_t rate = kRates.at(header.field(20, 2)) / (is_halved ? 2 : 1);
  const std::size_t samples = is_halved && layer == 3 ? 576 : 1152;
  const std::size_t kilobits = kKilobits.at(is_halved ? 2 : layer - 2).at(index);
  return AudioFrame{(samples * kilobits * 125 / rate) + header.field(22, 1),
                    duration_of(samples, rate)};
}

// ISO/IEC 14496-3 1.A.2.2.
std::optional<AudioFrame> adts_frame(AudioHeader header) {
  constexpr std::array<std::size_t, 13> kRates{96'000, 88'200, 64'000, 48'000, 44'100,
                                               32'000, 24'000, 22'050, 16'000, 12'000,
                                               11'025, 8000,   7350};
  if (header.field(0, 12) != 0xFFF || header.field(13, 2) != 0 ||
      header.field(18, 4) >= kRates.size())
    return std::nullopt;
  return AudioFrame{header.field(30, 13),
                    duration_of(1024 * (header.field(54, 2) + 1), kRates.at(header.field(18, 4)))};
}

// ATSC A/52 5.4.1 and E.2.3.1.
std::optional<AudioFrame> dolby_frame(AudioHeader header) {
  constexpr std::array<std::size_t, 19> kKilobits{32,  40,  48,  56,  64,  80,  96,  112, 128, 160,
                                                  192, 224, 256, 320, 384, 448, 512, 576, 640};
  constexpr std::array<std::size_t, 3> kRates{48'000, 44'100, 32'000};
  constexpr std::array<std::size_t, 4> kBlocks{1, 2, 3, 6};
  if (header.field(0, 16) != 0x0B77 || header.field(32, 2) == 3) return std::nullopt;
  const std::size_t rate = kRates.at(header.field(32, 2));
  if (header.field(40, 5) > 10) {
    const bool is_first = header.field(16, 2) != 1 && header.field(18, 3) == 0;
    return AudioFrame{2 * (header.field(21, 11) + 1),
                      is_first ? duration_of(256 * kBlocks.at(header.field(34, 2)), rate) : 0};
  }
  const std::size_t code = header.field(34, 6);
  if (code / 2 >= kKilobits.size()) return std::nullopt;
  const std::size_t words =
      (kKilobits.at(code / 2) * 96'000 / rate) + (rate == 44'100 ? code % 2 : 0);
  return AudioFrame{2 * words, duration_of(1536, rate)};
}

}  // namespace

std::optional<AudioFrame> audio_frame_at(StreamType type, ByteView bytes) {
  const AudioHeader header{ByteReader(bytes).number(7)};
  std::optional<AudioFrame> frame;
  if (type == StreamType::MpegAudio) frame = mpeg_audio_frame(header);
  if (type == StreamType::AacAdts) frame = adts_frame(header);
  if (type == StreamType::Ac3 || type == StreamType::Eac3) frame = dolby_frame(header);
  return frame && frame->size >= 7 ? frame : std::nullopt;
}

std::optional<std::size_t> first_audio_frame_in(StreamType type, ByteView bytes) {
  constexpr std::size_t kLongestFrame = 8192;
  for (std::size_t at = 0; is_audio(type) && at < std::min(bytes.size(), kLongestFrame); ++at) {
    const std::optional<AudioFrame> frame = audio_frame_at(type, bytes.subspan(at));
    if (!frame || at + frame->size > bytes.size()) continue;
    const ByteView after = bytes.subspan(at + frame->size);
    if (after.empty() || audio_frame_at(type, after)) return at;
  }
  return std::nullopt;
}

}  // namespace sdianc
