// Turns SCTE-35 sections into SCTE-104 messages, each on one frame, with the pre-roll that is left.
#pragma once

#include <deque>

#include "base/time.hpp"
#include "packet/words.hpp"
#include "wire/scte35_section.hpp"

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
  // Reports and forgets those that wait. `why` completes "saw".
  void abandon(std::string_view why, Findings& findings);

 private:
  struct Cue {
    SpliceInfo section;
    Times times;
  };
  struct Seen {
    SpliceInfo section;
    Time until_age;
  };

  bool is_repeat(const Cue& cue);
  bool is_due(const Cue& cue, const FrameTimes& frame) const;
  void send(const Cue& cue, const FrameTimes& frame, Packets& packets, Findings& findings);

  std::deque<Cue> waiting_;
  std::deque<Seen> seen_;
  Time age_ = 0;  // Video time that only runs forward.
  std::optional<Time> last_shown_;
  std::optional<Time> last_carrier_;
  std::uint8_t message_number_ = 0;
};

}  // namespace sdianc
