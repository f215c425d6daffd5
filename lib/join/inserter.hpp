// Which of the packets that a user has typed go on each frame.
#pragma once

#include <deque>
#include <functional>

#include "base/finding.hpp"
#include "cue/schedule.hpp"
#include "syntax/packet_text.hpp"

namespace sdianc {

class Inserter {
 public:
  static constexpr std::size_t kMaxPackets = 4096;

  struct Frame : TimedFrame {
    // Whether the buffer is the frame or the field that a location lies in.
    std::function<bool(const Location&)> shows;
  };

  // Sets the standing list. A send-once entry is not sent again while it stays in the list.
  void set(std::vector<Insertion> insertions);
  const std::vector<Insertion>& standing() const { return standing_; }
  // Sends the standing list anew.
  void restart();
  // Sends each once: at its own moment, or else at `time`. False if they don't all fit.
  bool add(std::vector<Insertion> insertions, std::optional<Time> time);

  void take(const Frame& frame, std::vector<TypedPacket>& due, Tally& tally, Findings& findings);

  void flush() { schedule_.clock = {}; }
  // Reports and forgets what is left when the stream ends.
  void abandon(Tally& tally, Findings& findings);

 private:
  // An insertion of several payloads, on its way out.
  struct Series {
    Insertion insertion;
    bool repeats = false;
    std::size_t sent = 0;
  };

  // Removes an equal insertion from the schedule, if it has not been sent yet.
  void withdraw(const Insertion& insertion);
  void take_from_schedule(const Frame& frame, Tally& tally, Findings& findings);
  TypedPacket packet_of(const Insertion& insertion, std::size_t index);
  void continue_series(const Frame& frame, std::vector<TypedPacket>& due, Tally& tally,
                       Findings& findings);

  std::vector<Insertion> standing_;
  Schedule<Insertion> schedule_;
  std::vector<Insertion> once_;
  std::deque<Series> series_;
  int frames_to_rest_ = 0;
  unsigned number_ = 0;  // It outlives a restart, so that a receiver sees no repeat.
};

}  // namespace sdianc
