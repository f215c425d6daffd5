// Gives reordered pictures their decode times where the stream has none, as from Matroska.
#pragma once

#include <algorithm>
#include <vector>

#include "base/time.hpp"

namespace sdianc {

// Assign {} after a flush.
class DecodeTimes {
 public:
  struct Reordering {
    int depth = 0;           // The most frames that are decoded before one and shown after it.
    bool is_closed = false;  // No frame that follows this one is shown before it.
  };

  // Takes every frame, in the order of decoding.
  Time of(Time shown, Time period, Reordering reordering) {
    // After a gap or a jump, the frames before it say nothing of those after.
    const Time reach = (reordering.is_closed ? 2 : kMaxReorderedFrames + 1) * period;
    if (last_ && (shown < *last_ || shown > furthest_ + reach)) {
      floor_ = shown < *last_ ? std::nullopt : last_;
      waiting_.clear();
      last_.reset();
    }
    furthest_ = last_ ? std::max(furthest_, shown) : shown;
    waiting_.insert(std::ranges::upper_bound(waiting_, shown), shown);
    // A frame is decoded when the one `depth` before it is shown. The first have none before them.
    Time decoded = last_.value_or(0) + period;
    if (std::ssize(waiting_) > reordering.depth) {
      decoded = waiting_.front();
      waiting_.erase(waiting_.begin());
    } else if (!last_) {
      decoded = shown - ((reordering.depth + (reordering.is_closed ? 0 : kLeadingFrames)) * period);
    }
    if (!last_ && floor_) decoded = std::max(decoded, *floor_ + kMillisecond);
    last_ = std::min(decoded, shown);
    return *last_;
  }

 private:
  // That an open GOP may show before its first.
  static constexpr int kLeadingFrames = 7;

  std::vector<Time> waiting_;  // In order.
  std::optional<Time> last_;
  std::optional<Time> floor_;
  Time furthest_ = 0;
};

}  // namespace sdianc
