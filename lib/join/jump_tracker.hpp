// Pairs a step back in the packets' time with the same step in the video's, which may come before
// or after it. In between, equal times on the two sides of the step are different frames.
#pragma once

#include "base/time.hpp"

namespace sdianc {

// A larger step back is a jump, not reordering.
inline constexpr Time kJump = kSecond;
// Packets further ahead of a frame may be from before a jump, so they say nothing about it.
inline constexpr Time kTrustedLead = 5 * kSecond;

// An age is video time that only runs forward. An era is the video between two of its jumps.
class JumpTracker {
 public:
  std::uint64_t era() const { return era_; }

  void video_jumped(Time age) {
    ++era_;
    const bool expected = packets_ && packets_->era == era_;
    video_alone_until_ = expected ? std::nullopt : std::optional(age + kPatience);
  }

  // `arrival` numbers the first packet with the new time.
  void packets_moved(Time from, Time to, std::uint64_t arrival, Time age) {
    if (to > from + kJump) {
      // What looked like a jump may have been one bad time, and so may this.
      packets_.reset();
      before_leap_ = from;
    } else if (to < from - kJump &&
               !(before_leap_ && to >= *before_leap_ && to < *before_leap_ + kJump)) {
      const bool video_was_first = video_alone_until_ && age < *video_alone_until_;
      packets_ = {from, arrival, video_was_first ? era_ : era_ + 1, age + kPatience};
      video_alone_until_.reset();
    }
  }

  // The packets have jumped, and this frame is from before that.
  bool frame_is_before(Time shown, std::uint64_t era, Time age) const {
    if (!packets_ || era >= packets_->era) return false;
    return era_ >= packets_->era ||
           (age < packets_->until_age && packets_->from - shown < kTrustedLead);
  }
  bool packet_is_after(std::uint64_t arrival) const {
    return packets_ && arrival >= packets_->first_arrival;
  }
  // The video has jumped, and the packets have yet to.
  bool frame_is_after(std::uint64_t era, Time age) const {
    return era == era_ && video_alone_until_ && age < *video_alone_until_;
  }

  void forget() {
    packets_.reset();
    video_alone_until_.reset();
    before_leap_.reset();
  }

 private:
  // How long one stream has to follow the other.
  static constexpr Time kPatience = 3 * kSecond;

  struct PacketJump {
    Time from;
    std::uint64_t first_arrival;
    std::uint64_t era;
    Time until_age;
  };

  std::uint64_t era_ = 0;
  std::optional<PacketJump> packets_;
  std::optional<Time> video_alone_until_;
  std::optional<Time> before_leap_;
};

}  // namespace sdianc
