// Obeys a HoldPolicy as the element does, and records the frame that each packet lands on.
#pragma once

#include <algorithm>

#include "join/hold_policy.hpp"
#include "support/programme.hpp"

namespace sdianc::test {

struct PolicyDriver {
  PolicyDriver() {
    policy.conditions = {.max_wait = 1500 * kMillisecond, .source = AncSource::Shared};
  }

  void packets(const Packets& some, std::optional<Time> time) {
    policy.add_packets(some, time, tally, findings);
    if (policy.conditions.live) obey();
  }
  void frame(int number, const HoldPolicy::Arrival& arrival) {
    policy.add_frame({new int(number), {[](void* each) { delete static_cast<int*>(each); }}},
                     arrival, now);
    ++held;
    obey();
    most_held = std::max(most_held, held);
  }
  void frame(int number, const FrameTimes& times, std::size_t bytes = 0) {
    frame(number, {times, times.decoded ? times.decoded : times.shown, bytes});
  }
  void advance_to(Time time) {
    while (alarm && *alarm <= time) {
      now = std::max(now, *alarm);
      obey();
    }
    now = time;
  }
  void end() {
    policy.end_packets(FrameMatcher::End::OfStream);
    policy.end_video(tally, findings);
    obey();
  }
  void flush() {
    policy.flush_packets(tally);
    policy.flush_frames(tally);
    held = 0;
    alarm.reset();
  }

  // A wait for the source is always in vain, unless `on_await` sends something.
  void obey() {
    while (true) {
      const auto [step, until] = policy.next(now);
      alarm = until;
      if (step == HoldPolicy::Step::Hold || (step == HoldPolicy::Step::AwaitSource && !until))
        return;
      if (step == HoldPolicy::Step::AwaitSource && !on_await()) now = *until;
      if (step != HoldPolicy::Step::Leave) continue;
      policy.take(departure, tally, findings);
      const int number = *static_cast<int*>(departure.item.get());
      left.emplace_back(number, now);
      for (const Packet& packet : departure.match.packets)
        landed.emplace_back(number_of(packet), number);
      --held;
    }
  }

  std::size_t on_own_frame() const {
    return static_cast<std::size_t>(
        std::ranges::count_if(landed, [](auto pair) { return pair.first == pair.second; }));
  }

  HoldPolicy policy;
  HoldPolicy::Departure departure;
  std::function<bool()> on_await = [] { return false; };
  Time now = 0;
  std::optional<Time> alarm;
  Tally tally;
  Findings findings;
  std::size_t held = 0;
  std::size_t most_held = 0;
  std::vector<std::pair<int, int>> landed;  // Each packet's number, and its frame's.
  std::vector<std::pair<int, Time>> left;   // Each frame's number, and when.
};

}  // namespace sdianc::test
