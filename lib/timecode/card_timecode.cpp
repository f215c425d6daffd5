#include "timecode/card_timecode.hpp"

namespace sdianc {

// Above 30 frames a second the source gives each number twice, as ST 12-1 counts pairs of frames.
// After 1.28.6 it numbers each frame.
std::optional<int> CardTimecode::frame_number(const TimeAddress& meta, int fps) {
  const std::optional<TimeAddress> last = std::exchange(last_meta_, meta);
  if (meta.frames >= fps / 2 || !counts_pairs(fps)) in_pairs_ = false;
  if (!in_pairs_ && last == meta) in_pairs_ = true;
  if (!in_pairs_ && last && ++changes_ == 2) in_pairs_ = false;
  if (!in_pairs_) return std::nullopt;
  return *in_pairs_ ? (2 * meta.frames) + (last == meta ? 1 : 0) : meta.frames;
}

// At 29.97 and 59.94 the source always says drop-frame, and GStreamer makes no meta of a number
// that such a count lacks. More of those than a drop-frame source has show that this is none.
std::optional<TimeAddress> CardTimecode::count_on(int fps) {
  if (!last_ || !last_->drop_frame || last_->seconds != 59 || last_->frames != fps - 1 ||
      last_->minutes % 10 == 9)
    return std::nullopt;
  const int dropped = fps / 15;
  const int without_meta = in_pairs_.value_or(false) ? 2 * dropped : dropped;
  if (missing_ == without_meta) return std::nullopt;
  if (dropped + missing_ >= without_meta) may_drop_ = false;
  return TimeAddress{last_->hours, last_->minutes + 1, 0, missing_++ + (may_drop_ ? dropped : 0),
                     may_drop_};
}

std::optional<TimeAddress> CardTimecode::read(const std::optional<TimeAddress>& meta, int fps) {
  if (!meta) return count_on(fps);
  const std::optional<int> number = frame_number(*meta, fps);
  if (!number) return std::nullopt;
  TimeAddress address = *meta;
  address.frames = *number;
  last_ = address;
  missing_ = 0;
  address.drop_frame = address.drop_frame && may_drop_;
  return address;
}

}  // namespace sdianc
