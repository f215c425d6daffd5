// How long a frame is held.
#include <gtest/gtest.h>

#include <map>
#include <random>
#include <set>

#include "support/policy_driver.hpp"
#include "wire/pes.hpp"

namespace sdianc::test {
namespace {

constexpr Time kHoldPeriod = 40 * kMillisecond;

struct HoldDriver : PolicyDriver {
  void frames(int first, int last) {
    for (int each = first; each <= last; ++each)
      frame(each, FrameTimes{.shown = each * kHoldPeriod, .period = kHoldPeriod});
  }
  void packet(int number) { packets(numbered(number, {9}), number * kHoldPeriod); }
  void go_live(Time upstream_latency = 0) {
    policy.conditions.live = true;
    policy.conditions.upstream_latency = upstream_latency;
    policy.conditions.own_latency = kHoldPeriod;
  }
};

// One run of video between flushes, with its packets, as things that happen at times.
class Scenario {
 public:
  static constexpr int kFrames = 201;

  Scenario(std::mt19937& random, bool live, Time start, int first_number)
      : random_(random), live_(live), start_(start), first_number_(first_number) {}

  void play(HoldDriver& driver) {
    driver.policy.conditions.live = live_;
    driver.policy.conditions.upstream_latency = latency_;
    driver.policy.conditions.own_latency = period_;
    plan_video(driver);
    plan_packets(driver);
    for (const auto& [time, happen] : plan_) {
      driver.advance_to(time);
      happen();
    }
  }

  // The model: a frame waits for its packets until its last moment, and no longer.
  std::map<int, Time> last_moment;
  std::set<int> in_time;
  std::size_t sent = 0;

 private:
  Time between(Time least, Time most) {
    return std::uniform_int_distribution<Time>(least, most)(random_);
  }
  bool one_in(int count) { return between(1, count) == 1; }

  // I P B B B.
  int shown_at(int position) const {
    if (!reordered_ || position == 0) return position;
    return ((position - 1) / 4 * 4) + std::array{4, 2, 1, 3}[(position - 1) % 4];
  }
  // The stream's own time, which may wrap and jump where the clock does neither.
  Time stamp(int frame, int side, bool wraps) const {
    const Time time = origin_ + (frame * period_) + (side > 100 ? jump_ : 0);
    return wraps ? time % from_ticks(kPtsModulus) : time;
  }
  Time on_clock(int frame) const { return start_ + (3 * kSecond) + (frame * period_); }

  void plan_video(HoldDriver& driver) {
    std::vector<Time> arrivals;
    for (int position = 0; position < kFrames; ++position) {
      const int frame = shown_at(position);
      const int decoded = reordered_ ? position - 2 : position;
      arrivals.push_back(std::max(arrivals.empty() ? 0 : arrivals.back() + 1,
                                  on_clock(decoded) - video_lead_ + between(0, jitter_)));
      FrameTimes times{
          .shown = stamp(frame, frame, video_wraps_), .period = period_, .compressed = reordered_};
      if (reordered_) times.decoded = stamp(decoded, frame, video_wraps_);
      plan_.emplace(arrivals.back(),
                    [&driver, times, due = on_clock(decoded), number = first_number_ + frame] {
                      driver.frame(number, {times, due});
                    });
    }
    for (int position = 0; position < kFrames; ++position) {
      const int decoded = reordered_ ? position - 2 : position;
      const int frame = shown_at(position);
      // A file's frame waits until the video is 1.5 s past it, give or take a frame.
      const auto later = static_cast<std::size_t>(frame + (1500 * kMillisecond / period_) - 1);
      last_moment[first_number_ + frame] =
          live_ ? std::max(on_clock(decoded) + latency_, arrivals[position]) + period_
          : later < arrivals.size() ? arrivals[later]
                                    : arrivals.back() + kSecond;
    }
  }

  void plan_packets(HoldDriver& driver) {
    const bool in_decode_order = reordered_ && one_in(3);
    const bool has_gaps = !in_decode_order && jump_ == 0 && one_in(2);
    const int one_frame_in = jump_ != 0 || one_in(2) ? 1 : static_cast<int>(between(2, 30));
    Time arrival = 0;
    for (int position = 0; position < kFrames; ++position) {
      const int frame = in_decode_order ? shown_at(position) : position;
      arrival = std::max(arrival + 1, on_clock(position) - anc_lead_ + between(0, jitter_));
      const Time time = stamp(frame, frame, anc_wraps_);
      if (!one_in(one_frame_in)) {
        if (has_gaps)
          plan_.emplace(arrival,
                        [&driver, end = time + period_] { driver.policy.add_packet_gap(end); });
        continue;
      }
      const int number = first_number_ + frame;
      for (const int line : {9, 11}) {
        plan_.emplace(arrival,
                      [&driver, number, line, at = time + between(-kMillisecond, kMillisecond)] {
                        driver.packets(numbered(number, {line}), at);
                      });
      }
      sent += 2;
      if (arrival < last_moment[number]) in_time.insert(number);
    }
  }

  std::mt19937& random_;
  bool live_;
  Time start_;
  int first_number_;
  Time period_ = std::array<Time, 3>{40'000'000, 33'366'667, 16'683'333}[between(0, 2)];
  bool reordered_ = one_in(2);
  Time latency_ = between(0, 700 * kMillisecond);
  Time jitter_ = one_in(2) ? 0 : between(0, 100 * kMillisecond);
  Time jump_ = one_in(2) ? 0 : between(10 * kSecond, 3600 * kSecond) * (one_in(2) ? 1 : -1);
  Time video_lead_ = between(0, kSecond);
  // Around a jump, only packets that are in time can be told from the other side's.
  Time anc_lead_ = between(jump_ != 0 ? 200 * kMillisecond : -2 * kSecond, 2 * kSecond);
  Time origin_ = one_in(2) ? 7200 * kSecond : from_ticks(kPtsModulus) - between(0, 3 * kSecond);
  bool video_wraps_ = one_in(2);
  bool anc_wraps_ = one_in(2);
  std::multimap<Time, std::function<void()>> plan_;
};

void expect_as_modelled(const HoldDriver& driver, const Scenario& scenario, bool live,
                        bool flushed) {
  std::map<int, int> on_own_frame;
  std::size_t elsewhere = 0;
  for (const auto& [packet, frame] : driver.landed) {
    ASSERT_TRUE(scenario.last_moment.contains(packet)) << "a packet from before the flush";
    packet == frame ? ++on_own_frame[frame] : ++elsewhere;
  }
  for (const auto& [frame, time] : driver.left) {
    if (live) {
      ASSERT_LE(time, scenario.last_moment.at(frame)) << "frame " << frame;
    }
    if (scenario.in_time.contains(frame)) {
      ASSERT_EQ(on_own_frame[frame], 2) << "frame " << frame;
    }
  }
  ASSERT_EQ(driver.findings.count(Rule::Late), elsewhere);
  ASSERT_EQ(driver.tally.in, scenario.sent);
  ASSERT_EQ(driver.landed.size() + driver.tally.dropped, scenario.sent);
  if (flushed) return;
  ASSERT_EQ(driver.left.size(), std::size_t{Scenario::kFrames});
  ASSERT_EQ(driver.findings.count(Rule::NoFrame), driver.tally.dropped);
}

TEST(HoldPolicy, AgreesWithASimpleModel) {
  std::mt19937 random(11);
  for (int run = 0; run < 150; ++run) {
    HoldDriver driver;
    driver.policy.conditions.upstream_may_wait_for_frames = false;
    for (int part = 0; part < 2; ++part) {
      SCOPED_TRACE(fmt::format("run {}, part {}", run, part));
      Scenario scenario(random, run % 2 == 0, driver.now, part * 1000);
      scenario.play(driver);
      part == 0 ? driver.flush() : driver.end();
      ASSERT_NO_FATAL_FAILURE(expect_as_modelled(driver, scenario, run % 2 == 0, part == 0));
      driver.tally = {};
      driver.findings.clear();
      driver.landed.clear();
      driver.left.clear();
    }
  }
}

TEST(HoldPolicy, ALiveFrameWaitsUntilItsDeadlineHoweverMuchVideoFollows) {
  HoldDriver driver;
  driver.go_live(700 * kMillisecond);
  driver.frames(12, 40);
  driver.advance_to((12 * kHoldPeriod) + (700 * kMillisecond) + kHoldPeriod - 1);
  EXPECT_TRUE(driver.left.empty());
  driver.packet(12);
  driver.advance_to(driver.now + 1);
  EXPECT_EQ(driver.landed, (std::vector<std::pair<int, int>>{{12, 12}}));
  driver.packet(12);
  driver.advance_to(driver.now + kHoldPeriod);
  EXPECT_EQ(driver.landed.back(), std::pair(12, 13));
  EXPECT_EQ(rules(driver.findings), "late");
}

TEST(HoldPolicy, ALiveFrameWithAWrongTimeHoldsUpNoOther) {
  HoldDriver driver;
  driver.go_live();
  driver.frames(90'000, 90'000);
  EXPECT_EQ(driver.alarm, (10 * kSecond) + kHoldPeriod);
  driver.frames(1, 1);
  driver.advance_to(2 * kHoldPeriod);
  EXPECT_EQ(driver.left.size(), 2U);
}

TEST(HoldPolicy, LiveVideoDoesNotWaitForAClockThatHasNotStarted) {
  HoldDriver driver;
  driver.go_live();
  driver.frames(0, 12);
  EXPECT_EQ(driver.left.size(), 0U);
  driver.frames(13, 14);
  EXPECT_EQ(driver.left.size(), 2U);
}

TEST(HoldPolicy, LiveVideoWaitsOnceDownstreamIsASecondBehind) {
  HoldPolicy policy;
  policy.conditions = {.live = true, .own_latency = kHoldPeriod, .source = AncSource::Shared};
  policy.add_frame({}, {{.shown = 0, .period = kHoldPeriod}, 0}, 0);
  EXPECT_FALSE(policy.video_must_wait(kHoldPeriod + kSecond));
  EXPECT_TRUE(policy.video_must_wait(kHoldPeriod + kSecond + 1));
}

TEST(HoldPolicy, APauseCostsOnlyTheFramesHeldThen) {
  HoldDriver driver;
  const auto play = [&](int first, int last) {
    for (int frame = first; frame <= last; ++frame) {
      driver.frames(frame, frame);
      if (frame % 50 == 30) driver.packet(frame - 30);
    }
  };
  for (int first = 0; first < 300; first += 100) {
    play(first, first + 99);
    driver.advance_to(driver.now + (7 * kSecond));
    EXPECT_EQ(driver.held, 0U);
  }
  play(300, 400);
  driver.end();
  EXPECT_EQ(driver.on_own_frame(), 8U);
  EXPECT_EQ(rules(driver.findings), "");
}

TEST(HoldPolicy, WhereUpstreamCannotBeWaitingAPauseCostsNothing) {
  HoldDriver driver;
  driver.policy.conditions.upstream_may_wait_for_frames = false;
  driver.frames(0, 20);
  driver.advance_to(7 * kSecond);
  driver.obey();
  EXPECT_EQ(driver.held, 21U);
}

TEST(HoldPolicy, AnUpstreamThatWaitsForFramesIsKeptWaitingOnce) {
  HoldDriver driver;
  int stalls = 0;
  for (int frame = 0; frame < 500; ++frame) {
    // As with an audio queue of a second, which is full until more video has left.
    if (driver.held == 25) {
      driver.advance_to(driver.alarm.value());
      ++stalls;
    }
    driver.frames(frame, frame);
  }
  EXPECT_EQ(stalls, 1);
  EXPECT_EQ(driver.findings.count(Rule::Limit), 1U);

  driver.packet(480);
  driver.frames(500, 600);
  EXPECT_EQ(driver.tally.late, 1U);
  EXPECT_EQ(driver.held, 38U) << "a late packet brings the whole wait back";
}

TEST(HoldPolicy, ASourceThatStaysBehindIsWaitedForOnce) {
  HoldDriver driver;
  driver.policy.conditions.source = AncSource::Separate;
  driver.policy.conditions.max_wait = 2 * kHoldPeriod;
  for (int frame = 0; frame < 300; ++frame) {
    driver.frames(frame, frame);
    if (frame >= 10) driver.packet(frame - 10);
  }
  EXPECT_EQ(driver.now, HoldPolicy::kSourceGrace);

  for (int frame = 290; frame < 310; ++frame) driver.packet(frame);
  driver.frames(300, 400);
  EXPECT_EQ(driver.now, 2 * HoldPolicy::kSourceGrace) << "and again once it has drawn level";
}

TEST(HoldPolicy, ASlowSourceIsWaitedForWhileItMakesProgress) {
  HoldDriver driver;
  driver.policy.conditions.source = AncSource::Paced;
  driver.on_await = [&, next = 0]() mutable {
    driver.now += HoldPolicy::kSourceGrace - 1;
    driver.packet(next++);
    return true;
  };
  driver.frames(0, 199);
  EXPECT_EQ(driver.on_own_frame(), driver.left.size());
  EXPECT_EQ(driver.left.size(), 162U);
}

TEST(HoldPolicy, OnlyAPacedSourceIsMadeToWait) {
  for (const AncSource source : {AncSource::Shared, AncSource::Separate, AncSource::Paced}) {
    HoldDriver driver;
    driver.policy.conditions.source = source;
    for (int frame = 0; frame < 100; ++frame) driver.packet(frame);
    EXPECT_EQ(driver.policy.packets_must_wait(), source == AncSource::Paced);
    driver.frames(0, 50);
    EXPECT_FALSE(driver.policy.packets_must_wait());
  }
}

TEST(HoldPolicy, APacedSourcesRarePacketsMayBeAnyWayAhead) {
  HoldDriver driver;
  driver.policy.conditions.source = AncSource::Paced;
  for (const int frame : {10, 80'000, 4000, 5000}) driver.packet(frame);
  driver.frames(0, 5100);
  EXPECT_EQ(driver.on_own_frame(), 3U);
  EXPECT_EQ(rules(driver.findings), "no-frame") << "for the one that its source went back from";
}

TEST(HoldPolicy, NoFrameLeavesWhileASeekIsOnItsWay) {
  HoldDriver driver;
  driver.policy.end_packets(FrameMatcher::End::OfStream);
  driver.policy.set_seeking(true);
  driver.frames(0, 9);
  EXPECT_TRUE(driver.left.empty());
  driver.policy.set_seeking(false);
  driver.obey();
  EXPECT_EQ(driver.left.size(), 9U);
}

}  // namespace
}  // namespace sdianc::test
