// When a picture is on screen, and so which packets are its own: ST 2038 4.2.
#pragma once

#include <limits>

#include "timing/frame_offsets.hpp"
#include "timing/packet_store.hpp"
#include "wire/st2038.hpp"

namespace sdianc {

// The standard's 2 ms, and the rounding of two PTS values.
inline constexpr Time kMatchTolerance = kPtsTolerance + from_ticks(2);

inline bool times_match(Time a, Time b) { return std::abs(a - b) <= kMatchTolerance; }

// "+5.0 ms"
std::string offset_text(Time offset);
// Reports a PTS that is further from its picture's than that.
void check_pts_offset(Time offset, const Packet& packet, Findings& findings);

// The slowest cadence, from 24 to 25 frames a second, repeats two fields in this time.
inline constexpr Time kLongestCadence = kSecond;

inline bool in_second_field(const Location& location, int second_field_line) {
  return second_field_line > 0 && location.has_line() && location.line >= second_field_line;
}

// Whether pull-down at this rate repeats half a period. At higher rates it repeats whole frames.
bool repeats_fields(const FrameTimes& picture, Time period);

// How many fields the picture itself says it lasts: 2, or under pull-down 3, 4 or 6.
int stated_fields(const FrameTimes& picture, Time period);

class DisplaySpan {
 public:
  static constexpr Time kUnknown = std::numeric_limits<Time>::max();
  // How far it is to the nearest pictures that are known.
  struct Spacing {
    Time before = kUnknown;
    Time after = kUnknown;
  };

  // What the pictures before have shown of pull-down.
  enum class Repeats : std::uint8_t {
    None,
    One,  // Lately. It may have been a step in the timestamps.
    Several,
  };

  DisplaySpan(const FrameTimes& picture, Time period, Spacing spacing, Repeats repeats);

  Time period() const { return period_; }
  // How much longer than one frame it lasts.
  Time extra() const { return (fields_ - 2) * period_ / 2; }
  // The same, or what it may turn out to be once the next picture is known.
  Time most_extra() const { return may_be_longer_ ? period_ / 2 : extra(); }
  bool repeats_a_field() const { return fields_ == 3; }

  struct Fit {
    Time time;    // By which the packet finds its picture.
    Time step;    // A field or a frame: `time` belongs to the nearest of these.
    Time offset;  // Of its PTS, from the one that it should have on this picture.

    bool lies_in(Time start, Time length) const {
      return time >= start - (step / 2) && time < start + length - (step / 2);
    }
  };
  Fit fit(Time pts, const PacketStore::Held& packet) const;
  // Only if the picture is pulled down, and the packet fits one of its fields.
  std::optional<FrameOffset> frame_offset(const Packet& packet, const Fit& fit) const;

 private:
  Time time_of_field(Time pts, const PacketStore::Held& packet) const;

  Time shown_;
  Time period_;
  int second_field_line_;
  bool single_field_;
  int fields_;
  bool in_cadence_ = false;
  bool may_start_mid_frame_ = false;
  bool may_be_longer_ = false;
};

class RepeatHistory {
 public:
  void note_repeat(Time shown) {
    several_ = several_ || is_recent(shown);
    last_ = shown;
  }
  DisplaySpan::Repeats at(Time shown) const {
    if (several_) return DisplaySpan::Repeats::Several;
    return is_recent(shown) ? DisplaySpan::Repeats::One : DisplaySpan::Repeats::None;
  }

 private:
  bool is_recent(Time shown) const { return last_ && std::abs(shown - *last_) <= kLongestCadence; }

  std::optional<Time> last_;
  bool several_ = false;
};

}  // namespace sdianc
