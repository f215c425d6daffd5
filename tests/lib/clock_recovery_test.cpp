// The receiver's time of a sender's clock.
#include "ts/clock_recovery.hpp"

#include <gtest/gtest.h>

#include <random>

namespace sdianc::test {
namespace {

// Sends a PCR each `step`, and returns the most that any arrived after its time, and before it.
struct Link {
  std::pair<Time, Time> run(Time until, Time step, const std::function<Time(Time)>& arrival_of) {
    std::pair<Time, Time> most;
    for (; sent < until; sent += step) {
      const Time arrival = arrival_of(sent);
      const std::optional<Time> before = recovery.offset();
      recovery.see({sent, arrival});
      const Time offset = recovery.offset().value_or(0);
      largest_move = std::max(largest_move, std::abs(offset - before.value_or(offset)));
      most = {std::max(most.first, arrival - sent - offset),
              std::max(most.second, sent + offset - arrival)};
    }
    return most;
  }

  ClockRecovery recovery;
  Time sent = 0;
  Time largest_move = 0;
};

TEST(ClockRecovery, FollowsDriftForThreeMonthsWithoutAStep) {
  for (const Time parts_per_million : {-100, 100}) {
    std::minstd_rand random(1);
    Link link;
    const auto [late, early] = link.run(kSecond * 90 * 86'400, 2 * kSecond, [&](Time sent) {
      return sent + (sent / 1'000'000 * parts_per_million) +
             static_cast<Time>(random() % (30 * kMillisecond));
    });
    EXPECT_LT(late, 60 * kMillisecond);
    EXPECT_LT(early, 60 * kMillisecond);
    EXPECT_LE(link.largest_move, 2000 * ClockRecovery::kMaxPartsPerMillion);
  }
}

TEST(ClockRecovery, LeavesTheFirstArrivalsErrorToTheLatency) {
  Link link;
  link.run(600 * kSecond, 40 * kMillisecond,
           [](Time sent) { return std::max(sent, 100 * kMillisecond); });
  EXPECT_EQ(link.recovery.offset(), 100 * kMillisecond);
}

TEST(ClockRecovery, StepsWhenThePathGetsTooLongForTheLatency) {
  Link link;
  const auto arrival = [](Time sent) { return sent + (sent < 10 * kSecond ? 0 : kSecond); };
  link.run(15 * kSecond, 40 * kMillisecond, arrival);
  EXPECT_LT(link.run(20 * kSecond, 40 * kMillisecond, arrival).first, kMillisecond);
}

}  // namespace
}  // namespace sdianc::test
