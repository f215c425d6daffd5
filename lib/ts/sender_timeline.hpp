// Maps a programme's PTS and DTS values to times that neither wrap nor step back. A step back in
// the sender's clock starts a new time base, which is mapped after the previous one. Within a time
// base, equal PTS values give equal times. Call it in stream order.
//
// The PCR says which time base holds, but a stream may cross into a new one before the PCR or after
// it. Each stream keeps much the same lead over the clock, and that tells which side it is on.
#pragma once

#include <map>

#include "base/finding.hpp"
#include "base/recent_times.hpp"
#include "wire/pes.hpp"

namespace sdianc {

class SenderTimeline {
 public:
  // A time further from the clock than this is damaged, or is from the other side of a jump.
  static constexpr Time kMaxLead = 10 * kSecond;

  struct Picture {
    Time shown;
    Time decoded;                   // `shown`, if there is no DTS.
    bool starts_time_base = false;  // It is the first since the clock has confirmed a step back.
    bool is_stray = false;          // It has stepped back, and the clock has yet to.
  };

  void add_pcr(std::int64_t pcr);
  Picture add_picture(std::int64_t pts, std::optional<std::int64_t> dts, Findings& findings);
  // Of any other stream.
  Time add_pes(int pid, std::int64_t pts);
  // In the clock's time base.
  Time time_of(std::int64_t pts);
  // Forgets the time bases, as after a seek. Later times still map after the earlier ones.
  void restart();

  // By the PCR. While there is none that fits the video, by the video's decode times.
  std::optional<Time> clock() const;
  // The same, as the 33 bits that were sent.
  std::int64_t clock_ticks() const;
  bool has_pcr() const { return follows_pcr_; }
  // The last reading of the clock did not follow on. The next ones will tell a jump from damage.
  bool is_in_doubt() const { return doubt_.has_value(); }
  // How often the clock has jumped, either way.
  std::uint64_t jumps() const { return jumps_; }
  // The sender's running time, in which each time base follows on from the last, and a leap
  // beyond kMaxLead is closed. It holds only for a time that has just been given.
  Time elapsed(Time time) const;

 private:
  // The members are in ticks, and "extended" ones are on the timeline.
  struct TimeBase {
    std::int64_t shift;   // From a timestamp to its extended value, modulo 2^33.
    std::int64_t offset;  // From the elapsed time to the extended one.
  };

  enum class Side : std::uint8_t { Previous, Current, Next };
  struct Track {
    Side side = Side::Current;
    std::int64_t since = 0;  // When it, or the clock, left the other's time base.
    RecentTimes<2> stamps;
    RecentTimes<8> leads;

    std::int64_t misfit(std::int64_t lead) const;
    bool steps_back(std::int64_t ticks, std::int64_t tolerance) const;
  };

  // Readings of the clock that follow each other, but not those before them.
  struct Doubt {
    std::int64_t first;
    std::int64_t last;
    std::int64_t step;
  };

  std::int64_t now() const;
  std::int64_t lead_in(const TimeBase& base, std::int64_t ticks) const;
  std::int64_t extend(const TimeBase& base, std::int64_t ticks) const;
  TimeBase& current(std::int64_t ticks);
  TimeBase& next(std::int64_t ticks, std::int64_t lead);
  void choose_side(Track& track, std::int64_t ticks, std::int64_t tolerance);
  std::int64_t place(Track& track, std::int64_t ticks, std::int64_t tolerance);
  void follow_clock(std::int64_t ticks);
  void adopt_clock(std::int64_t ticks, bool is_pcr);
  void change_time_base(std::int64_t clock_ticks, std::int64_t step);
  void check_pcr_against_video(std::int64_t dts);

  std::int64_t origin_ = kPtsModulus;  // It keeps every time positive.
  std::optional<TimeBase> previous_;
  std::optional<TimeBase> current_;
  std::optional<TimeBase> next_;
  std::int64_t time_bases_tried_ = 0;

  bool has_clock_ = false;
  bool follows_pcr_ = false;
  std::int64_t elapsed_ = 0;
  std::int64_t clock_step_ = 0;  // The last that followed on.
  std::optional<Doubt> doubt_;
  std::uint64_t jumps_ = 0;
  std::optional<std::int64_t> step_to_report_;

  Track video_;
  bool has_dts_ = false;
  std::int64_t reorder_ = 0;
  std::int64_t video_since_pcr_ = 0;
  int pictures_off_clock_ = 0;
  std::map<int, Track> others_;  // By PID.
};

}  // namespace sdianc
