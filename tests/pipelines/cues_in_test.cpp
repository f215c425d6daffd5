// SCTE-35 into SCTE-104, by anctsdemux and by scte35to104 behind a stock tsdemux.
#include <set>

#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"
#include "support/splice_sections.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;
using testing::SizeIs;

constexpr std::int64_t kTicksAFrame = 3600;

struct Message {
  int picture;
  Bytes operations;  // From their count on.

  // Counted from the first picture, for a splice request or else a time signal.
  double splice_ms() const {
    const std::size_t at = operations.at(2) == 0x01 ? 12 : 5;
    return (picture * 40.0) + (operations.at(at) << 8) + operations.at(at + 1);
  }
};

constexpr const char* kAfterDeinterlace =
    "tsdemux send-scte35-events=true ! h264parse ! avdec_h264 max-threads=1 ! "
    "deinterlace mode=interlaced method=linear fields=top ! scte35to104";

struct Way {
  const char* name;
  const char* elements;
  bool live;
};

class CuesIn : public testing::TestWithParam<Way> {
 protected:
  void SetUp() override {
    SKIP_WITHOUT_ST2038_IN_TS();
    if (GetParam().elements == std::string_view(kAfterDeinterlace) &&
        usual_codec().fields == Codec::Fields::APesEach) {
      SKIP_BEFORE_GSTREAMER(28, "The right PTS for two fields from avdec_h264");
    }
  }

  std::vector<Message> receive(const Transmission& stream) {
    const std::string elements =
        fmt::format("{} ! fakesink name=out async=false", GetParam().elements);
    write_file(scratch_ / "cues.ts", file_of(stream));
    std::vector<Message> messages;
    std::set<int> numbers;
    const auto run = [&](Pipeline& pipeline, const std::function<std::string()>& play) {
      pipeline.on_buffer("out.sink", [&](Buffer& picture) {
        for (const Packet& packet : attached(picture.get())) {
          const Bytes payload = bytes_of(packet);
          EXPECT_TRUE(numbers.insert(payload.at(7)).second) << "each has a new message number";
          messages.push_back({number_shown(picture.get()), {payload.begin() + 12, payload.end()}});
        }
      });
      EXPECT_EQ(play(), "");
      findings_ = pipeline.messages.findings();
      pipeline.stop();
    };
    if (GetParam().live) {
      LivePipeline pipeline(elements);
      run(pipeline, [&] { return pipeline.receive_all(stream); });
    } else {
      Pipeline pipeline("filesrc location=" + (scratch_ / "cues.ts") + " ! " + elements);
      run(pipeline, [&] { return pipeline.run(); });
    }
    return messages;
  }
  static bool is_the_bin() { return std::string_view(GetParam().elements).starts_with("anc"); }

  Scratch scratch_;
  std::string findings_;
};

TEST_P(CuesIn, TheFrameAndThePreRollComeToTheSpliceTime) {
  for (const std::int64_t first : {std::int64_t{900'000}, kPtsWrap - (100 * kTicksAFrame)}) {
    for (const std::int64_t adjustment : {std::int64_t{0}, kPtsWrap - 5, std::int64_t{1} << 32}) {
      SCOPED_TRACE(fmt::format("from {}, adjusted by {}", first, adjustment));
      const auto at_ms = [&](std::int64_t ms) { return first + (90 * ms); };
      const std::vector<Message> messages = receive(
          with_cues({.frames = 300, .first_pts = first},
                    {{kSecond, start_of(1, at_ms(7013), adjustment)},
                     {2 * kSecond,
                      splice_section(6, splice_time(at_ms(62'000) - adjustment), {}, adjustment)},
                     {3 * kSecond, start_of(2, at_ms(74'500), adjustment)}}));
      ASSERT_THAT(messages, SizeIs(3));
      EXPECT_NEAR(messages[0].splice_ms(), 7013, 1);
      EXPECT_NEAR(messages[1].splice_ms(), 62'000, 1);
      EXPECT_NEAR(messages[2].splice_ms(), 74'500, 1);
      EXPECT_NEAR(messages[2].picture, (74'500 - 65'535) / 40.0, 5)
          << "held until its pre-roll fits";
      EXPECT_EQ(findings_, "");
    }
  }
}

TEST_P(CuesIn, ClockRecoveryDoesNotMoveASplice) {
  Transmission stream =
      with_cues({.frames = 400}, {{12 * kSecond, start_of(1, 900'000 + (90 * 15'000))}});
  for (Timed& each : stream) each.at += each.at < 2 * kSecond ? 100 * kMillisecond : 0;
  std::ranges::for_each(
      stream, [last = Time{0}](Timed& each) mutable { each.at = last = std::max(last, each.at); });
  const std::vector<Message> messages = receive(stream);
  ASSERT_THAT(messages, SizeIs(1));
  EXPECT_NEAR(messages[0].splice_ms(), 15'000, 1);
}

TEST_P(CuesIn, ARepeatGivesNothingUnlessItsEventWasCancelled) {
  const Bytes start = start_of(42, 900'000 + (200 * kTicksAFrame));
  Sections sections;
  for (const Bytes& each :
       {start, start, splice_section(0, {}), start, cancel_of(42), cancel_of(42), start})
    sections.emplace_back(kSecond + (std::ssize(sections) * 500 * kMillisecond), each);
  std::vector<int> types;
  for (const Message& message : receive(with_cues({}, sections)))
    types.push_back(message.operations.at(5));
  EXPECT_THAT(types, ElementsAre(1, 5, 1));
}

TEST_P(CuesIn, ASecondBreakOfTheSameEventIsNoRepeat) {
  const Bytes out = splice_section(5, bytes("00 00 00 2A 7F DF 00 01 00 00"));
  const Bytes in = splice_section(5, bytes("00 00 00 2A 7F 5F 00 01 00 00"));
  const Sections sections{
      {kSecond, out}, {2 * kSecond, out}, {5 * kSecond, in}, {9 * kSecond, out}};
  std::vector<int> types;
  for (const Message& message : receive(with_cues({.frames = 275}, sections)))
    types.push_back(message.operations.at(5));
  EXPECT_THAT(types, ElementsAre(2, 4, 2));
}

TEST_P(CuesIn, DescriptorsAndTierGoAlong) {
  const Bytes segmentation =
      bytes("02 14 43 55 45 49 00 00 00 07 7F DF 00 00 29 E2 D5 00 00 34 01 01");
  const Bytes others =
      bytes("00 08 43 55 45 49 00 00 01 35 01 08 43 55 45 49 32 5F 31 23 0B 05 54 56 43 54 11");
  const std::vector<Message> messages = receive(
      with_cues({.rate = {30000, 1001}},
                {{kSecond, splice_section(6, {0x7F}, join({segmentation, others}), 0, 0x234)}}));
  ASSERT_THAT(messages, SizeIs(1));
  EXPECT_EQ(
      messages[0].operations,
      bytes(
          "06 01 04 00 02 00 00 01 0B 00 12 00 00 00 07 00 00 1E 00 00 34 01 01 0F 00 01 01 01 03 "
          "01 0A 00 05 01 00 00 01 35 01 09 00 04 32 02 31 23 01 08 00 08 01 0B 05 54 56 43 54 11 "
          "01 0F 00 02 02 34"));
}

// 5399394 ticks are 59 s and 24.8 frames.
TEST_P(CuesIn, ADurationsFramesStayBelowTheRate) {
  const Bytes segmentation =
      bytes("02 14 43 55 45 49 00 00 00 07 7F DF 00 00 52 63 62 00 00 34 01 01");
  const std::vector<Message> messages =
      receive(with_cues({}, {{kSecond, splice_section(6, {0x7F}, segmentation)}}));
  EXPECT_EQ(messages.at(0).operations, bytes("02 01 04 00 02 00 00 01 0B 00 12 00 00 00 07 00 00 "
                                             "3C 00 00 34 01 01 00 00 01 01 01 03"));
}

TEST_P(CuesIn, WhatScte104CannotSayIsReported) {
  const Bytes by_component = splice_section(5, bytes("00 00 00 09 7F 9F 01 11 00 01 00 00"));
  EXPECT_THAT(receive(with_cues({}, {{kSecond, by_component}})), SizeIs(0));
  EXPECT_EQ(findings_, "cue-unsent");
  const std::vector<Message> past = receive(with_cues({}, {{3 * kSecond, start_of(1, 900'000)}}));
  EXPECT_EQ(past.at(0).operations.at(5), 2) << "immediate";
  EXPECT_EQ(findings_, "late");
}

TEST_P(CuesIn, EachArrivesOnFieldPicturesAndThroughAnyNetwork) {
  for (const Codec& codec : kBroadcastH264) {
    Sections sections;
    for (int cue = 0; cue < 22; ++cue)
      sections.emplace_back(kSecond + (cue * (130 * kMillisecond)),
                            start_of(cue, 900'000 + ((200 + cue) * kTicksAFrame)));
    const std::vector<Message> messages =
        receive(through(with_cues({.codec = codec}, sections), uneven_networks()[1].second));
    ASSERT_THAT(messages, SizeIs(22)) << codec.name;
    for (int cue = 0; cue < 22; ++cue)
      EXPECT_NEAR(messages[cue].splice_ms(), (200 + cue) * 40, 1) << codec.name;
    EXPECT_EQ(findings_, "") << codec.name;
  }
}

TEST_P(CuesIn, OneFromBeforeTheFirstPictureIsTimed) {
  // tsdemux fails an assertion of its own on it, and goes on.
  const GLogLevelFlags fatal = g_log_set_always_fatal(G_LOG_LEVEL_ERROR);
  if (is_the_bin()) g_log_set_always_fatal(fatal);
  const std::vector<Message> messages =
      receive(with_cues({}, {{kMillisecond, start_of(2, 1'800'000)}}));
  g_log_set_always_fatal(fatal);
  ASSERT_THAT(messages, SizeIs(1));
  EXPECT_NEAR(messages[0].splice_ms(), 10'000, 1);
}

TEST_P(CuesIn, TheBinReportsABadCrc) {
  if (!is_the_bin()) GTEST_SKIP() << "a stock tsdemux crashes on it";
  Bytes bad = start_of(1, 1'800'000);
  bad[20] ^= 1U;
  EXPECT_THAT(receive(with_cues({}, {{kSecond, bad}})), SizeIs(0));
  EXPECT_EQ(findings_, "scte35-syntax");
}

constexpr const char* kBin = "anctsdemux cues=true ! avdec_h264 max-threads=1";
constexpr const char* kAfterDecoder =
    "tsdemux send-scte35-events=true ! h264parse ! avdec_h264 max-threads=1 ! scte35to104";
constexpr const char* kBeforeDecoder =
    "tsdemux send-scte35-events=true ! h264parse ! scte35to104 ! avdec_h264 max-threads=1";

INSTANTIATE_TEST_SUITE_P(By, CuesIn,
                         testing::Values(Way{"BinLive", kBin, true}, Way{"BinFile", kBin, false},
                                         Way{"ElementLive", kAfterDecoder, true},
                                         Way{"ElementFile", kBeforeDecoder, false},
                                         Way{"ElementBehindALossOfMetas", kAfterDeinterlace, true}),
                         [](const auto& way) { return way.param.name; });

// The sections between are written by libgstmpegts.
TEST(CuesThereAndBack, KeepTheirMeaning) {
  SKIP_WITHOUT_ST2038_IN_TS();
  const std::map<int, Bytes> sent{
      {10, bytes("02 01 01 00 0E 01 00 00 12 34 45 67 13 88 01 18 01 02 01 01 0F 00 02 02 34")},
      {40, bytes("02 01 04 00 02 0F A0 01 0B 00 12 00 00 00 01 00 00 3D 00 00 34 00 00 00 00 00 00 "
                 "00 03")},
      {70, bytes("01 01 01 00 0E 03 00 00 12 34 45 67 0F A0 00 00 01 02 00")}};
  Pipeline pipeline(
      fmt::format("appsrc name=source format=time caps={},framerate=25/1 ! x264enc ! anctsmux "
                  "scte-35-pid=500 ! "
                  "identity name=wire ! {} ! fakesink name=out",
                  kNumberedCaps, kBin));
  // Only SCTE-35 gets through.
  pipeline.on_buffer("wire.src", [](Buffer& datagram) {
    TsPackets packets = split_ts(content_of(datagram.get()));
    std::erase_if(packets, [](const Bytes& packet) { return pid_of(packet) == kAncPid; });
    datagram = buffer_of(join(packets));
  });
  std::vector<Message> received;
  pipeline.on_buffer("out.sink", [&](Buffer& picture) {
    for (const Packet& packet : attached(picture.get())) {
      const Bytes payload = bytes_of(packet);
      received.push_back({number_shown(picture.get()), {payload.begin() + 12, payload.end()}});
    }
  });
  pipeline.play();
  for (int frame = 0; frame < 100; ++frame) {
    Packets packets;
    if (const auto cue = sent.find(frame); cue != sent.end())
      packets.push_back(at(build(0x41, 0x07,
                                 join({bytes("08 FF FF"),
                                       big_endian(cue->second.size() + 11, 2),
                                       {0, 0, static_cast<std::uint8_t>(frame), 0, 0, 0, 0},
                                       cue->second})),
                           12));
    pipeline.feed("source", buffer_of(picture_showing(frame), frame * kFrame, packets));
  }
  pipeline.end("source");
  ASSERT_EQ(pipeline.finish(), "");
  ASSERT_THAT(received, SizeIs(sent.size()));
  auto next = received.begin();
  for (const auto& [frame, operations] : sent) {
    EXPECT_NEAR(next->splice_ms(), (Message{frame, operations}.splice_ms()), 1);
    const std::ptrdiff_t pre_roll = operations[2] == 0x01 ? 12 : 5;
    std::copy_n(operations.begin() + pre_roll, 2, next->operations.begin() + pre_roll);
    EXPECT_EQ(next++->operations, operations);
  }
}

}  // namespace
}  // namespace sdianc::test
