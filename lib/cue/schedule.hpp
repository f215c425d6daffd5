// Packets that are to be sent once, waiting for their frame.
#pragma once

#include <list>
#include <map>
#include <optional>

#include "base/finding.hpp"
#include "base/time.hpp"
#include "syntax/packet_text.hpp"

namespace sdianc {

class Schedule {
 public:
  static constexpr std::size_t kMaxPackets = 4096;

  void add(const Insertion& insertion);
  // Forgets one that is equal, if it still waits.
  void withdraw(const Insertion& insertion);
  std::size_t size() const { return by_time_.size() + by_label_.size(); }

  // Appends what is due on this frame, or overdue.
  void take(const FrameTimes& frame, std::optional<TimeAddress> label, std::vector<Insertion>& due,
            Tally& tally, Findings& findings);

  // The next frame does not follow on from the last.
  void forget_timecode() { last_label_.reset(); }
  // Reports and forgets what is left when the stream ends.
  void abandon(Tally& tally, Findings& findings);

 private:
  void take_by_time(const FrameTimes& frame, std::vector<Insertion>& due, Tally& tally,
                    Findings& findings);

  std::multimap<std::optional<Time>, Insertion> by_time_;
  std::list<Insertion> by_label_;
  std::optional<TimeAddress> last_label_;
};

}  // namespace sdianc
