// Keeps the counters of captions and OP-47 running on where packets are dropped, made or taken from
// another source. Between such places each counter only has an offset, so a source's own jump
// shows.
#pragma once

#include <optional>

#include "packet/words.hpp"

namespace sdianc {

class RunningCounters {
 public:
  enum class Break : std::uint8_t { None, Rebuilt, Cut };

  // Takes each frame's packets.
  void apply(Packets& packets, Break at_this_frame);

 private:
  class Counter {
   public:
    explicit Counter(unsigned mask) : mask_(mask) {}

    // The numbers of this frame, and the first after it, are to follow on.
    void begin_frame(bool is_broken);
    unsigned next(unsigned own);

   private:
    unsigned mask_;
    std::optional<unsigned> last_;
    unsigned offset_ = 0;
    bool frame_is_broken_ = false;
    bool follows_break_ = false;
  };

  void renumber_cdp(Packet& packet);
  void renumber_op47(Packet& packet);

  Counter cdp_{0xFFFF};
  Counter cea708_{3};
  Counter op47_{0xFFFF};
};

}  // namespace sdianc
