#include "join/first_frame.hpp"

namespace sdianc {
namespace {

constexpr const char* kQueryName = "sdianc-first-frame";

}  // namespace

std::optional<FirstFrame> ask_for_first_frame(GstPad* src) {
  const Query query(gst_query_new_custom(GST_QUERY_CUSTOM, gst_structure_new_empty(kQueryName)));
  FirstFrame first;
  if (gst_pad_peer_query(src, query.get()) == FALSE ||
      gst_structure_get(gst_query_get_structure(query.get()), "running-time", G_TYPE_INT64,
                        &first.running_time, "framerate", GST_TYPE_FRACTION, &first.rate.num,
                        &first.rate.den, nullptr) == FALSE)
    return std::nullopt;
  return first;
}

void FirstFrameWatch::reset() {
  const std::scoped_lock lock(mutex_);
  earliest_.reset();
  frames_seen_ = 0;
  closed_ = cancelled_ = false;
}

void FirstFrameWatch::see(const FrameTimes& frame, Rate rate) {
  const std::scoped_lock lock(mutex_);
  const Time shown = frame.shown.value_or(0);
  // A frame before the segment is only a reference for the decoder, and is never shown.
  if (closed_ || shown < 0) return;
  if (!earliest_ || shown < earliest_->running_time) earliest_ = {shown, rate};
  closed_ = !frame.shown || earliest_->running_time <= frame.settled() ||
            ++frames_seen_ > kMaxReorderedFrames;
  changed_.notify_all();
}

void FirstFrameWatch::close() {
  const std::scoped_lock lock(mutex_);
  closed_ = true;
  changed_.notify_all();
}

void FirstFrameWatch::set_cancelled(bool cancelled) {
  const std::scoped_lock lock(mutex_);
  cancelled_ = cancelled;
  changed_.notify_all();
}

bool FirstFrameWatch::answer(GstQuery* query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_CUSTOM || gst_query_get_structure(query) == nullptr ||
      gst_structure_has_name(gst_query_get_structure(query), kQueryName) == FALSE)
    return false;
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return closed_ || cancelled_; });
  if (!closed_) return false;
  const FirstFrame first = earliest_.value_or(FirstFrame{});
  const Rate rate = first.rate.known() ? first.rate : Rate{};
  gst_structure_set(gst_query_writable_structure(query), "running-time", G_TYPE_INT64,
                    first.running_time, "framerate", GST_TYPE_FRACTION, rate.num, rate.den,
                    nullptr);
  return true;
}

}  // namespace sdianc
