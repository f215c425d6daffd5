// Which cues are repeats. A repeat equals the last message about its event, and comes while that
// message is still in force. For SCTE-104 and SCTE-35 alike.
#pragma once

#include "cue/cue.hpp"
#include "wire/scte35_section.hpp"

namespace sdianc {

class CueHistory {
 public:
  static constexpr std::size_t kMaxMessages = 256;

  struct Arrival {
    Time time = 0;
    // Only SCTE-104 has these two.
    std::optional<std::uint64_t> frame;
    bool flagged_as_duplicate = false;
  };

  // SCTE-104, by the hash of a message's bytes. If it is no repeat, add() it with its cues.
  bool is_repeat(std::size_t message, const Arrival& arrival);
  void add(std::size_t message, std::span<const Cue> cues, const Arrival& arrival);
  // The cue's pre-roll starts no earlier than `now`, so its message is in force for longer.
  void put_off(const Cue& cue, Time now);

  // SCTE-35: whether a section is neither a heartbeat nor a repeat. `ahead` is from `now` to its
  // splice.
  bool is_new(const SpliceInfo& section, Time now, Time ahead);

 private:
  struct Message {
    std::size_t hash = 0;
    std::vector<Cue::Subject> events;
    Arrival first;
    Time until = 0;
    std::uint64_t last_frame = first.frame.value_or(0);
    bool is_last = true;  // No other has been about one of its events since.
  };

  void add(Message message);
  void extend(std::size_t message, Time until);

  std::vector<Message> messages_;
};

}  // namespace sdianc
