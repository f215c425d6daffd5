#include "inspect/survey/timeline.hpp"

#include <gtest/gtest.h>

namespace sdianc {
namespace {

TEST(FrameSpans, KeepsLongRunsAndEveryCountWhereItFlickers) {
  FrameSpans frames;
  std::uint64_t added = 0;
  for (std::uint64_t frame = 0; frame < 30000; ++frame) {
    if (frame == 5000 || (frame >= 10000 && frame < 20000 && frame % 3 == 1)) continue;
    frames.add(frame);
    frames.add(frame);
    frames.fit(50);
    ++added;
  }
  ASSERT_LE(frames.spans().size(), 50U);
  EXPECT_EQ(frames.spans()[0].last, 4999U);
  EXPECT_EQ(frames.spans()[1].first, 5001U);
  for (const FrameSpans::Span& span : frames.spans()) {
    EXPECT_TRUE(span.is_whole() || span.last - span.first < frames.grain()) << span.first;
    added -= span.count;
  }
  EXPECT_EQ(added, 0U);
}

TEST(FrameMoments, GivesNoTimecodeRatherThanAWrongOne) {
  constexpr Rate kRate{30000, 1001};
  FrameMoments moments;
  const auto add = [&](std::uint64_t frame, const char* timecode) {
    const Time time = static_cast<Time>(frame) * kRate.period();
    moments.add({frame, time, TimeAddress::parse(timecode)}, time, kRate);
    moments.fit(10);
  };
  add(0, "00:00:59;28");
  add(3, "00:01:00;03");
  for (std::uint64_t frame = 4; frame < 100; ++frame) add(frame, "05:00:00;00");
  EXPECT_TRUE(moments.thinned);
  EXPECT_EQ(to_string(moments.moment_of(2).timecode), "00:01:00;02");
  EXPECT_EQ(to_string(moments.moment_of(50).timecode), "");
  EXPECT_EQ(moments.frame_at(1001 * kMillisecond), 30U);
}

TEST(KeptFrames, ARareEventOutlastsOneThatIsInEveryFrame) {
  KeptFrames kept;
  AncFrame frame;
  frame.packets.emplace_back();
  for (; frame.number < 20000; ++frame.number) {
    kept.note_event(frame.number, frame.number + 1);
    if (frame.number == 15001) kept.note_event(frame.number, 1);
    kept.add(frame, {frame.number}, {25, 1});
    kept.fit(10000);
  }
  kept.finish();
  EXPECT_EQ(kept.offered, 20000U);
  EXPECT_LT(kept.frames.size(), 100U);
  std::vector<std::uint64_t> late;
  for (const KeptFrame& each : kept.frames) {
    if (each.when.frame >= 100) late.push_back(each.when.frame);
  }
  ASSERT_EQ(late.size(), 17U);
  EXPECT_EQ(late.front(), 14993U);
  EXPECT_EQ(late.back(), 15009U);
}

}  // namespace
}  // namespace sdianc
