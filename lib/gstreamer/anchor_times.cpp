#include "gstreamer/anchor_times.hpp"

#include <algorithm>
#include <utility>

#include "base/log.hpp"

namespace sdianc {
namespace {

Buffer with_times_and_metas_of(GstBuffer* other, GstBuffer* picture) {
  Buffer mended(gst_buffer_new());
  const auto copy = [&](GstBuffer* from, unsigned what) {
    gst_buffer_copy_into(mended.get(), from, static_cast<GstBufferCopyFlags>(what), 0, G_MAXSIZE);
  };
  copy(picture, GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_MEMORY);
  copy(other, GST_BUFFER_COPY_TIMESTAMPS | GST_BUFFER_COPY_META);
  return mended;
}

// ISO/IEC 13818-2 6.1.1.11: pictures are decoded a frame apart, and a B-picture as it is shown.
void set_decode_time(Buffer& picture, GstClockTime false_pts, Time period) {
  GST_BUFFER_DTS(writable(picture)) = false_pts - std::min<GstClockTime>(false_pts, period);
}

}  // namespace

void AnchorTimes::mend(Time period) {
  if (!std::exchange(has_fault_, true))
    SDIANC_LOG(Stream, "B-pictures are timed after their anchor, so times and metas are mended");
  std::vector<Buffer> mended;
  mended.reserve(held_.size());
  for (std::size_t i = 0; i < held_.size(); ++i) {
    GstBuffer* picture = held_[i].buffer.get();
    mended.push_back(
        with_times_and_metas_of(held_[(i == 0 ? held_.size() : i) - 1].buffer.get(), picture));
    set_decode_time(mended.back(), GST_BUFFER_PTS(picture), period);
  }
  for (std::size_t i = 0; i < held_.size(); ++i) held_[i].buffer = std::move(mended[i]);
}

void AnchorTimes::push(Coded coded, Time period, std::vector<Coded>& ready) {
  const CodedPicture picture = coded.picture.coded;
  const GstClockTime pts = GST_BUFFER_PTS(coded.buffer.get());
  const GstClockTime last = std::exchange(last_pts_, pts);
  const bool follows_on =
      GST_CLOCK_TIME_IS_VALID(pts) && pts > last && picture.field == Field::Progressive;
  if (!held_.empty() && picture.is_b_picture && follows_on) {
    held_.push_back(std::move(coded));
    if (std::ssize(held_) <= held_.front().picture.coded.b_pictures) return;
    mend(period);
    return drain(ready);
  }
  drain(ready);
  // An anchor that is timed rightly leaves a frame's time for each of its B-pictures.
  if (picture.b_pictures > 0 && picture.b_pictures <= kMaxReorderedFrames && follows_on &&
      (has_fault_ || pts - last < static_cast<GstClockTime>(period * 3 / 2)))
    return held_.push_back(std::move(coded));
  if (has_fault_ && follows_on) set_decode_time(coded.buffer, pts, period);
  has_fault_ = has_fault_ && follows_on;
  ready.push_back(std::move(coded));
}

void AnchorTimes::drain(std::vector<Coded>& ready) {
  std::ranges::move(held_, std::back_inserter(ready));
  held_.clear();
}

}  // namespace sdianc
