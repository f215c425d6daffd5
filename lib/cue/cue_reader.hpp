// Follows one stream's SCTE-104 messages and gives each cue once.
#pragma once

#include "cue/cue.hpp"

namespace sdianc {

class CueReader {
 public:
  static constexpr std::size_t kRememberedMessages = 256;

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
  // The cue's pre-roll starts no earlier than `now`, so its copies are known for longer.
  void put_off(const Cue& cue, Time now);

 private:
  struct Seen {
    std::size_t hash = 0;
    std::uint8_t number = 0;
    std::optional<Cue::Subject> subject;
    bool cancels = false;
    bool superseded = false;
    std::uint64_t last_frame = 0;
    Time from = 0;
    Time until = 0;

    bool has_copy_in(const Frame& frame, bool flagged) const;
  };

  void remember(Seen message, const std::vector<Cue>& cues);

  std::vector<Seen> seen_;
};

}  // namespace sdianc
