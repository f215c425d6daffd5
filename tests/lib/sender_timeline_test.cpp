// The sender's times, through wraps, jumps and damage.
#include "ts/sender_timeline.hpp"

#include <gtest/gtest.h>

#include "support/ts_writer.hpp"

namespace sdianc::test {
namespace {

constexpr std::int64_t kPeriodTicks = 3600;

// Sends frames whose packets are ten frames ahead, and counts those that get the picture's time.
// `damage` may change the PCR, the picture's time or the packets' at a frame.
int matches(int frames, const std::function<void(int, std::array<std::int64_t, 3>&)>& damage) {
  SenderTimeline timeline;
  Findings findings;
  std::array<Time, 16> of_packets{};
  int count = 0;
  for (int frame = 0; frame < frames; ++frame) {
    std::array<std::int64_t, 3> times{frame * kPeriodTicks, (frame + 5) * kPeriodTicks,
                                      (frame + 15) * kPeriodTicks};
    damage(frame, times);
    for (std::int64_t& time : times) time &= kPtsModulus - 1;
    timeline.add_pcr(times[0]);
    of_packets[(frame + 10) % 16] = timeline.add_pes(kAncPid, times[2]);
    const Time shown = timeline.add_picture(times[1], times[1], findings).shown;
    count += shown == of_packets[frame % 16] ? 1 : 0;
  }
  return count;
}

TEST(SenderTimeline, EqualTimesStayEqualThroughTwoWraps) {
  constexpr int kFrames = 5000;
  EXPECT_EQ(matches(kFrames,
                    [](int /*frame*/, auto& times) {
                      for (std::int64_t& time : times) time *= 1000;
                    }),
            kFrames - 10);
}

TEST(SenderTimeline, OneDamagedTimeCostsAtMostItsOwnFrame) {
  for (const std::size_t which : {0U, 1U, 2U}) {
    for (const std::int64_t error : {-900'000, -45'000, 45'000, 900'000}) {
      EXPECT_EQ(
          matches(300, [&](int frame, auto& times) { times[which] += frame == 100 ? error : 0; }),
          which == 0 ? 290 : 289)
          << which << " " << error;
    }
  }
}

TEST(SenderTimeline, AnyWrongBitOfAPcrCostsNothing) {
  for (int bit = 0; bit < 33; ++bit) {
    EXPECT_EQ(
        matches(300, [&](int frame,
                         auto& times) { times[0] ^= frame == 100 ? std::int64_t{1} << bit : 0; }),
        290)
        << bit;
  }
}

TEST(SenderTimeline, APcrThatHasNothingToDoWithThePicturesIsLeft) {
  SenderTimeline timeline;
  Findings findings;
  Time shown = 0;
  for (int frame = 0; frame < 100; ++frame) {
    timeline.add_pcr(frame * kPeriodTicks);
    shown = timeline.add_picture(90'000'000 + (frame * kPeriodTicks), std::nullopt, findings).shown;
  }
  EXPECT_FALSE(timeline.has_pcr());
  EXPECT_EQ(timeline.clock(), shown);
  EXPECT_EQ(rules(findings), "");
}

}  // namespace
}  // namespace sdianc::test
