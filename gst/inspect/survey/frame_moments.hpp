// The time and the timecode of each frame of a stream, as runs in which they count evenly.
#pragma once

#include "inspect/survey/survey.hpp"
#include "timecode/time_address.hpp"

namespace sdianc {

class FrameMoments {
 public:
  struct TimeRun {
    std::uint64_t first;
    std::uint64_t last;
    Time start;
    Time period;
  };
  struct TimecodeRun {
    std::uint64_t first;
    std::uint64_t last;
    std::int64_t start;
    TimecodeCounter counter;
  };

  // In order. `clock` is the frame's time, or a guess at it.
  void add(const Moment& when, Time clock, Rate rate);
  // Forgets the shortest runs. Their frames lose their timecode, and are timed from the run before.
  void fit(std::size_t most_runs);

  Moment moment_of(std::uint64_t frame) const;
  std::uint64_t frame_at(Time clock) const;

  std::vector<TimeRun> times;
  std::vector<TimecodeRun> timecodes;
  bool timed = false;  // The times are no guess.
  bool thinned = false;
};

}  // namespace sdianc
