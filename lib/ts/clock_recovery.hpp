// Finds what to add to the sender's running time to get the receiver's, from when the PCRs arrive.
//
// The first arrival sets it. A sender's clock is within 30 ppm (ISO/IEC 13818-1 2.4.2.1), so from
// then on it moves only slowly, and the latency absorbs the first arrival's error.
#pragma once

#include <optional>

#include "base/time.hpp"

namespace sdianc {

class ClockRecovery {
 public:
  // How long after its time a picture or some sound may come, and still be played.
  static constexpr Time kLatency = 700 * kMillisecond;
  // The fastest that the offset moves.
  static constexpr std::int64_t kMaxPartsPerMillion = 250;

  struct Arrival {
    Time sent;
    Time received;
    bool after_jump = false;  // Of the sender's clock.
    bool is_playing = true;   // Until then, the offset is free to step.
  };
  void see(const Arrival& arrival);
  std::optional<Time> offset() const { return offset_; }
  // Keeps the stream's times from stepping back.
  void delay_by(Time time);

 private:
  void start_from(const Arrival& arrival);
  void end_window(const Arrival& arrival);

  std::optional<Time> offset_;
  Time last_sent_ = 0;
  // Delays only add, so the least of received - sent in a window is the truest.
  Time window_start_ = 0;
  Time least_ = 0;
  std::optional<Time> least_before_;
  Time first_error_ = 0;
  std::int64_t parts_per_billion_ = 0;
};

}  // namespace sdianc
