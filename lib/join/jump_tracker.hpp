// Pairs a step back in the packets' time with the same step in the video's, which may come before
// or after it. In between, equal times on the two sides of the step are different frames.
#pragma once

#include "base/time.hpp"

namespace sdianc {

// A larger step back is a jump, not reordering.
inline constexpr Time kJump = kSecond;
// Packets further ahead of a frame than this may be from before a jump, so they do not show that
// the frame has all its packets.
inline constexpr Time kTrustedLead = 5 * kSecond;

// An age is video time that only runs forward. Each jump of the video starts a new time base.
class JumpTracker {
 public:
  std::uint64_t time_base() const { return time_base_; }

  void video_jumped(Time age) {
    ++time_base_;
    const bool expected = packets_ && packets_->time_base == time_base_;
    video_alone_until_ = expected ? std::nullopt : std::optional(age + kMaxJumpSkew);
  }

  // `arrival` numbers the first packet with the new time.
  void packets_moved(Time from, Time to, std::uint64_t arrival, Time age) {
    if (to > from + kJump) {
      // A leap forward cancels the last jump, which was then one bad PTS. The leap may be a bad PTS
      // too, so a return to `from` will not count as a jump.
      packets_.reset();
      before_leap_ = from;
    } else if (to < from - kJump &&
               !(before_leap_ && to >= *before_leap_ && to < *before_leap_ + kJump)) {
      const bool video_was_first = video_alone_until_ && age < *video_alone_until_;
      packets_ = {from, arrival, video_was_first ? time_base_ : time_base_ + 1, age + kMaxJumpSkew};
      video_alone_until_.reset();
    }
  }

  // The packets have jumped, and this frame is from before that.
  bool frame_is_before(Time shown, std::uint64_t time_base, Time age) const {
    if (!packets_ || time_base >= packets_->time_base) return false;
    return time_base_ >= packets_->time_base ||
           (age < packets_->until_age && packets_->from - shown < kTrustedLead);
  }
  bool packet_is_after(std::uint64_t arrival) const {
    return packets_ && arrival >= packets_->first_arrival;
  }
  // The video has jumped, and the packets have yet to.
  bool frame_is_after(std::uint64_t time_base, Time age) const {
    return time_base == time_base_ && video_alone_until_ && age < *video_alone_until_;
  }

  void forget() {
    packets_.reset();
    video_alone_until_.reset();
    before_leap_.reset();
  }

 private:
  // The longest that the video's jump and the packets' may be apart and still be paired.
  static constexpr Time kMaxJumpSkew = 3 * kSecond;

  struct PacketJump {
    Time from;
    std::uint64_t first_arrival;
    std::uint64_t time_base;
    Time until_age;
  };

  std::uint64_t time_base_ = 0;
  std::optional<PacketJump> packets_;
  std::optional<Time> video_alone_until_;
  std::optional<Time> before_leap_;
};

}  // namespace sdianc
