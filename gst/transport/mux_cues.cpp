#include "transport/mux_cues.hpp"

#include "base/log.hpp"
#include "transport/encoder_tap.hpp"
#include "ts/packet_writer.hpp"

namespace sdianc {
namespace {

// Until the video has said.
constexpr Time kShortestPeriod = 16 * kMillisecond;
// Another sender's splice is on a picture or is not. Only clock recovery moves it.
constexpr Time kRelayTolerance = 2 * kMillisecond;

}  // namespace

void MuxCues::reset(GstPad* video) {
  const std::scoped_lock lock(mutex_);
  points_ = {};
  video_ = video != nullptr ? share(video) : nullptr;
}

void MuxCues::set_period(Time period) {
  const std::scoped_lock lock(mutex_);
  period_ = period;
}

Time MuxCues::time_for(Time shown) const {
  const std::scoped_lock lock(mutex_);
  return points_.time_for(shown);
}

Time MuxCues::announce(Time time, std::optional<Time> tolerance, bool asks) {
  std::unique_lock lock(mutex_);
  const Time period = period_ > 0 ? period_ : kShortestPeriod;
  const auto [point, is_new] = points_.add(time, tolerance.value_or(period / 4));
  const Object<GstPad> video = video_ ? share(video_.get()) : nullptr;
  lock.unlock();
  if (asks && is_new && video) {
    SDIANC_LOG(Stream, "asking for a key frame at {}", log_text(point));
    gst_pad_push_event(video.get(), key_frame_request(point, period).release());
  }
  return point;
}

Bytes MuxCues::section_of(const DueCue& due, Rate rate, bool asks) {
  SpliceInfo info = splice_info_of(due.cue);
  const SplicePictures pictures = splice_pictures(due, rate);
  SDIANC_LOG(Stream, "sending the {}, to splice at {}", to_string(due.cue),
             log_text(pictures.start));
  if (!pictures.start) return write_splice_info(info);
  asks = asks && info.is_splice();
  const std::int64_t start = stream_ticks(announce(*pictures.start, std::nullopt, asks));
  if (due.splice_time) info.pts = start;
  if (pictures.end)
    info.insert.duration = stream_ticks(announce(*pictures.end, std::nullopt, asks)) - start;
  return write_splice_info(info);
}

void MuxCues::relay(Bytes& section, std::int64_t shift, Time place) {
  Findings ignored;
  const std::optional<SpliceInfo> info = read_splice_info(section, ignored);
  if (!info) return;
  Time start = place;
  if (info->pts) {
    start += from_ticks(ticks_between(stream_ticks(place), *info->pts + shift));
    // A repeat after its time asks for nothing.
    start = announce(start, kRelayTolerance, info->is_splice() && start > place - kSecond);
    shift = stream_ticks(start) - *info->pts;
  } else if (info->is_splice()) {
    // The place is just after the picture before.
    announce(start + (kFallbackPeriod / 2), 0, true);
  }
  if (info->pts && info->insert.duration)
    announce(start + from_ticks(*info->insert.duration), kRelayTolerance, true);
  if (shift != 0 && (info->pts || info->encrypted)) adjust_splice_times(section, shift);
}

}  // namespace sdianc
