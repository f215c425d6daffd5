// The CEA-608 pairs of one field, without their padding. A decoder acts once on a command that
// comes twice running, so where padding stood between two equal commands matters.
#pragma once

#include <deque>

#include "convert/fields.hpp"
#include "convert/line21_gate.hpp"

namespace sdianc {

class Line21Queue {
 public:
  using Pair = Line21Gate::Pair;
  static constexpr Pair kNull{0x80, 0x80};
  // Ten seconds.
  static constexpr std::size_t kMaxPairs = 300;

  // One slot of the source. `in_step` says that the output's slots keep time with the source's.
  // False if it withholds the pair, after a cut.
  bool add(Pair pair, const SourceField& origin, bool in_step, Id id, Findings& findings);
  void cut(bool second_field, std::uint64_t until);
  // For one slot of the output.
  Pair take(const OutputField& out);
  // What was added went out as it came.
  void skip() {
    queue_.clear();
    last_taken_ = padded_since_ ? kNull : last_added_;
  }
  std::size_t size() const { return queue_.size(); }

 private:
  enum class Tie : std::uint8_t { None, Double, Apart };  // To the same command before it.
  struct Entry {
    Pair pair;
    Tie tie;
  };

  Line21Gate gate_;
  std::deque<Entry> queue_;
  Pair last_added_ = kNull;
  Time added_at_ = 0;
  bool may_be_doubled_ = false;
  bool padded_since_ = false;
  bool in_step_ = false;
  Pair last_taken_ = kNull;
};

// Line 21 has 60 slots a second, for the two fields in turn.
class Line21Slots {
 public:
  // Calls `fill(field)`, with 0 or 1, for each slot of one frame.
  template <class Fill>
  void next_frame(Rate rate, Fill fill) {
    const int fps = rate.nominal();
    const int slots =
        fps > 30 ? 1 : (fps == 24 && std::exchange(long_frame_, !long_frame_) ? 3 : 2);
    if (fps == 25 || fps == 30) field_ = 0;
    for (int slot = 0; slot < slots; ++slot) fill(std::exchange(field_, 1 - field_));
  }

 private:
  std::size_t field_ = 0;
  bool long_frame_ = true;
};

// Whether one rate is the other, or twice it, and has the same slots in each of its frames.
constexpr bool keep_step(Rate a, Rate b) {
  return a.nominal() != 24 && b.nominal() != 24 &&
         (a == b || Rate{a.num, 2 * a.den} == b || a == Rate{b.num, 2 * b.den});
}

}  // namespace sdianc
