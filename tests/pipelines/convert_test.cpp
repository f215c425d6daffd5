// ancdetach and ancconvert around the stock elements.
#include "pipelines/converting.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

struct Change {
  const char* name;
  VideoShape from;
  VideoShape to;
  const char* pattern;  // Of `interlace`, which takes frames at `through`.
  Rate through;
  const char* places;  // Of a frame with no cue, and without the unknown packets.
  const char* payload_id;
};

std::ostream& operator<<(std::ostream& out, const Change& change) { return out << change.name; }

std::string converters(const Change& change) {
  VideoShape scaled = change.to;
  scaled.interlaced = change.to.interlaced && change.pattern == nullptr;
  if (change.pattern != nullptr) scaled.rate = change.through;
  return fmt::format(
      "{}videoscale method=nearest-neighbour ! videorate ! {} ! {}",
      change.from.interlaced && !scaled.interlaced ? "deinterlace method=scalerbob ! " : "",
      caps_of(scaled),
      change.pattern != nullptr
          ? fmt::format("interlace field-pattern={} ! {} ! ", change.pattern,
                        change.pattern[2] == '3' ? "video/x-raw" : caps_of(change.to))
          : "");
}

class Converts : public testing::TestWithParam<Change> {};

TEST_P(Converts, EveryService) {
  const Change& change = GetParam();
  const Outcome sent{programme(change.from, change.from.rate.nominal() * 5 / 4)};
  const Outcome got = run(change.from, sent.frames,
                          "payloadidtag depth=10 name=tag ! ancdetach ! " + converters(change) +
                              "ancconvert name=convert" + kCheck);
  EXPECT_EQ(got.findings, "");
  EXPECT_EQ(got.captions().pairs, sent.captions().pairs);
  EXPECT_EQ(got.captions().triplets, sent.captions().triplets);
  EXPECT_EQ(got.words(kUnknown), sent.words(kUnknown));
  ASSERT_GE(std::ssize(got.frames), change.to.rate.nominal());
  std::vector<int> cues;
  for (std::size_t n = 0; n < got.frames.size(); ++n) {
    Packets regular = got.frames[n];
    for (const Packet& cue : only(kCue, regular)) {
      cues.push_back(bytes_of(cue).at(21));
      EXPECT_NEAR(time_of_frame(n, change.to.rate) + (pre_roll_of(cue) * kMillisecond),
                  time_of_frame(cues.back(), change.from.rate) + (5 * kSecond), kMillisecond);
    }
    std::erase_if(regular,
                  [](const Packet& each) { return each.id() == kCue || each.id() == kUnknown; });
    std::string lines;
    for (const Packet& each : regular)
      lines += fmt::format("{:02X}@{} ", each.id().did, each.location.line);
    ASSERT_EQ(lines, change.places) << n;
    ASSERT_EQ(bytes_of(only({0x41, 1}, regular).at(0)), bytes(change.payload_id));
  }
  EXPECT_THAT(cues, ElementsAre(3, 8));
}

constexpr VideoShape k1080i30{1920, 1080, k2997, true};
constexpr VideoShape k1080i25{1920, 1080, {25, 1}, true};
constexpr VideoShape k1080p50{1920, 1080, {50, 1}};
constexpr VideoShape k1080p25{1920, 1080, {25, 1}};
constexpr VideoShape k1080p24{1920, 1080, {24000, 1001}};
constexpr VideoShape k720p60{1280, 720, k5994};
constexpr VideoShape k2160p25{3840, 2160, {25, 1}};
constexpr VideoShape k525{720, 486, k2997, true};
constexpr VideoShape k625{720, 576, {25, 1}, true};
constexpr const char* kOn1125i = "60@9 60@10 41@11 60@571 41@10 41@572 61@9 41@573 ";
constexpr const char* kOnProgressive = "60@9 60@10 41@10 61@9 41@11 ";

INSTANTIATE_TEST_SUITE_P(
    From, Converts,
    testing::Values(
        Change{"1080i30To720p60", k1080i30, k720p60, nullptr, {}, kOnProgressive, "84 4A 00 00"},
        Change{"720p60To1080i30", k720p60, k1080i30, "1:1", k5994, kOn1125i, "85 06 20 00"},
        Change{"1080p50To1080i25", k1080p50, k1080i25, "1:1", {50, 1}, kOn1125i, "85 05 20 00"},
        Change{"1080i25To1080p50", k1080i25, k1080p50, nullptr, {}, kOnProgressive, "89 C9 80 01"},
        Change{"1080p24To1080i30", k1080p24, k1080i30, "2:3", k1080p24.rate, kOn1125i,
               "85 06 20 00"},
        Change{"1080i30To1080p24", k1080i30, k1080p24, nullptr, {}, kOnProgressive, "85 C2 20 00"},
        Change{"25To30", k1080i25, k1080i30, nullptr, {}, kOn1125i, "85 06 20 00"},
        Change{"30To25", k1080i30, k1080i25, nullptr, {}, kOn1125i, "85 05 20 00"},
        Change{"HdTo525",
               k1080i30,
               k525,
               nullptr,
               {},
               "60@12 60@13 41@14 60@275 41@13 41@276 61@12 41@277 ",
               "81 06 80 00"},
        Change{"525ToHd", k525, k1080i30, nullptr, {}, kOn1125i, "85 06 20 00"},
        Change{"HdTo625",
               k1080i25,
               k625,
               nullptr,
               {},
               "60@8 60@9 41@10 60@321 41@9 41@322 61@8 41@323 ",
               "81 05 80 00"},
        Change{"625ToHd", k625, k1080i25, nullptr, {}, kOn1125i, "85 05 20 00"},
        Change{"2160To1080", k2160p25, k1080p25, nullptr, {}, kOnProgressive, "85 C5 20 00"},
        Change{"1080To2160", k1080p25, k2160p25, nullptr, {}, kOnProgressive, "C0 C5 83 01"}),
    [](const auto& change) { return std::string(change.param.name); });

TEST(Conversion, WorksAfterAnEncoderThatReorders) {
  const VideoShape shape{64, 36, k2997};
  const std::vector<Packets> sent = programme(shape, 40);
  const std::string doubled = "ancdetach ! videorate ! video/x-raw,framerate=60000/1001 ! ";
  const Outcome got =
      run(shape, sent,
          doubled + "x264enc bframes=3 b-adapt=false ! ancconvert name=convert ! avdec_h264");
  EXPECT_EQ(got.findings, "");
  EXPECT_EQ(got.frames, run(shape, sent, doubled + "ancconvert name=convert").frames);
}

TEST(Conversion, AChangeOfShapeAsksForAspect) {
  const std::string boxed =
      "ancdetach ! videoscale ! video/x-raw,width=48,height=36,pixel-aspect-ratio=1/1 ! "
      "ancconvert name=convert";
  const std::vector<Packets> sent(3, {at(afd(), 11)});
  EXPECT_THAT(run(kSmall25, sent, boxed).warnings, HasSubstr("\"aspect\""));
  const Outcome got = run(kSmall25, sent, boxed + " aspect=letterbox");
  EXPECT_EQ(got.warnings, "");
  EXPECT_EQ(bytes_of(got.frames.at(2).at(0)), bytes("50 0 0 0 0 0 0 0"));
}

TEST(Conversion, ASeekLeavesNothingOfTheOldPlace) {
  Pipeline pipeline(
      "videotestsrc name=source ! video/x-raw,width=64,height=36,framerate=25/1 ! ancdetach ! "
      "queue "
      "! videorate ! video/x-raw,framerate=50/1 ! ancconvert name=convert ! fakesink name=out");
  pipeline.on_buffer("source.src", [](Buffer& frame) {
    attach(writable(frame),
           at(build(0x51, 1, big_endian(GST_BUFFER_PTS(frame.get()) / kFrame, 2)), 13));
  });
  Outcome got;
  pipeline.collect("out.sink", got.frames);
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  gst_element_get_state(pipeline.get(), nullptr, nullptr, GST_CLOCK_TIME_NONE);
  got.frames.clear();
  // The first event after the seek is lost as well.
  pipeline.on_event("convert.sink", [state = 0](Event& event) mutable {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEGMENT && state == 0) state = 1;
    if (gst_event_has_name(event.get(), "sdianc-detached") == FALSE || state != 1) return;
    state = 2;
    event.reset();
  });
  ASSERT_TRUE(gst_element_seek(pipeline.get(), 1.0, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                               GST_SEEK_TYPE_SET, 100 * kFrame, GST_SEEK_TYPE_SET, 103 * kFrame));
  ASSERT_EQ(pipeline.run(), "");
  std::vector<int> numbers;
  numbers.reserve(got.frames.size());
  for (const Packets& frame : got.frames)
    numbers.push_back(frame.empty() ? 0 : bytes_of(frame[0])[1]);
  EXPECT_THAT(numbers, ElementsAre(100, 0, 101, 0, 102, 0));
  EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "event-lost");
  expect_balance(pipeline["convert"]);
}

TEST(Conversion, FollowsCapsThatChangeLiveAndAddsNoLatency) {
  const std::string hd = raw_caps(1280, 720, "framerate=25/1", "GRAY8");
  Harness detach("ancdetach", hd, true);
  Harness convert("ancconvert", hd, true);
  for (const Harness* each : {&detach, &convert}) {
    gst_harness_set_upstream_latency(each->get(), 7 * GST_MSECOND);
    EXPECT_EQ(gst_harness_query_latency(each->get()), 7 * GST_MSECOND);
  }
  const auto pass = [&](const Packets& packets) {
    detach.pass(packets);
    while (Event event{gst_harness_try_pull_event(detach.get())}) {
      if (GST_EVENT_TYPE(event.get()) == GST_EVENT_CUSTOM_DOWNSTREAM) convert.push(event.release());
    }
    return convert.pass();
  };
  const auto sent = [](int counter) {
    return Packets{at(build(0x61, 1, cdp_of(counter, {25, 1}, bytes("FC C1 C2 FD 80 80"))), 20, 0)};
  };
  EXPECT_EQ(pass(sent(7)), sent(7));
  // With a new segment too, it would be a cut.
  detach.push(gst_event_new_caps(
      Caps(gst_caps_from_string(raw_caps(1920, 1080, "framerate=25/1", "GRAY8").c_str())).get()));
  EXPECT_EQ(pass(sent(50)), Packets{at(words_of(sent(8)[0]), 9, 0)});
  convert.set_caps(raw_caps(1920, 1080, "framerate=25/1", "GRAY8"));
  EXPECT_EQ(pass(sent(9)), sent(9));
  EXPECT_THAT(convert.findings(), IsEmpty());
}

}  // namespace
}  // namespace sdianc::test
