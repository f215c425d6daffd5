// Which frame a packet goes on.
#include <gtest/gtest.h>

#include <random>

#include "support/policy_driver.hpp"
#include "wire/pes.hpp"

namespace sdianc::test {
namespace {

constexpr Time kPeriod = 16'683'333;
constexpr int kFrames = 400;

Packet packet_of(int frame, int line = 9) { return numbered(frame, {line})[0]; }

// I P B B B, as x264 sends them.
int decode_order(int position) {
  if (position == 0 || position > kFrames - 4) return position;
  return ((position - 1) / 4 * 4) + std::array{4, 2, 1, 3}[(position - 1) % 4];
}

struct Driver : PolicyDriver {
  using PolicyDriver::frame;
  void frame(int number) {
    frame(number, FrameTimes{.shown = number * kPeriod, .period = kPeriod});
  }
};

struct Stream {
  const char* name;
  int anc_lead = 0;  // In frames.
  Time jitter = 0;
  Time second_field = 0;
  bool reordered = false;
  bool anc_reordered = false;
  bool has_rate = true;
  bool has_dts = true;
  Time (*anc_clock)(Time) = [](Time time) { return time; };
  Time (*video_clock)(Time) = [](Time time) { return time; };
};

Time wrapped(Time time) {
  return (time + from_ticks(kPtsModulus) - (3 * kSecond)) % from_ticks(kPtsModulus);
}
Time unwrapped(Time time) { return time + from_ticks(kPtsModulus) - (3 * kSecond); }
Time jumps_forward(Time time) { return time + (time >= 200 * kPeriod ? 3600 * kSecond : 0); }
Time jumps_back(Time time) { return time + (time < 200 * kPeriod ? 3600 * kSecond : 0); }

Time steps_back(Time time) { return time + (time < 201 * kPeriod ? 72 * kPeriod : 0); }

class Matching : public testing::TestWithParam<Stream> {};

TEST_P(Matching, PutsEveryPacketOnItsOwnFrame) {
  const Stream& stream = GetParam();
  std::mt19937 random(6);
  Driver driver;
  for (int step = -200; step < kFrames + 200; ++step) {
    if (const int position = step + stream.anc_lead; position >= 0 && position < kFrames) {
      const int frame = stream.anc_reordered ? decode_order(position) : position;
      for (int i = 0; i < 20; ++i) {
        const Time jitter = stream.jitter * (static_cast<Time>(random() % 3) - 1);
        driver.packets(
            {packet_of(frame, i < 10 ? 9 + i : 561 + i)},
            stream.anc_clock(frame * kPeriod) + jitter + (i < 10 ? 0 : stream.second_field));
      }
    }
    if (step < 0 || step >= kFrames) continue;
    const int frame = stream.reordered ? decode_order(step) : step;
    FrameTimes times{.shown = stream.video_clock(frame * kPeriod),
                     .period = stream.has_rate ? kPeriod : 0,
                     .compressed = stream.reordered};
    if (stream.reordered && stream.has_dts)
      times.decoded = stream.video_clock(step * kPeriod) - (2 * kPeriod);
    driver.frame(frame, times);
  }
  driver.end();
  EXPECT_EQ(driver.on_own_frame(), 20U * kFrames);
  EXPECT_EQ(driver.tally.late, 0U);
  const bool video_goes_back = stream.video_clock == jumps_back || stream.video_clock == steps_back;
  EXPECT_EQ(driver.findings.count(Rule::TimestampJump), video_goes_back ? 1U : 0U);
  EXPECT_EQ(driver.findings.count(Rule::PtsOffset) > 0, stream.second_field > 0);
}

INSTANTIATE_TEST_SUITE_P(
    With, Matching,
    testing::Values(
        Stream{.name = "EqualTimes"}, Stream{.name = "Jitter", .jitter = 2 * kMillisecond},
        Stream{.name = "SecondFieldLater", .jitter = 2 * kMillisecond, .second_field = kPeriod / 2},
        Stream{.name = "TwoSecondsEarly", .anc_lead = 120, .jitter = 2 * kMillisecond},
        Stream{.name = "OneSecondLate",
               .anc_lead = -60,
               .jitter = 2 * kMillisecond,
               .second_field = kPeriod / 2},
        Stream{.name = "DecodeOrder",
               .jitter = 2 * kMillisecond,
               .second_field = kPeriod / 2,
               .reordered = true},
        Stream{.name = "DecodeOrderEarly", .anc_lead = 120, .reordered = true},
        Stream{.name = "DecodeOrderLate", .anc_lead = -60, .reordered = true},
        Stream{
            .name = "BothInDecodeOrder", .anc_lead = -1, .reordered = true, .anc_reordered = true},
        Stream{.name = "NoDts", .anc_lead = 30, .reordered = true, .has_dts = false},
        Stream{.name = "NoRate",
               .anc_lead = 5,
               .jitter = 2 * kMillisecond,
               .second_field = kPeriod / 2,
               .has_rate = false},
        Stream{.name = "NoRateNorDts",
               .anc_lead = 30,
               .reordered = true,
               .has_rate = false,
               .has_dts = false},
        Stream{.name = "BothWrap", .anc_lead = 30, .anc_clock = wrapped, .video_clock = wrapped},
        Stream{.name = "OnlyAncWraps",
               .anc_lead = -30,
               .anc_clock = wrapped,
               .video_clock = unwrapped},
        Stream{.name = "JumpForwardEarly",
               .anc_lead = 60,
               .anc_clock = jumps_forward,
               .video_clock = jumps_forward},
        Stream{.name = "JumpForwardLate",
               .anc_lead = -20,
               .anc_clock = jumps_forward,
               .video_clock = jumps_forward},
        Stream{.name = "JumpBackEarly",
               .anc_lead = 60,
               .anc_clock = jumps_back,
               .video_clock = jumps_back},
        Stream{.name = "JumpBackTwoSecondsEarly",
               .anc_lead = 120,
               .anc_clock = jumps_back,
               .video_clock = jumps_back},
        Stream{.name = "StepBack",
               .reordered = true,
               .anc_clock = steps_back,
               .video_clock = steps_back},
        Stream{.name = "StepBackEarly",
               .anc_lead = 120,
               .anc_clock = steps_back,
               .video_clock = steps_back},
        Stream{.name = "StepBackLate",
               .anc_lead = -40,
               .anc_clock = steps_back,
               .video_clock = steps_back},
        Stream{.name = "JumpBackLate",
               .anc_lead = -20,
               .anc_clock = jumps_back,
               .video_clock = jumps_back}),
    [](const auto& stream) { return std::string(stream.param.name); });

TEST(FrameMatcher, PtsOffsetStartsBeyondTwoMilliseconds) {
  for (const Time offset : {-2100, -2000, 2000, 2100}) {
    Driver driver;
    driver.packets({packet_of(1)}, kPeriod + (offset * 1000));
    for (int frame = 0; frame < 3; ++frame) driver.frame(frame);
    driver.end();
    EXPECT_EQ(driver.on_own_frame(), 1U);
    EXPECT_EQ(rules(driver.findings), std::abs(offset) > 2000 ? "pts-offset" : "");
  }
}

TEST(FrameMatcher, APacketWithoutPtsGoesWithThoseBeforeIt) {
  Driver driver;
  for (int frame = 0; frame < 6; ++frame) {
    for (const int line : {9, 11, 572}) {
      const bool missing = (frame == 2 && line == 11) || (frame == 4 && line == 572);
      driver.packets({packet_of(frame, line)},
                     missing ? std::nullopt : std::optional(frame * kPeriod));
    }
    driver.frame(frame);
  }
  driver.end();
  EXPECT_EQ(driver.on_own_frame(), 18U);
  EXPECT_EQ(rules(driver.findings), "pts-missing pts-missing");
}

TEST(FrameMatcher, OneDamagedPtsCostsNoOtherPacket) {
  for (const Time error : {-3600 * kSecond, -2 * kSecond, 2 * kSecond, 3600 * kSecond}) {
    Driver driver;
    for (int frame = 0; frame < kFrames + 10; ++frame) {
      if (frame < kFrames) driver.frame(frame);
      if (frame >= 10)
        driver.packets({packet_of(frame - 10)},
                       ((frame - 10) * kPeriod) + (frame == 200 ? error : 0));
    }
    driver.end();
    EXPECT_EQ(driver.on_own_frame(), kFrames - 1U) << error;
    EXPECT_EQ(driver.tally.in, std::uint64_t{kFrames});
  }
}

TEST(FrameMatcher, OneFramesDamagedTimesCostNoOtherFrame) {
  for (const bool of_video : {true, false}) {
    Driver driver;
    const auto time_of = [](int frame, bool damaged) {
      return (frame * kPeriod) + (damaged && frame == 200 ? 60 * kSecond : 0);
    };
    for (int frame = -120; frame < kFrames; ++frame) {
      for (int line = 9; line < 12 && frame + 120 < kFrames; ++line)
        driver.packets({packet_of(frame + 120, line)}, time_of(frame + 120, !of_video));
      if (frame >= 0)
        driver.frame(frame, FrameTimes{.shown = time_of(frame, of_video), .period = kPeriod});
    }
    driver.end();
    EXPECT_EQ(driver.on_own_frame(), 3U * (kFrames - 1)) << of_video;
  }
}

TEST(FrameMatcher, HoldsVideoWithinItsLimits) {
  Driver silent;
  for (int frame = 0; frame < kFrames; ++frame) silent.frame(frame);
  EXPECT_EQ(silent.most_held, 90U);
  Driver large;
  for (int frame = 0; frame < kFrames; ++frame)
    large.frame(frame, FrameTimes{.shown = frame * kPeriod, .period = kPeriod},
                std::size_t{64} << 20);
  EXPECT_EQ(large.most_held, 8U);
  Driver stuck;
  for (int frame = 0; frame < 2000; ++frame)
    stuck.frame(frame, FrameTimes{.shown = 0, .period = kPeriod});
  EXPECT_LT(stuck.most_held, FrameQueue::kMaxFrames);
}

TEST(FrameMatcher, HoldsPacketsWithinItsLimits) {
  Driver driver;
  const Packets flood(1000, at(build(0x50, 1, Bytes(255)), 9, 0));
  for (int i = 0; i < 40; ++i) driver.packets(flood, (3600 + i) * kSecond);
  EXPECT_LT(driver.policy.packets_held() * 518, PacketStore::kMaxBytes);
  EXPECT_EQ(driver.findings.count(Rule::Limit) + driver.policy.packets_held(), 40'000U);

  driver.packets({packet_of(0)}, 0);
  for (int frame = 0; frame < 122 * 60; ++frame) driver.frame(frame);
  EXPECT_EQ(driver.on_own_frame(), 1U);
  EXPECT_EQ(driver.policy.packets_held(), 0U);
  EXPECT_EQ(driver.tally.dropped, 40'000U);
}

}  // namespace
}  // namespace sdianc::test
