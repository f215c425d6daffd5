// Follows one stream's SCTE-104 messages and gives each cue once.
#pragma once

#include "cue/cue_history.hpp"

namespace sdianc {

class CueReader {
 public:
  struct Frame {
    std::uint64_t number = 0;
    Time time = 0;
    Rate rate;
  };

  // The cues of a message that `frame` has made whole. Reports what SCTE-35 cannot be given.
  std::vector<Cue> read(const scte104::Joiner::Step& step, const Frame& frame, const Place& place,
                        Findings& findings);
  // Whether the message that `frame` has made whole is one that read() has had.
  bool is_copy(const scte104::Joiner::Step& step, const Frame& frame);
  void put_off(const Cue& cue, Time now) { history_.put_off(cue, now); }

 private:
  CueHistory history_;
};

}  // namespace sdianc
