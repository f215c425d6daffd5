// ancdetach and ancconvert around elements that lose metas, pictures or events.
#include <future>

#include "pipelines/converting.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;

std::vector<Packets> numbered_frames(int frames) {
  std::vector<Packets> all;
  all.reserve(frames);
  for (int n = 0; n < frames; ++n)
    all.push_back(
        {at(build(0x51, 1, big_endian(n, 2)), 13, 0), at(build(0xE7, 1, Bytes(24)), 90, 1928)});
  return all;
}

// Drops the buffers, or the events from ancdetach, that have these numbers.
template <class T>
std::function<void(Mini<T>&)> dropping(std::function<bool(int)> drops) {
  return [drops = std::move(drops), count = 0](Mini<T>& item) mutable {
    if constexpr (std::is_same_v<T, GstEvent>) {
      if (gst_event_has_name(item.get(), "sdianc-detached") == FALSE) return;
    }
    if (drops(count++)) item.reset();
  };
}

constexpr const char* kPair = "ancdetach ! identity name=between ! ancconvert name=convert";

TEST(SameFormat, PacketsPassBitForBitWhereMetasDoNot) {
  const std::vector<Packets> sent = numbered_frames(30);
  for (const char* elements :
       {"ancdetach ! queue ! ancdetach ! ancinsert drop=* ! ancconvert name=convert",
        "ancdetach ! compositor ! ancconvert name=convert",
        "x264enc bframes=2 b-adapt=false ! ancdetach ! avdec_h264 ! ancconvert name=convert",
        "ancdetach ! ancinsert drop=* ! x264enc bframes=2 b-adapt=false ! ancconvert name=convert "
        "! "
        "avdec_h264"}) {
    const Outcome got = run(kSmall25, sent, elements);
    EXPECT_EQ(got.frames, sent) << elements;
    EXPECT_EQ(got.findings, "") << elements;
    EXPECT_EQ(got.warnings.empty(),
              std::string_view(elements).find("drop") == std::string_view::npos)
        << elements;
  }
}

// The encoder gives its pictures the wrong metas, and the decoder some of them the wrong times.
TEST(SameFormat, EachPacketGoesOnceAroundAnEncoderThatMixesThemUp) {
  const Outcome sent{numbered_frames(30)};
  const Outcome got = run(
      kSmall25, sent.frames,
      "ancdetach ! avenc_mpeg2video max-bframes=2 ! avdec_mpeg2video ! ancconvert name=convert");
  EXPECT_EQ(got.all(kUnknown), sent.all(kUnknown));
  EXPECT_THAT(got.findings, testing::MatchesRegex("(late ?)+"));
}

TEST(SameFormat, ADroppedPicturesPacketsGoOnTheNext) {
  const std::vector<Packets> sent = numbered_frames(6);
  for (const bool with_its_event : {false, true}) {
    const Outcome got = run(kSmall25, sent, kPair, [&](Pipeline& pipeline) {
      pipeline.on_buffer("between.src", dropping<GstBuffer>([](int n) { return n == 2; }));
      pipeline.on_event("between.src",
                        dropping<GstEvent>([&](int n) { return n == 2 && with_its_event; }));
    });
    EXPECT_THAT(got.frames, ElementsAre(sent[0], sent[1],
                                        Packets{sent[2][0], sent[2][1], sent[3][0], sent[3][1]},
                                        sent[4], sent[5]));
    EXPECT_EQ(got.findings, with_its_event ? "event-lost late late" : "late late");
  }
}

TEST(SameFormat, ALeakyQueueLosesNoPacket) {
  Pipeline pipeline(
      source_of(kSmall25, 40) +
      "ancdetach name=detach ! queue leaky=downstream max-size-buffers=2 name=queue ! "
      "ancconvert ! fakesink name=out");
  const Outcome sent{numbered_frames(40)};
  Outcome got;
  std::promise<void> all_sent;
  pipeline.add_packets("source.src", [&](int n) { return sent.frames.at(n); });
  pipeline.on_event("queue.sink", [&](Event& event) {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_EOS) all_sent.set_value();
  });
  pipeline.on_buffer("queue.src",
                     [ready = all_sent.get_future().share()](Buffer&) { ready.wait(); });
  pipeline.collect("out.sink", got.frames);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_LE(got.frames.size(), 3U);
  EXPECT_EQ(got.all(kUnknown), sent.all(kUnknown));
  EXPECT_THAT(pipeline.messages.findings(), HasSubstr("event-lost"));
}

TEST(SameFormat, LostEventsAloneMoveNothing) {
  const std::vector<Packets> sent = numbered_frames(6);
  const Outcome got = run(kSmall25, sent, kPair, [](Pipeline& pipeline) {
    pipeline.on_event("between.src", dropping<GstEvent>([](int n) { return n == 2 || n > 3; }));
  });
  EXPECT_EQ(got.frames, sent);
  EXPECT_EQ(got.findings, "event-lost event-lost");
}

TEST(SameFormat, PacketsWithNoPictureLeftAreReported) {
  const Outcome got = run(kSmall25, numbered_frames(3), kPair, [](Pipeline& pipeline) {
    pipeline.on_buffer("between.src", dropping<GstBuffer>([](int n) { return n == 2; }));
  });
  EXPECT_EQ(got.findings, "no-frame no-frame");
}

TEST(SameFormat, PacketsAddedOnTheWayPassUnlessTheyDoubleAService) {
  const Outcome got =
      run(kSmall25, numbered_frames(3),
          "ancdetach ! ancinsert packets=\"51/01=FF;52/01=01;cue,type=start,id=1\" ! "
          "ancconvert name=convert");
  EXPECT_EQ(got.all(kUnknown), Outcome{numbered_frames(3)}.all(kUnknown));
  EXPECT_EQ(got.all({0x52, 1}).size(), 3U);
  EXPECT_EQ(got.all(kCue).size(), 1U);
  EXPECT_EQ(got.findings, "not-converted not-converted not-converted");
}

TEST(WithoutEvents, ItWarnsOnceAndWorksFromTheMetas) {
  const std::vector<Packets> sent = numbered_frames(5);
  const Outcome same = run(kSmall25, sent, kPair, [](Pipeline& pipeline) {
    pipeline.on_event("between.src", dropping<GstEvent>([](int) { return true; }));
  });
  EXPECT_EQ(same.frames, sent);
  EXPECT_EQ(std::ranges::count(same.warnings, '\n'), 1);
  EXPECT_THAT(same.warnings, HasSubstr("ancdetach"));

  const VideoShape shape{64, 36, k2997};
  const Outcome captions{programme(shape, 40)};
  const Outcome doubled =
      run(shape, captions.frames,
          "videorate ! video/x-raw,framerate=60000/1001 ! ancconvert name=convert" +
              std::string(kCheck));
  EXPECT_EQ(doubled.findings, "");
  EXPECT_EQ(doubled.all(kCaptions).size(), doubled.frames.size());
  EXPECT_EQ(doubled.captions().pairs, captions.captions().pairs);

  EXPECT_THAT(run(kSmall30i, sent, "deinterlace ! ancconvert name=convert").warnings,
              HasSubstr("ancdetach"));
}

}  // namespace
}  // namespace sdianc::test
