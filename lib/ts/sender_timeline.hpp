// Maps a programme's PTS and DTS values to times that only run forward. A step back in the sender's
// clock starts a new time base, which is mapped after the previous one. Within a time base, equal
// PTS values give equal times. Call it in stream order.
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

  // Forgets the time bases, as after a seek. Later times still map after the earlier ones.
  void restart();
  // The last PCR, in the video's present time base.
  std::optional<Time> clock() {
    return has_pcr_ ? std::optional(time_of(clock_.last().value_or(0))) : std::nullopt;
  }
  // The most that an ANC PTS has been ahead of the PCR, and behind it.
  Time longest_lead() const { return from_ticks(leads_.second); }
  Time longest_lag() const { return from_ticks(-leads_.first); }

 private:
  // Tells a discontinuity from one damaged timestamp, by the timestamps before and after it.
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
    std::int64_t sent;      // A recent 33-bit timestamp,
    std::int64_t extended;  // and its unwrapped value on the timeline.
    Time time_of(std::int64_t ticks) const;
  };

  // An ANC PID. Its PTS may reach a discontinuity before the video's does, or after.
  struct Follower {
    Steps steps;
    int side = 0;  // Its time base: -1 is the one before the video's, 0 the same, 1 the next.
    std::optional<std::int64_t> lead;
    // A step back of the PCR that this PID's PTS has yet to make.
    std::optional<std::int64_t> clock_step;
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
  // By PID. The entry -1 is the initial state for a PID that has sent nothing yet.
  std::map<int, Follower> followers_{{-1, {}}};
};

}  // namespace sdianc
