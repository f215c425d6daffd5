#include "rtp/shared_timeline.hpp"

#include <algorithm>
#include <utility>

namespace sdianc {
namespace {

// Two captures may start this far apart. Two random offsets are this close once in 400 times.
constexpr Time kMaxFlowLag = 60 * kSecond;
// A larger change is a restart.
constexpr Time kMaxChange = kSecond;

}  // namespace

std::optional<Time> SharedTimeline::Last::shift_for(std::optional<std::uint32_t> rtp,
                                                    Time running) const {
  if (!rtp || !rtp_time) return std::nullopt;
  return running_time + shift + from_ticks(rtp_ticks_between(*rtp_time, *rtp)) - running;
}

bool SharedTimeline::place(std::optional<Last>& own, const std::optional<Last>& other, Last now,
                           int sign) {
  bool in_step = false;
  if (own || other) {
    // The reference is the other flow's last timestamp, or this flow's own if there is none. A
    // timestamp that does not fit the reference keeps the previous shift.
    const Last& guide = other ? *other : *own;
    const std::optional<Time> shift = guide.shift_for(now.rtp_time, now.running_time);
    const Time lag = sign * (shift.value_or(0) - guide.shift);
    const Time change = lag - (other ? lag_.value_or(0) : 0);
    in_step = shift && std::abs(change) <= (other && !lag_ ? kMaxFlowLag : kMaxChange);
    now.shift = in_step ? *shift : own.value_or(guide).shift;
    if (in_step && other) lag_ = lag;
  }
  own = now;
  return in_step;
}

Time SharedTimeline::shift_of_frame(std::optional<std::uint32_t> rtp_time, Time running_time) {
  if (rtp_time && video_ && video_->rtp_time)
    steps_.add(rtp_ticks_between(*video_->rtp_time, *rtp_time));
  const bool in_step = place(video_, packets_, {rtp_time, running_time, 0}, 1);
  // A frame counts as out of step only while ANC is arriving, as the ANC's jitter buffer is slower
  // to follow a restart.
  const bool packets_flow =
      packets_ && packets_->rtp_time &&
      (std::exchange(packets_came_, false) || packets_->running_time >= running_time);
  if (in_step) {
    frames_apart_ = 0;
  } else if (packets_flow || just_parted()) {
    frames_apart_ = std::min(frames_apart_, kFramesToPart) + 1;
  }
  if (just_parted()) lag_.reset();
  return video_->shift;
}

Time SharedTimeline::shift_of_packets(std::optional<std::uint32_t> rtp_time, Time running_time) {
  packets_came_ = true;
  place(packets_, video_, {rtp_time, running_time, 0}, -1);
  return packets_->shift;
}

}  // namespace sdianc
