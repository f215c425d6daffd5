#include <gtest/gtest.h>

#include <random>

#include "rtp/flow_clock.hpp"
#include "rtp/shared_timeline.hpp"

namespace sdianc::test {
namespace {

TEST(RtpTime, TicksSurviveNanoseconds) {
  for (std::int64_t ticks = 1; ticks < 100; ++ticks) {
    EXPECT_EQ(to_rtp_ticks(start_of_tick(ticks)), ticks);
    EXPECT_EQ(to_rtp_ticks(start_of_tick(ticks) - 1), ticks - 1);
  }
  EXPECT_EQ(field_ticks({25, 1}), 1800);
  EXPECT_EQ(field_ticks({30, 1}), 1500);
  EXPECT_EQ(field_ticks({30000, 1001}), 1501);
}

// Fifteen hours, so past the wrap, from a sender whose clock is 100 ppm off.
TEST(RtpTime, FollowsDriftAndHidesJitter) {
  constexpr Time kSlowPeriod = 200 * kMillisecond;
  for (const Time drift : {-kSlowPeriod / 10'000, kSlowPeriod / 10'000}) {
    std::mt19937 random(3);
    FlowClock clock;
    SharedTimeline timeline;
    Findings findings;
    Time last = 0;
    for (std::uint32_t frame = 0; frame < 15 * 3600 * 5; ++frame) {
      const Time sent = frame * (kSlowPeriod + drift);
      const Time jitter = frame % 3 == 2 ? 0 : static_cast<Time>(random() % (30 * kMillisecond));
      const Time pts = clock.next_frame(frame * 18000, {sent + jitter, true}, findings);
      ASSERT_TRUE(frame < 20 || std::abs(pts - sent) < 2 * kMillisecond) << frame;
      ASSERT_TRUE(frame < 20 || std::abs(pts - last - kSlowPeriod) < 2 * kMillisecond) << frame;
      last = pts;
      const Time picture = sent + (70 * kMillisecond) + (jitter / 2);
      const Time of_packets = pts + timeline.shift_of_packets(frame * 18000, pts);
      ASSERT_EQ(picture + timeline.shift_of_frame(frame * 18000, picture), of_packets) << frame;
    }
    EXPECT_TRUE(findings.empty());
  }
}

TEST(RtpTime, PacketsThatAreSlowToRestartDoNotPartTheFlows) {
  for (const bool packets_go_on : {false, true}) {
    SharedTimeline timeline;
    int partings = 0;
    for (std::uint32_t frame = 0; frame < 30; ++frame) {
      const Time time = frame * kFallbackPeriod;
      if (frame < 10 || packets_go_on) timeline.shift_of_packets(frame * 3600, time);
      timeline.shift_of_frame((frame * 3600) + (frame < 10 ? 0 : 1'000'000'000), time);
      partings += timeline.just_parted() ? 1 : 0;
    }
    EXPECT_EQ(partings, packets_go_on ? 1 : 0);
    EXPECT_EQ(timeline.shared(), !packets_go_on);
  }
}

}  // namespace
}  // namespace sdianc::test
