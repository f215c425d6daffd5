#include "convert/waiting_frames.hpp"

#include <algorithm>
#include <utility>

namespace sdianc {

void WaitingFrames::add(SharedFrame frame, Join join, Time offset, Tally& tally,
                        Findings& findings) {
  FrameTimes times = frame->times;
  const Time period = std::max(times.period_or_fallback(), times.duration);
  times.shown = times.shown.value_or(expected_);
  expected_ = *times.shown + period;
  if (settled_ && *times.shown < *settled_ - (period / 2)) ++stretch_;
  settled_ = times.settled();

  packets_ += frame->packets.size();
  Entry entry{std::move(frame), *times.shown + offset, period, stretch_, join};
  auto place = entries_.end();
  while (place != entries_.begin() && (place - 1)->stretch == stretch_ &&
         (place - 1)->start > entry.start && entry.frame->times.compressed)
    --place;
  entries_.insert(place, std::move(entry));
  while (entries_.size() > kMaxFrames || packets_ > kMaxPackets) {
    if (const Packets& lost = entries_.front().frame->packets; !lost.empty())
      findings.add(Rule::Limit, lost.front(),
                   "at most 1024 frames or 131072 packets waiting for their pictures",
                   "more; the oldest frame's are dropped");
    pop(tally);
  }
}

void WaitingFrames::begin(Time start, Time period) {
  const std::optional<Time> last = std::exchange(output_start_, start);
  if (last && start < *last - (period / 2) && output_stretch_ < stretch_) ++output_stretch_;
  if (!entries_.empty()) output_stretch_ = std::max(output_stretch_, entries_.front().stretch);
}

void WaitingFrames::count(Entry& entry, std::size_t packets, Tally& tally) {
  entry.counted += packets;
  tally.in += packets;
  tally.dropped += packets;
}

void WaitingFrames::pop(Tally& tally) {
  Entry& entry = entries_.front();
  count(entry, entry.frame->packets.size() - entry.counted, tally);
  packets_ -= entry.counted;
  entries_.pop_front();
}

}  // namespace sdianc
