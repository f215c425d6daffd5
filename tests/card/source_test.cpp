// ancparse behind the stock source.
#include "card/on_air.hpp"

namespace sdianc::test {
namespace {

class CardSource : public testing::Test {
 protected:
  void SetUp() override {
    SKIP_WITHOUT_DECKLINK_VANC();
    rig_.emplace();
  }

  const Pipeline& capture(const std::string& elements, const card::Signal& signal, int pictures) {
    rig_.emplace();
    frames_.clear();
    Pipeline& pipeline = rig_->add(elements + " ! fakesink name=out");
    pipeline.collect("out.sink", frames_);
    card::connect(signal);
    rig_->run_pictures(pictures);
    card::disconnect();
    rig_->run_for(kSecond / 10);
    EXPECT_EQ(rig_->end(pipeline), "");
    return pipeline;
  }

  std::vector<Packets> frames_;
  std::optional<Rig> rig_;
};

TEST_F(CardSource, AHealthyFeedHasNoFindingAndItsMarksAreCounted) {
  for (const char* damaged : {"mend", "drop"}) {
    for (const char* mode : {"ntsc", "1080i50"}) {
      const Pipeline& pipeline =
          capture(kCardSource + " ! ancparse name=parse damaged=" + damaged, {.mode = mode}, 30);
      EXPECT_EQ(pipeline.messages.findings(), "");
      EXPECT_GT(stat(pipeline["parse"], "packets-mended"), 0U);
      ASSERT_EQ(frames_.size(), 30U);
      for (int picture = 1; picture < 30; ++picture)
        ASSERT_EQ(as_ancs(frames_[static_cast<std::size_t>(picture)]),
                  card::programme(card::mode_named(mode), picture));
    }
  }
}

TEST_F(CardSource, EightBitsGetAWarningThatNamesTheCure) {
  const auto warnings = [&](const std::string& settings) {
    const std::string text =
        capture("decklinkvideosrc output-vanc=true " + settings + " ! ancparse", {.mode = "pal"}, 5)
            .messages.warnings();
    int count = 0;
    for (std::size_t at = 0; (at = text.find("video-format=10bit-yuv", at)) != std::string::npos;
         ++at)
      ++count;
    return count;
  };
  EXPECT_EQ(warnings("mode=pal"), 1);
  EXPECT_EQ(warnings("mode=pal video-format=10bit-yuv"), 0);
  // Its first frames are 8-bit too, but have no signal.
  EXPECT_EQ(warnings("mode=auto"), 0);
}

// What the manual says of it.
TEST_F(CardSource, DropsABadChecksumAndHidesBadParity) {
  const card::Anc good = card::Anc::of(9, 0x50, 1, {1, 2});
  card::Anc bad_sum = good;
  bad_sum.words.back() ^= 1U;
  card::Anc bad_parity{10, with_checksum(words("250 101 102 201 102"))};
  const Pipeline& pipeline =
      capture(kCardSource + " ! ancparse",
              {.mode = "1080p25",
               .packets = [&](const card::Mode&, int) { return Ancs{bad_sum, bad_parity}; }},
              2);
  ASSERT_EQ(frames_.size(), 2U);
  EXPECT_EQ(as_ancs(frames_[1]), (Ancs{{10, good.words}}));
  EXPECT_EQ(pipeline.messages.findings(), "");
}

// The frame's number in its minute, by ST 12-2. Above 30 fps, VITC's field mark tells a pair apart.
int frame_in_vitc(const Packet& vitc, int fps) {
  const Bytes at = bytes_of(vitc);
  const int frames = (at[0] >> 4) + ((at[2] >> 4 & 3) * 10);
  const int seconds = (at[4] >> 4) + ((at[6] >> 4 & 7) * 10);
  return (seconds * fps) + (fps > 30 ? (2 * frames) + (at[fps == 50 ? 14 : 6] >> 7) : frames);
}

TEST_F(CardSource, HancTimecodeReachesTheTransportStream) {
  for (const char* mode : {"pal", "720p50", "720p5994"}) {
    const int fps = card::mode_named(mode).nominal_rate();
    const Pipeline& pipeline = capture(
        kCardSource +
            " ! ancparse ! videoconvert ! video/x-raw,format=I420 ! x264enc speed-preset=ultrafast "
            "! anctsmux ! anctsdemux ! avdec_h264 ! ancparse keep=timecode",
        {.mode = mode, .timecode = true}, 70);
    EXPECT_EQ(pipeline.messages.findings(), "") << mode;
    ASSERT_EQ(frames_.size(), 70U) << mode;
    // Above 30 fps, the first frame does not show which of a pair it is.
    for (std::size_t picture = fps > 30 ? 1 : 0; picture < frames_.size(); ++picture) {
      ASSERT_EQ(frames_[picture].size(), fps > 30 ? 2U : 3U) << mode << " " << picture;
      ASSERT_EQ(frame_in_vitc(frames_[picture][0], fps), picture) << mode;
    }
  }
}

// GStreamer makes no meta of the first four frames of such a minute.
TEST_F(CardSource, HancTimecodeRunsThroughAMinuteAt5994) {
  const Pipeline& pipeline = capture(kCardSource + " ! ancparse keep=timecode",
                                     {.mode = "720p5994", .timecode = true}, 3610);
  EXPECT_EQ(pipeline.messages.findings(), "");
  ASSERT_EQ(frames_.size(), 3610U);
  for (std::size_t picture = 3590; picture < frames_.size(); ++picture)
    EXPECT_EQ(frame_in_vitc(frames_[picture].at(0), 60), picture < 3600 ? picture : picture - 3596);
}

TEST_F(CardSource, TimecodeThatIsDroppedStaysDropped) {
  capture(kCardSource + " ! ancparse drop=timecode ! ancparse keep=timecode",
          {.mode = "pal", .timecode = true}, 3);
  EXPECT_EQ(frames_, std::vector<Packets>(3));
}

TEST_F(CardSource, TimecodeInVancIsNotDoubled) {
  const card::Anc own = card::Anc::of(10, 0x60, 0x60, Bytes(16));
  capture(kCardSource + " ! ancparse",
          {.mode = "1080p25",
           .timecode = true,
           .packets = [&](const card::Mode&, int) { return Ancs{own}; }},
          1);
  ASSERT_EQ(frames_.size(), 1U);
  EXPECT_EQ(as_ancs(frames_[0]), Ancs{own});
}

TEST_F(CardSource, FollowsAChangeOfFormat) {
  Pipeline& pipeline = rig_->add(kCardSource + " ! ancparse ! fakesink name=out");
  pipeline.collect("out.sink", frames_);
  const std::array modes{"1080i5994", "pal", "720p50"};
  for (const char* mode : modes) {
    card::connect({.mode = mode});
    rig_->run_pictures(10);
  }
  EXPECT_EQ(rig_->end(pipeline), "");
  ASSERT_GE(frames_.size(), 29U);
  for (const std::size_t picture : {9, 19, 28})
    EXPECT_EQ(as_ancs(frames_[picture]),
              card::programme(card::mode_named(modes[picture / 10]), static_cast<int>(picture)));
}

}  // namespace
}  // namespace sdianc::test
