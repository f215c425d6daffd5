// Turns SCTE-35 sections into SCTE-104 messages, each on one frame, with the pre-roll that is left.
#pragma once

#include <deque>

#include "cue/cue_history.hpp"

namespace sdianc {

class SpliceRelay {
 public:
  static constexpr std::size_t kMaxCues = 256;

  struct Times {
    std::optional<Time> splice;  // On the frames' timeline, if the section has a PTS.
    std::optional<Time> after;   // Only a frame that is decoded later may carry it.
  };
  void add(SpliceInfo section, Times times, Findings& findings);

  // Takes every frame, in the order of decoding, and appends the packets that it is to carry.
  void take(const FrameTimes& frame, Packets& packets, Findings& findings);
  // Reports and drops the cues that still wait. `why` is the finding's text after "saw".
  void abandon(std::string_view why, Findings& findings);

 private:
  struct Waiting {
    SpliceInfo section;
    Times times;
  };

  bool is_due(const Waiting& cue, const FrameTimes& frame) const;
  void send(const Waiting& cue, const FrameTimes& frame, Packets& packets, Findings& findings);

  std::deque<Waiting> waiting_;
  CueHistory history_;
  Time age_ = 0;  // Video time that only runs forward.
  std::optional<Time> last_shown_;
  std::optional<Time> last_carrier_;
  std::uint8_t message_number_ = 0;
};

}  // namespace sdianc
