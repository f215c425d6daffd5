// The source's frames whose pictures are still on their way, in the order in which they are shown.
#pragma once

#include <deque>

#include "convert/source_frame.hpp"

namespace sdianc {

class WaitingFrames {
 public:
  // More than an encoder holds.
  static constexpr std::size_t kMaxFrames = 1024;
  static constexpr std::size_t kMaxPackets = 4 * kMaxPacketsPerFrame;

  struct Entry {
    SharedFrame frame;
    Time start;
    Time period;
    unsigned stretch;  // A new one begins where the time steps back.
    Join join;
    bool cues_taken = false;
    bool first_field_taken = false;
    std::size_t counted = 0;
  };

  // `offset` is added to its times. The oldest frames are dropped to make room.
  void add(SharedFrame frame, Join join, Time offset, Tally& tally, Findings& findings);
  // Before each frame of the output.
  void begin(Time start, Time period);

  // Whether the current output frame may take the entry's packets: they are from before a step back
  // that the output has passed, or in its stretch with `start` before `limit`.
  bool is_due(const Entry& entry, Time start, Time limit) const {
    return entry.stretch < output_stretch_ || (entry.stretch == output_stretch_ && start < limit);
  }
  std::deque<Entry>& entries() { return entries_; }
  const std::deque<Entry>& entries() const { return entries_; }
  // Counts packets of the entry as in, and as dropped until something gives them out.
  static void count(Entry& entry, std::size_t packets, Tally& tally);
  // Counts the rest of the first entry's.
  void pop(Tally& tally);
  std::size_t packets() const { return packets_; }

 private:
  std::deque<Entry> entries_;
  std::size_t packets_ = 0;
  unsigned stretch_ = 0;
  std::optional<Time> settled_;
  Time expected_ = 0;
  unsigned output_stretch_ = 0;
  std::optional<Time> output_start_;
};

}  // namespace sdianc
