// The video that waits for its packets, and how its time runs.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "base/recent_times.hpp"
#include "join/display_span.hpp"
#include "join/jump_tracker.hpp"
#include "join/segment_span.hpp"

namespace sdianc {

// A frame, or anything that keeps its place among the frames. The library never looks inside.
struct FreeItem {
  void (*free)(void*) = nullptr;
  void operator()(void* item) const { free(item); }
};
using HeldItem = std::unique_ptr<void, FreeItem>;

class FrameQueue {
 public:
  static constexpr std::size_t kMaxBytes = std::size_t{512} << 20U;
  static constexpr std::size_t kMaxFrames = 1024;
  static constexpr std::size_t kMaxOthers = 3 * kMaxFrames;

  struct Other {
    HeldItem item;
    std::size_t bytes = 0;
  };
  struct Frame {
    FrameTimes times;
    HeldItem item;
    std::size_t bytes = 0;
    Time segment_begin = SegmentSpan::kNoBegin;
    Time due = 0;  // Live: when it is expected here at the latest, on the clock.

    // The queue sets the rest. An age is video time that only runs forward.
    Time arrival_age = 0;
    Time shown_age = 0;  // The age at which the stream reaches the frame's own time.
    std::uint64_t time_base = 0;
    Time step_back = 0;  // From the frame before.
    Time furthest = 0;   // The latest time of this frame and of those decoded before it.
    std::vector<Other> behind;
  };

  void add_frame(Frame frame, JumpTracker& jumps);
  void add_other(Other other);
  // Video time passes without frames.
  void add_gap(Time duration);

  // Whether any events or other items have no frame ahead of them, and so may leave.
  bool has_ready() const { return !ready_.empty(); }
  HeldItem take_ready();
  // The events behind it become ready.
  HeldItem take_oldest();
  // Frees the frames, and returns the others.
  std::vector<HeldItem> flush();

  const std::deque<Frame>& frames() const { return frames_; }
  const Frame& oldest() const { return frames_.front(); }
  // The times of the last frames of the oldest's segment to have left.
  const RecentTimes<kMaxReorderedFrames>& released() const { return released_; }
  Time age() const { return age_; }
  bool full() const {
    return bytes_ > kMaxBytes || frames_.size() >= kMaxFrames || others_ >= kMaxOthers;
  }

  DisplaySpan span_of_oldest(const Cadence& cadence) const;
  // Whether the picture that is shown after the oldest has come, which settles its span.
  bool oldest_has_successor() const;

 private:
  // Returns how far the video has stepped back, or 0.
  Time advance_age(const FrameTimes& frame);
  Spacing spacing_of_oldest(std::optional<Time> FrameTimes::* time) const;

  std::deque<Frame> frames_;
  std::deque<Other> ready_;
  std::size_t bytes_ = 0;
  std::size_t others_ = 0;
  Time age_ = 0;
  Time gap_since_frame_ = 0;
  std::optional<Time> clock_;
  std::optional<Time> furthest_;
  RecentTimes<kMaxReorderedFrames> released_;
  Time last_segment_ = SegmentSpan::kNoBegin;
};

}  // namespace sdianc
