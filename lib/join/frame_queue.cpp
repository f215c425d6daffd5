#include "join/frame_queue.hpp"

#include <algorithm>
#include <utility>

namespace sdianc {

Time FrameQueue::advance_age(const FrameTimes& frame) {
  const std::optional<Time> clock = frame.decoded ? frame.decoded : frame.shown;
  Time step = frame.period_or_fallback();
  Time step_back = 0;
  if (clock && clock_ && *clock >= *clock_ - (frame.compressed && !frame.decoded ? kJump : 0)) {
    // A leap forward in the timestamps counts as one frame, as the packets had no longer to arrive.
    if (*clock - *clock_ <= std::max(kJump, frame.period))
      step = std::max<Time>(*clock - *clock_, 0);
    clock_ = std::max(*clock, *clock_);
  } else if (clock) {
    step_back = clock_.value_or(*clock) - *clock;
    clock_ = clock;
  }
  age_ += std::max<Time>(step - std::exchange(gap_since_frame_, 0), 0);
  return step_back;
}

void FrameQueue::add_frame(Frame frame, JumpTracker& jumps) {
  const FrameTimes& times = frame.times;
  // A new segment's first pictures are decoded before the last one's are shown.
  if (std::exchange(last_segment_, frame.segment_begin) != frame.segment_begin) {
    if (frame.segment_begin != SegmentSpan::kNoBegin) clock_ = furthest_ = std::nullopt;
    if (frames_.empty()) released_ = {};
  }
  frame.step_back = advance_age(times);
  if (frame.step_back > kJump) jumps.video_jumped(age_);
  frame.time_base = jumps.time_base();
  frame.arrival_age = age_;
  frame.shown_age = age_;
  if (times.shown) {
    if (times.decoded) frame.shown_age += std::clamp<Time>(*times.shown - *times.decoded, 0, kJump);
    const bool reordered = times.compressed && furthest_ > times.shown &&
                           *furthest_ - *times.shown < kJump && frame.step_back == 0;
    if (!reordered) furthest_ = times.shown;
    frame.furthest = std::max(*furthest_, frame.segment_begin);
  }
  // No frame waits longer than one that is behind it.
  for (auto each = frames_.rbegin(); each != frames_.rend() && each->due > frame.due; ++each)
    each->due = frame.due;
  bytes_ += frame.bytes;
  frames_.push_back(std::move(frame));
}

void FrameQueue::add_other(Other other) {
  bytes_ += other.bytes;
  ++others_;
  if (frames_.empty()) {
    ready_.push_back(std::move(other));
  } else {
    frames_.back().behind.push_back(std::move(other));
  }
}

void FrameQueue::add_gap(Time duration) {
  const Time step = std::min(duration, kTrustedLead);
  age_ += step;
  gap_since_frame_ += step;
}

HeldItem FrameQueue::take_ready() {
  Other other = std::move(ready_.front());
  ready_.pop_front();
  bytes_ -= other.bytes;
  --others_;
  return std::move(other.item);
}

HeldItem FrameQueue::take_oldest() {
  Frame& frame = frames_.front();
  if (frame.times.shown) released_.add(*frame.times.shown);
  if (frames_.size() > 1 && frames_[1].segment_begin != frame.segment_begin) released_ = {};
  bytes_ -= frame.bytes;
  std::ranges::move(frame.behind, std::back_inserter(ready_));
  HeldItem item = std::move(frame.item);
  frames_.pop_front();
  return item;
}

std::vector<HeldItem> FrameQueue::flush() {
  while (!frames_.empty()) take_oldest();
  std::vector<HeldItem> others;
  while (has_ready()) others.push_back(take_ready());
  clock_ = furthest_ = std::nullopt;
  released_ = {};
  return others;
}

Spacing FrameQueue::spacing_of_oldest(std::optional<Time> FrameTimes::* time) const {
  Spacing spacing;
  const Frame& frame = oldest();
  const std::optional<Time>& own = frame.times.*time;
  if (!own) return spacing;
  const auto measure = [&](const std::optional<Time>& other, Time segment_begin) {
    if (!other || *own == *other || segment_begin != frame.segment_begin) return;
    Time& side = *other < *own ? spacing.before : spacing.after;
    side = std::min(side, std::abs(*own - *other));
  };
  const std::size_t reach = frame.times.compressed ? kMaxReorderedFrames : 1;
  for (std::size_t i = 1; i <= reach; ++i) {
    if (time == &FrameTimes::shown) measure(released_.ago(i), frame.segment_begin);
    if (i < frames_.size()) measure(frames_[i].times.*time, frames_[i].segment_begin);
  }
  return spacing;
}

DisplaySpan FrameQueue::span_of_oldest(const Cadence& cadence) const {
  // Caps may have no rate, or a period of twice the buffers' spacing. The period is then the
  // distance to the nearest frame.
  const FrameTimes& times = oldest().times;
  const Spacing shown = spacing_of_oldest(&FrameTimes::shown);
  const Spacing decoded = spacing_of_oldest(&FrameTimes::decoded);
  const Time nearest = std::min({shown.before, shown.after, decoded.before, decoded.after});
  const bool is_period = times.period > 0
                             ? nearest < times.period * 3 / 4 && nearest > 2 * kMatchTolerance
                             : nearest <= kJump;
  return {times, is_period ? nearest : times.period_or_fallback(), shown, cadence};
}

bool FrameQueue::oldest_has_successor() const {
  const FrameTimes& times = oldest().times;
  if (frames_.size() < 2) return false;
  if (!times.compressed || !times.shown || frames_.size() > kMaxReorderedFrames) return true;
  const Time after = spacing_of_oldest(&FrameTimes::shown).after;
  return after != Spacing::kUnknown && (after <= times.period + kMatchTolerance ||
                                        *times.shown + after <= frames_.back().times.settled());
}

}  // namespace sdianc
