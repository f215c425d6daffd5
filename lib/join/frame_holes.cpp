#include "join/frame_holes.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sdianc {
namespace {

// Missing frames are reported only if the video has had packets within this time.
constexpr Time kLately = kSecond;
// Enough for a GAP event between each two frames that are being reordered.
constexpr std::size_t kMaxGaps = kMaxReorderedFrames + 2;

}  // namespace

void FrameHoles::see_gap(Time from, Time until) {
  if (until <= from) return;
  std::erase_if(gaps_, [&](const Gap& gap) {
    if (gap.until + kMillisecond < from || until + kMillisecond < gap.from) return false;
    from = std::min(from, gap.from);
    until = std::max(until, gap.until);
    return true;
  });
  if (gaps_.size() == kMaxGaps) gaps_.erase(gaps_.begin());
  gaps_.insert(std::ranges::upper_bound(gaps_, from, {}, &Gap::from), {from, until});
}

Time FrameHoles::unexplained(Time from, Time until) const {
  Time time = until - from;
  for (const Gap& gap : gaps_)
    time -= std::max<Time>(std::min(until, gap.until) - std::max(from, gap.from), 0);
  return time;
}

void FrameHoles::see(const FrameTimes& frame, bool has_packets, Findings& findings) {
  if (frame.shown && last_.shown && frame.fixed_rate && last_.fixed_rate && last_.period > 0 &&
      frame.segment == last_.segment && last_with_packets_ &&
      std::abs(*last_.shown - *last_with_packets_) <= kLately) {
    const Time due = *last_.shown + std::max(last_.duration, last_.period);
    // A duration may leave out a repeated field, so a hole must be well over half a frame.
    if (const Time hole = unexplained(due, *frame.shown); hole >= last_.period * 3 / 4) {
      const Time frames = (hole + (last_.period / 2)) / last_.period;
      findings.add(Rule::FramesMissing, {}, fmt::format("a frame at {} ms", due / kMillisecond),
                   fmt::format("{} {} missing", frames, frames == 1 ? "frame" : "frames"));
    }
  }
  last_ = frame;
  if (!frame.shown) return;
  if (has_packets) last_with_packets_ = frame.shown;
  std::erase_if(gaps_, [&](const Gap& gap) { return gap.until <= *frame.shown; });
}

}  // namespace sdianc
