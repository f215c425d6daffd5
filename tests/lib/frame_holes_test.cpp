#include "join/frame_holes.hpp"

#include <gtest/gtest.h>

namespace sdianc::test {
namespace {

constexpr Time kHolePeriod = 40 * kMillisecond;

Time frames(double count) { return static_cast<Time>(count * kHolePeriod); }

class Holes : public testing::Test {
 protected:
  // Shows a frame at each of the times, in frames, and returns what that found.
  std::string show(std::initializer_list<double> times, bool has_packets = true) {
    Findings findings;
    for (const double time : times) {
      frame_.shown = frames(time);
      holes_.see(frame_, has_packets, findings);
    }
    std::string text;
    for (const Finding& finding : findings.kept()) text += finding.seen + ";";
    return text;
  }

  FrameHoles holes_;
  FrameTimes frame_{.period = kHolePeriod, .fixed_rate = true};
};

TEST_F(Holes, AreCounted) { EXPECT_EQ(show({0, 1, 3, 4, 8}), "1 frame missing;3 frames missing;"); }

TEST_F(Holes, AreNotJitterARepeatedFieldOrAStepBack) {
  EXPECT_EQ(show({0, 1.3, 2, 3.5, 4.5, 6.24, 1, 2}), "");
  EXPECT_EQ(show({3.75}), "1 frame missing;");
}

TEST_F(Holes, BeginWhereALongPictureEnds) {
  frame_.duration = frames(3);
  EXPECT_EQ(show({0}), "");
  frame_.duration = frames(2);
  EXPECT_EQ(show({3, 5}), "");
  EXPECT_EQ(show({10}), "3 frames missing;");
}

TEST_F(Holes, NeedAFixedRate) {
  frame_.fixed_rate = false;
  EXPECT_EQ(show({0, 1, 5}), "");
}

TEST_F(Holes, NeedPacketsWithinTheLastSecond) {
  EXPECT_EQ(show({0, 5}, false), "");
  EXPECT_EQ(show({6}), "");
  EXPECT_EQ(show({7, 32}, false), "24 frames missing;");
  EXPECT_EQ(show({40}, false), "");
}

TEST_F(Holes, DoNotSpanSegmentsOrAFrameWithNoTime) {
  EXPECT_EQ(show({0}), "");
  ++frame_.segment;
  EXPECT_EQ(show({5}), "");
  Findings findings;
  holes_.see({.period = kHolePeriod, .fixed_rate = true, .segment = frame_.segment}, true,
             findings);
  EXPECT_EQ(show({7}), "");
  EXPECT_EQ(show({9}), "1 frame missing;");
}

TEST_F(Holes, AreOnlyWhatGapsLeave) {
  holes_.see_gap(frames(5), frames(6));
  holes_.see_gap(frames(1), frames(2));
  holes_.see_gap(frames(2), frames(3));
  holes_.see_gap(frames(5), frames(6));
  EXPECT_EQ(show({0, 3, 4}), "");
  EXPECT_EQ(show({8}), "2 frames missing;");
}

}  // namespace
}  // namespace sdianc::test
