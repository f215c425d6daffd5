// When a picture is on screen, and so which packets are its own: ST 2038 4.2.
#pragma once

#include <limits>

#include "carriage/packet_store.hpp"
#include "carriage/st2038.hpp"

namespace sdianc {

// The standard's 2 ms, and the rounding of two PTS values.
inline constexpr Time kMatchTolerance = kPtsTolerance + from_ticks(2);

inline bool times_match(Time a, Time b) { return std::abs(a - b) <= kMatchTolerance; }

// Whether pull-down at this rate repeats a field. At higher rates it repeats whole frames.
bool repeats_fields(const FrameTimes& picture, Time period);

// How many fields the picture itself says it lasts: 2, or under pull-down 3, 4 or 6.
int stated_fields(const FrameTimes& picture, Time period);

class Showing {
 public:
  static constexpr Time kUnknown = std::numeric_limits<Time>::max();
  // How far it is to the nearest pictures that are known.
  struct Spacing {
    Time before = kUnknown;
    Time after = kUnknown;
  };

  Showing(const FrameTimes& picture, Time period, Spacing spacing, bool pull_down_seen);

  Time period() const { return period_; }
  // How much longer than one frame it lasts.
  Time extra() const { return (fields_ - 2) * period_ / 2; }
  // The same, or what it may turn out to be once the next picture is known.
  Time most_extra() const { return may_be_longer_ ? period_ / 2 : extra(); }
  // It or a neighbour lasts three fields.
  bool pulled_down() const { return pulled_down_; }

  struct Fit {
    Time time;    // By which the packet finds its picture.
    Time step;    // A field or a frame: `time` belongs to the nearest of these.
    Time offset;  // Of its PTS, from the one that it should have on this picture.

    bool lies_in(Time start, Time length) const {
      return time >= start - (step / 2) && time < start + length - (step / 2);
    }
  };
  Fit fit(Time pts, const PacketStore::Held& packet) const;

 private:
  Time time_of_field(Time pts, const PacketStore::Held& packet) const;

  Time shown_;
  Time period_;
  int second_field_line_;
  bool single_field_;
  int fields_;
  bool pulled_down_ = false;
  bool may_start_mid_frame_ = false;
  bool may_be_longer_ = false;
};

}  // namespace sdianc
