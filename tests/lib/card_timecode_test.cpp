// Timecode from the metas of decklinkvideosrc, for what the software card does not send.
#include "timecode/card_timecode.hpp"

#include <gtest/gtest.h>

namespace sdianc::test {
namespace {

// The frames of three minutes that get no timecode or a wrong one, as "first-last".
std::string wrong_frames(int fps, bool drops, bool in_pairs, int first) {
  CardTimecode timecode;
  const TimecodeCounter counter{fps, drops};
  std::vector<int> wrong;
  for (int frame = first; frame < 180 * fps; ++frame) {
    const TimeAddress sent = counter.address_of(frame);
    TimeAddress meta = sent;
    meta.frames /= in_pairs ? 2 : 1;
    meta.drop_frame = fps % 30 == 0;
    const bool is_refused =
        meta.drop_frame && meta.minutes > 0 && meta.seconds == 0 && meta.frames < fps / 15;
    if (timecode.read(is_refused ? std::nullopt : std::optional(meta), fps) != sent)
      wrong.push_back(frame);
  }
  return wrong.empty() ? "" : std::to_string(wrong.front()) + "-" + std::to_string(wrong.back());
}

TEST(CardTimecode, NumbersEachFrameOnceItKnowsHowTheMetasCount) {
  EXPECT_EQ(wrong_frames(25, false, false, 0), "");
  EXPECT_EQ(wrong_frames(30, true, false, 0), "");
  EXPECT_EQ(wrong_frames(50, false, true, 0), "0-0");
  EXPECT_EQ(wrong_frames(50, false, true, 1), "1-2");
  EXPECT_EQ(wrong_frames(50, false, false, 0), "0-1");
  EXPECT_EQ(wrong_frames(60, true, true, 0), "0-0");
  EXPECT_EQ(wrong_frames(60, true, false, 40), "");
}

TEST(CardTimecode, LearnsAtTheFirstMinuteThatASourceDropsNoNumbers) {
  EXPECT_EQ(wrong_frames(30, false, false, 0), "0-1799");
  EXPECT_EQ(wrong_frames(60, false, true, 0), "0-3603");
}

TEST(CardTimecode, EndsWithTheMetas) {
  CardTimecode timecode;
  EXPECT_TRUE(timecode.read(TimeAddress{1, 2, 3, 4, true}, 30));
  EXPECT_FALSE(timecode.read(std::nullopt, 30));
}

}  // namespace
}  // namespace sdianc::test
