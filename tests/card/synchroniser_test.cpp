// ancinsert card=decklink between the stock elements.
#include <random>
#include <set>

#include "card/on_air.hpp"

namespace sdianc::test {
namespace {

std::string relay(const std::string& mode, const std::string& between = "") {
  return kCardSource + " ! ancparse name=parse ! " + between +
         " ancinsert name=insert card=decklink ! " + card_sink(mode) +
         " decklinkaudiosrc ! queue ! decklinkaudiosink";
}

void expect_balance(GstElement* element) {
  EXPECT_EQ(stat(element, "packets-in") + stat(element, "packets-added"),
            stat(element, "packets-out") + stat(element, "packets-dropped"));
}

class CardSync : public testing::Test {
  void SetUp() override { SKIP_WITHOUT_DECKLINK_VANC(); }
};

TEST_F(CardSync, CarriesEveryModeBitForBit) {
  for (const char* mode : {"ntsc", "pal", "720p50", "720p5994", "1080i50", "1080i5994", "1080p25",
                           "1080p50", "1080p5994"}) {
    SCOPED_TRACE(mode);
    Rig rig;
    card::connect({.mode = mode});
    const Pipeline& pipeline = rig.add(relay(mode));
    rig.run_pictures(170);
    const Slots slots = on_air();
    expect_programme(slots, mode);
    expect_sound(slots, mode);
    EXPECT_EQ(slips_from(kSettled, slots), Slips{}) << runs_of(slots);
    EXPECT_THAT(runs_of(slots), testing::Not(HasSubstr("!")));
    EXPECT_EQ(stat(pipeline["parse"], "findings"), 0U);
    EXPECT_THAT(pipeline.messages.warnings(), testing::Not(HasSubstr("mode")));
  }
}

struct Drift {
  double input_ppm;
  double card_ppm;  // Against the system's clock, on which the pipeline then runs.
  Slips slips;
};

TEST_F(CardSync, DropsOrRepeatsAPictureButNoPacketAsClocksDrift) {
  for (const Drift& drift :
       {Drift{5000, 0, {5, 0}}, {-5000, 0, {0, 5}}, {0, 5000, {}}, {5000, -5000, {5, 0}}}) {
    SCOPED_TRACE(testing::Message() << drift.input_ppm << " " << drift.card_ppm);
    Rig rig(drift.card_ppm);
    card::connect({.mode = "ntsc", .ppm = drift.input_ppm});
    const Pipeline& pipeline = rig.add(relay("ntsc"));
    if (drift.card_ppm != 0)
      gst_pipeline_use_clock(GST_PIPELINE(pipeline.get()),
                             Object<GstClock>(gst_system_clock_obtain()).get());
    rig.run_pictures(1300);
    const Slots slots = on_air();
    expect_programme(slots, "ntsc");
    const Slips slips = slips_from(300, slots);
    EXPECT_NEAR(slips.dropped, drift.slips.dropped, drift.slips.dropped > 0 ? 1 : 0)
        << runs_of(slots);
    EXPECT_NEAR(slips.repeated, drift.slips.repeated, drift.slips.repeated > 0 ? 1 : 0)
        << runs_of(slots);
    EXPECT_THAT(runs_of(slots), testing::Not(HasSubstr("!")));
    EXPECT_GE(found(pipeline["insert"], "frame-slip"),
              static_cast<guint64>(slips.dropped + slips.repeated));
    expect_balance(pipeline["insert"]);
  }
}

TEST_F(CardSync, DoesSoThroughAQueue) {
  for (const double ppm : {10000, -10000}) {
    Rig rig;
    card::connect({.mode = "pal", .ppm = ppm});
    rig.add(kCardSource + " ! ancparse ! ancinsert card=decklink ! queue ! " + card_sink("pal"));
    rig.run_pictures(300);
    expect_programme(on_air(), "pal");
  }
}

// It shows that the card would give a fault away.
TEST_F(CardSync, WithoutItTheSinkLosesAndRepeatsPackets) {
  for (const int ppm : {5000, -5000}) {
    Rig rig;
    card::connect({.mode = "ntsc", .ppm = static_cast<double>(ppm)});
    rig.add(kCardSource + " ! " + card_sink("ntsc"));
    rig.run_pictures(600);
    const Slots slots = on_air();
    int numbers = 0;
    for (const card::Shown& slot : slots)
      numbers += static_cast<int>(only(slot.packets, kNumber).size());
    EXPECT_GT((slots.back().picture + 1 - numbers) * ppm, 0) << runs_of(slots);
  }
}

TEST_F(CardSync, RidesOutJitter) {
  Rig rig;
  card::connect({.mode = "pal"});
  const Pipeline& pipeline = rig.add(relay("pal"));
  pipeline.on_buffer("insert.sink", [random = std::minstd_rand(1)](Buffer& frame) mutable {
    GST_BUFFER_PTS(writable(frame)) += random() % (28 * GST_MSECOND);
  });
  rig.run_pictures(500);
  const Slots slots = on_air();
  expect_programme(slots, "pal");
  EXPECT_EQ(slips_from(150, slots), Slips{}) << runs_of(slots);
}

TEST_F(CardSync, HoldsThePictureButNotItsPacketsWhileTheSignalIsAway) {
  Rig rig;
  card::connect({.mode = "pal"});
  const Pipeline& pipeline = rig.add(relay("pal"));
  // The last picture has the cue, and the first copy of a caption's doubled code.
  rig.run_pictures(card::kCuePicture + 1);
  card::disconnect();
  rig.run_for(2 * kSecond);
  const guint64 reports = found(pipeline["insert"], "frame-slip");
  rig.run_for(kSecond);
  EXPECT_EQ(found(pipeline["insert"], "frame-slip"), reports);
  card::connect({.mode = "pal"});
  rig.run_pictures(120);
  const Slots slots = on_air();
  expect_programme(slots, "pal");
  EXPECT_NEAR(slips_from(card::kCuePicture, slots).repeated, 77, 2) << runs_of(slots);
  EXPECT_THAT(runs_of(slots), testing::Not(HasSubstr("!")));
  EXPECT_EQ(pipeline.messages.errors(), "");
  expect_balance(pipeline["insert"]);
}

// Holds each picture for as long as `delay` says, by the pipeline's clock.
void hold_pictures(const Pipeline& pipeline, const std::function<Time(int)>& delay) {
  pipeline.on_buffer("way.src", [&pipeline, delay, picture = 0](Buffer& frame) mutable {
    GstElement* element = pipeline["insert"];
    const Time wait = delay(picture++);
    if (wait == 0) return;
    const Object<GstClock> clock(gst_element_get_clock(element));
    const GstClockTime until = gst_element_get_base_time(element) + GST_BUFFER_PTS(frame.get()) +
                               static_cast<GstClockTime>(wait);
    GstClockID id = gst_clock_new_single_shot_id(clock.get(), until);
    gst_clock_id_wait(id, nullptr);
    gst_clock_id_unref(id);
  });
}

TEST_F(CardSync, CatchesUpAfterAStall) {
  Rig rig;
  card::connect({.mode = "pal"});
  const Pipeline& pipeline = rig.add(relay("pal", "queue name=way max-size-bytes=0 !"));
  hold_pictures(pipeline,
                [](int picture) { return picture == card::kCuePicture - 2 ? kSecond / 2 : 0; });
  rig.run_pictures(200);
  const Slots slots = on_air();
  expect_programme(slots, "pal");
  expect_sound(slots, "pal");
  EXPECT_GT(slips_from(0, slots).dropped, 5);
  EXPECT_THAT(runs_of(slots), testing::Not(HasSubstr("!")));
}

TEST_F(CardSync, ShowsPicturesThatAreAlwaysLaterThanTheLatency) {
  Rig rig;
  card::connect({.mode = "pal"});
  const Pipeline& pipeline = rig.add(relay("pal", "queue name=way max-size-bytes=0 !"));
  hold_pictures(pipeline,
                [](int picture) { return picture > 10 && picture < 180 ? kSecond / 2 : 0; });
  rig.run_pictures(300);
  Slots slots = on_air();
  expect_programme(slots, "pal");
  std::erase_if(slots, [](const card::Shown& slot) { return slot.picture > 175; });
  EXPECT_EQ(slips_from(kSettled, slots), Slips{}) << runs_of(slots);
}

TEST_F(CardSync, FollowsAChangeOfLatency) {
  Rig rig;
  card::connect({.mode = "pal"});
  const Pipeline& pipeline = rig.add(relay("pal", "queue name=way max-size-bytes=0 !"));
  rig.run_pictures(80);
  for (const int latency_ms : {300, 185}) {
    gst_pipeline_set_latency(GST_PIPELINE(pipeline.get()), latency_ms * GST_MSECOND);
    rig.run_pictures(40);
  }
  const Slots slots = on_air();
  expect_programme(slots, "pal");
  EXPECT_THAT(runs_of(slots), testing::Not(HasSubstr("!")));
}

TEST_F(CardSync, WhatItCannotKeepInStepIsReported) {
  const auto slips_unknown = [](const Pipeline& pipeline, const char* why) {
    return std::ranges::count_if(
        pipeline.messages.named("sdianc-finding"), [&](const Structure& each) {
          return text_of(each.get(), "seen").find(why) != std::string::npos;
        });
  };
  {
    Rig rig;
    card::connect({.mode = "pal"});
    const Pipeline& pipeline =
        rig.add(kCardSource + " ! ancinsert card=decklink ! queue ! " + card_sink("pal"));
    rig.run_pictures(60);
    const auto before = slips_unknown(pipeline, "a queue before the sink");
    gst_pipeline_set_latency(GST_PIPELINE(pipeline.get()), 300 * GST_MSECOND);
    rig.run_pictures(20);
    EXPECT_GT(slips_unknown(pipeline, "a queue before the sink"), before);
  }
  Rig rig;
  Pipeline& pipeline = rig.add(
      "videotestsrc pattern=black num-buffers=5 ! video/x-raw,format=v210,width=720,height=576,"
      "framerate=25/1 ! capssetter caps=video/x-raw,framerate=0/1 ! ancinsert card=decklink ! "
      "capssetter caps=video/x-raw,framerate=25/1 ! " +
      card_sink("pal"));
  rig.run_for(kSecond);
  EXPECT_EQ(slips_unknown(pipeline, "no fixed frame rate"), 1);
}

TEST_F(CardSync, KeepsToTheCardsRateIfTheVideoHasAnotherAndWarns) {
  for (const auto& [video, mode] :
       {std::pair("720p50", "720p5994"), {"720p5994", "720p50"}, {"1080i50", "1080i5994"}}) {
    Rig rig;
    card::connect({.mode = video});
    const Pipeline& pipeline = rig.add(relay(mode));
    rig.run_pictures(60);
    expect_each_number_once(on_air());
    EXPECT_THAT(runs_of(on_air()), testing::Not(HasSubstr("!")));
    EXPECT_THAT(pipeline.messages.warnings(), HasSubstr("but the card's mode has"));
  }
}

TEST_F(CardSync, WarnsOfASinkThatIgnoresTimes) {
  Rig rig;
  card::connect({.mode = "pal"});
  const Pipeline& pipeline =
      rig.add(kCardSource + " ! ancinsert card=decklink ! " + card_sink("pal") + " sync=false");
  rig.run_pictures(2);
  EXPECT_THAT(pipeline.messages.warnings(), HasSubstr("Leave sync on"));
}

TEST_F(CardSync, APauseLosesNoPacketAndItsRepeatsAreReported) {
  for (int ms = 500; ms < 540; ms += 4) {
    Rig rig;
    Pipeline& pipeline = rig.add(
        "videotestsrc name=source pattern=black num-buffers=50 ! "
        "video/x-raw,format=v210,framerate=25/1 ! ancinsert name=insert card=decklink ! " +
        card_sink("pal"));
    pipeline.add_packets("source.src", [](int frame) {
      return Packets{at(build(0x5A, 1, {0, static_cast<std::uint8_t>(frame)}), 13)};
    });
    rig.run_for(kSecond);
    const guint64 reports = found(pipeline["insert"], "frame-slip");
    gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
    rig.run_for(ms * kMillisecond);
    pipeline.play();
    EXPECT_EQ(rig.run_to_end(pipeline), "");
    rig.run_for(kSecond / 10);
    std::set<int> numbers;
    for (const card::Shown& slot : card::shown()) {
      for (const card::Anc& packet : slot.packets) numbers.insert(packet.payload().at(1));
    }
    EXPECT_EQ(numbers.size(), 50U) << ms;
    EXPECT_GT(found(pipeline["insert"], "frame-slip"), reports) << ms;
  }
}

TEST_F(CardSync, LeavesNoPacketOnTheCardAtEitherEnd) {
  Rig rig;
  const Pipeline& pipeline = rig.add(
      "videotestsrc is-live=true num-buffers=5 ! video/x-raw,format=v210,framerate=25/1 ! "
      "ancinsert card=decklink packets=5A/01@13=0000 ! " +
      card_sink("pal"));
  EXPECT_EQ(rig.run_to_end(pipeline), "");
  rig.run_for(kSecond);
  std::size_t packets = 0;
  for (const card::Shown& slot : card::shown()) packets += slot.packets.size();
  EXPECT_EQ(packets, 5U);
  EXPECT_TRUE(card::shown().back().empty);
}

TEST_F(CardSync, AFull720pLineLosesNothing) {
  // With their flags they have 1280 words.
  Ancs full;
  for (const std::size_t size : {255, 255, 255, 255, 225})
    full.push_back(card::Anc::of(9, 0x51, 1, Bytes(size, 7)));
  Rig rig;
  Pipeline& pipeline = rig.add(
      "videotestsrc name=source is-live=true num-buffers=1 ! "
      "video/x-raw,format=v210,framerate=50/1 ! ancinsert card=decklink ! " +
      card_sink("720p50"));
  pipeline.add_packets("source.src", [&](int) {
    Packets packets;
    for (const card::Anc& each : full) packets.push_back(at(each.words, each.line));
    return packets;
  });
  EXPECT_EQ(rig.run_to_end(pipeline), "");
  rig.run_for(kSecond / 10);
  ASSERT_FALSE(on_air().empty());
  full.back().line = 10;
  EXPECT_EQ(on_air()[0].packets, full);
  EXPECT_THAT(pipeline.messages.findings(), HasSubstr("moved"));
}

}  // namespace
}  // namespace sdianc::test
