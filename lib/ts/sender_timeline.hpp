// Turns the 90 kHz times of a programme, as they were sent, into times that only run forward. Equal
// PTS values give equal times, unless a step back lies between them: each run of the sender's
// clock, a time base, gets a stretch of its own. Everything is taken in the order of the stream.
#pragma once

#include <map>

#include "base/finding.hpp"
#include "base/time.hpp"

namespace sdianc {

class SenderTimeline {
 public:
  struct Picture {
    Time shown;
    Time decoded;
    bool steps_back = false;  // It starts a new time base.
  };

  void add_pcr(std::int64_t pcr);
  Picture add_picture(std::int64_t pts, std::int64_t dts, Findings& findings);
  Time add_packets(int pid, std::int64_t pts);
  // In the video's present time base.
  Time time_of(std::int64_t pts) { return time_base_for(0, pts).time_of(pts); }

  // What follows has nothing to do with what went before, as after a seek.
  void restart();
  // The last PCR, in the video's present time base.
  std::optional<Time> clock() {
    return has_pcr_ ? std::optional(time_of(clock_.last().value_or(0))) : std::nullopt;
  }
  // The furthest that packets have come ahead of the clock, and behind it.
  Time longest_lead() const { return from_ticks(leads_.second); }
  Time longest_lag() const { return from_ticks(-leads_.first); }

 private:
  // Tells a step back from one damaged time, by the times on either side.
  class Steps {
   public:
    enum class Move : std::uint8_t { Onward, Back, Undone };
    Move see(std::int64_t ticks, std::int64_t tolerance);
    std::optional<std::int64_t> last() const { return last_; }

   private:
    std::optional<std::int64_t> last_;
    std::optional<std::int64_t> before_;
    std::optional<std::int64_t> stepped_from_;
  };

  struct TimeBase {
    std::int64_t sent;      // Any recent time,
    std::int64_t extended;  // and what it stands for.
    Time time_of(std::int64_t ticks) const;
  };

  // An ANC PID. It may cross a step before the video or after it.
  struct Follower {
    Steps steps;
    int side = 0;  // Its time base, counted from the video's.
    std::optional<std::int64_t> lead;
    std::optional<std::int64_t> clock_step;  // One that it has yet to follow.
    std::optional<Time> stepped_at;
    Time unsettled_since = 0;
  };

  void follow_clock(std::int64_t ticks);
  Steps::Move follow_video(std::int64_t dts, Findings& findings);
  TimeBase& time_base_for(int side, std::int64_t ticks);

  std::array<std::optional<TimeBase>, 3> time_bases_;  // Before the video's, its own, and after it.
  std::int64_t latest_ = 0;
  Steps clock_;
  bool has_pcr_ = false;
  Steps video_;
  Time video_age_ = 0;
  std::int64_t reorder_ = 0;
  std::pair<std::int64_t, std::int64_t> leads_;  // The least and the most.
  // PID -1 stands for those that have sent nothing yet.
  std::map<int, Follower> followers_{{-1, {}}};
};

}  // namespace sdianc
