#include "ts/decoder_buffers.hpp"

#include <algorithm>

namespace sdianc {
namespace {

// For the wait until the next PCR, and for an encoder that is not punctual.
constexpr Time kDelayMargin = 75 * kMillisecond;
constexpr Time kZeroLatencyDelay = 125 * kMillisecond;
// 2.4.2.6 allows a second. H.264 and H.265 may state more.
constexpr Time kSafeDelay = kSecond;
constexpr Time kLongestStatedDelay = 3 * kSecond;
constexpr std::int64_t kFastestVideo = 10'000'000'000;

Time time_to_fill(std::int64_t bits, std::int64_t rate) {
  const double seconds = static_cast<double>(bits) / static_cast<double>(rate);
  return static_cast<Time>(std::min(seconds, 3600.0) * kSecond);
}

// The least with which every picture that fits the buffer is in time.
Time safe_delay(const VideoBuffer& video, std::int64_t drain, std::uint64_t bitrate) {
  // Packet headers, PCRs and the other streams leave only a part of the drain.
  const std::int64_t rate = bitrate == 0 ? std::max(drain * 4 / 5, video.rate) : video.rate;
  // A stream may state a peak rate that the multiplex does not have.
  if (bitrate != 0 && (rate == 0 || std::cmp_greater(rate, bitrate))) return kSafeDelay;
  return std::min(time_to_fill(video.size, rate) + kDelayMargin,
                  video.rate != 0 ? kLongestStatedDelay : kSafeDelay);
}

}  // namespace

DecoderBuffers buffers_for(StreamType type, int channels) {
  using enum StreamType;
  switch (type) {
    case MpegAudio: return {2'000'000, 3584, true};
    case AacAdts:
    case AacLatm:
      if (channels <= 2) return {2'000'000, 3584, true};
      return {5'529'600, 8976, channels <= 8};
    // ATSC's, which is the smaller, as the stream type is ATSC's.
    case Ac3: return {2'000'000, 2592, true};
    case Eac3: return {2'000'000, 5696, true};
    case St302: return {12'900'000, 65'024, true};
    case DtsHd:
    case TrueHd:
    case DvdLpcm:
    case HdmvLpcm: return {.drain = 48'000'000};
    case St2038: return {.drain = 3'000'000, .is_known = true};
    // EN 300 472 4.2.
    case Teletext: return {6'750'000, 1504, true, 38 * kMillisecond, 38 * kMillisecond};
    // As its descriptor says.
    case Klv: return {.size = 65'536};
    // A section goes with its picture. This lead is for when there is none.
    case Scte35:
    case Sections: return {.drain = 1'000'000, .lead = 15 * kMillisecond};
    // EN 300 743 5.1, for high definition.
    case DvbSubtitles: return {.drain = 400'000, .lead = 400 * kMillisecond};
    // A second video, whose pictures are not read.
    default:
      return is_video(type) ? DecoderBuffers{.drain = kFastestVideo, .lead = kSafeDelay}
                            : DecoderBuffers{};
  }
}

VideoTiming timing_for(const VideoBuffer& video, const DelayChoice& choice) {
  VideoTiming timing{{.drain = kFastestVideo, .is_known = video.highest_rate > 0}};
  DecoderBuffers& buffers = timing.buffers;
  if (buffers.is_known) buffers.drain = std::min(video.highest_rate * 6 / 5, kFastestVideo);
  if (video.size > 0) buffers.size = static_cast<std::size_t>(video.size / 8);
  // 2.4.2.3: the multiplexing buffer has room for 4 ms and 1/750 s at the highest rate.
  buffers.reserve =
      static_cast<std::size_t>(std::max<std::int64_t>(video.highest_rate, 2'000'000) / 1500);
  // A stated rate may be just the highest that the level has.
  if (!video.is_stated) buffers.fill_rate = video.rate;
  const Time safe = safe_delay(video, buffers.drain, choice.bitrate);
  buffers.lead =
      choice.is_zero_latency && !video.is_stated ? std::min(safe, kZeroLatencyDelay) : safe;
  if (choice.delay > 0) buffers.lead = choice.delay;
  buffers.most_lead = std::max({buffers.lead, safe, kSafeDelay});
  // A constant rate has little to spare, so the lead is slow to build up.
  timing.look_ahead = std::max<Time>(safe - buffers.lead, 0) * (choice.bitrate != 0 ? 6 : 2);
  return timing;
}

}  // namespace sdianc
