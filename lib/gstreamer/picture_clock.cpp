#include "gstreamer/picture_clock.hpp"

#include <algorithm>

#include "gstreamer/picture_order.hpp"

namespace sdianc {

std::optional<Time> PictureClock::infer(const FrameTimes& times, GstBuffer* picture,
                                        const VideoStream& video) const {
  if (!last_shown_ || times.period <= 0) return std::nullopt;
  const Time next = furthest_ + times.period;
  if (!times.compressed) return next;
  const auto order = picture_order(video.caps(), headers_.get(), picture);
  if (!order) return std::nullopt;
  if (order->modulus == 0) return next;
  if (order->restarts) return next + (order->count * times.period / order->per_frame);
  const auto last = picture_order(video.caps(), headers_.get(), last_.get());
  if (!last || last->modulus != order->modulus) return std::nullopt;
  const int half = order->modulus / 2;
  const int step = ((order->count - last->count + (3 * half)) % order->modulus) - half;
  return *last_shown_ + (step * times.period / order->per_frame);
}

void PictureClock::fill_in(FrameTimes& times, GstBuffer* picture, const VideoStream& video) {
  if (!times.shown) times.shown = infer(times, picture, video);
  if (!times.shown) return;
  if (!times.decoded && last_decoded_ && !GST_BUFFER_PTS_IS_VALID(picture))
    times.decoded = *last_decoded_ + times.period;
  const bool reordered = times.compressed && last_shown_ && furthest_ - *times.shown < kSecond;
  furthest_ = reordered ? std::max(furthest_, *times.shown) : *times.shown;
  last_shown_ = times.shown;
  last_decoded_ = times.decoded;
  if (!times.compressed || video.caps() == nullptr) return;
  last_.reset(gst_buffer_ref(picture));
  if (GST_BUFFER_FLAG_IS_SET(picture, GST_BUFFER_FLAG_HEADER))
    headers_.reset(gst_buffer_ref(picture));
}

void PictureClock::forget_times() {
  last_.reset();
  last_shown_ = last_decoded_ = std::nullopt;
}

}  // namespace sdianc
