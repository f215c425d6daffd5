// What waits for the frame of a given time: typed packets, and cues with a timestamp.
#pragma once

#include <functional>
#include <list>
#include <vector>

#include "timecode/when.hpp"

namespace sdianc {

enum class Timing : std::uint8_t {
  Early,
  OnTime,
  JustMissed,  // It is still to be sent, and reported.
  Past,        // It is only to be reported.
  Unknown,     // The frame has nothing to compare it with.
};

// The times that a frame has.
struct TimedFrame {
  FrameTimes times;
  Rate rate;
  std::optional<TimeAddress> timecode;
  // Of a running time, since 1970. It is asked only while something needs it.
  std::function<std::optional<Time>(Time)> utc_of;
};

class ScheduleClock {
 public:
  static constexpr Time kJustMissed = 2 * kSecond;

  struct Verdict {
    Timing timing;
    Time ago = 0;  // If it is missed or past.
  };

  void follow(const TimedFrame& frame);
  Verdict judge(const When& when, const TimedFrame& frame) const;
  // The latest that a frame has had.
  const std::optional<TimeAddress>& timecode() const { return timecode_; }

 private:
  // How long before the frame it is: 0 if it is the frame's own, and negative if it is to come.
  std::optional<Time> since(const When& when, const TimedFrame& frame) const;
  std::optional<Time> since(TimeAddress timecode, const TimedFrame& frame) const;

  std::optional<TimeAddress> timecode_;
  std::optional<Time> timecode_shown_;
};

// "10:00:05:00, which was 1.000 s ago", for a finding.
std::string to_string(const When& when, ScheduleClock::Verdict verdict);

template <class Item>
class Schedule {
 public:
  struct Entry {
    When when;
    Item item;
    ScheduleClock::Verdict verdict{Timing::Early};
  };

  void add(When when, Item item) { waiting.push_back({when, std::move(item)}); }

  // Takes every frame. Returns what waits no longer, in the order in which it was added.
  std::vector<Entry> take(const TimedFrame& frame) {
    clock.follow(frame);
    std::vector<Entry> due;
    waiting.remove_if([&](Entry& each) {
      each.verdict = clock.judge(each.when, frame);
      const Timing timing = each.verdict.timing;
      if (timing == Timing::Early || timing == Timing::Unknown) return false;
      due.push_back(std::move(each));
      return true;
    });
    return due;
  }

  std::list<Entry> waiting;
  ScheduleClock clock;
};

}  // namespace sdianc
