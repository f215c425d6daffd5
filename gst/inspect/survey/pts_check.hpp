// Checks the PTS of ST 2038 against the video's, where there are only the stamps of both.
#pragma once

#include "base/finding.hpp"
#include "base/recent_times.hpp"
#include "base/time.hpp"

namespace sdianc {

// Times are unwrapped, of 90 kHz.
class PtsCheck {
 public:
  void add_picture(std::int64_t ticks) { pictures_.add(ticks); }
  // Says nothing unless a picture within a few frames has been seen.
  void check(std::int64_t ticks, Rate rate, const Packet& packet, Findings& findings) const;

 private:
  RecentTimes<512> pictures_;
};

}  // namespace sdianc
