// Packets stay on their own pictures through a mixer, and through an encoder that mixes them up.
// Each picture shows its number in its brightness.
#include <gst/check/gsttestclock.h>

#include <iterator>
#include <sstream>

#include "pipelines/converting.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

constexpr int kMixed = 30;
constexpr std::size_t kPixels = std::size_t{64} * 48;

std::string mixer_caps(Rate rate) {
  return fmt::format(
      "video/x-raw,format=I420,width=64,height=48,framerate={}/{},pixel-aspect-ratio=1/1", rate.num,
      rate.den);
}

Packet cue_packet(int id) {
  return at(build(0x41, 7, scte104_payload({splice_request(1, id, 5000)})), 12, 0);
}

Buffer numbered_picture(int n, Rate rate, Time offset, const Packets& packets) {
  Bytes pixels(kPixels * 3 / 2, 128);
  std::fill_n(pixels.begin(), kPixels, 40 + (6 * n));
  Buffer picture = buffer_of(pixels, time_of_frame(n, rate) + offset, packets);
  GST_BUFFER_DURATION(picture.get()) = time_of_frame(n + 1, rate) - time_of_frame(n, rate);
  return picture;
}

Packets packets_of_picture(int n) {
  Packets packets{at(build(0x51, 1, big_endian(n, 1)), 13, 0)};
  if (n == 7) packets.push_back(cue_packet(1));
  return packets;
}

void feed_pictures(const Pipeline& pipeline, Rate rate, Time offset) {
  for (int n = 0; n < kMixed; ++n)
    pipeline.feed("main", numbered_picture(n, rate, offset, packets_of_picture(n)));
  pipeline.end("main");
}

// The packets on the first showing of each picture. Any other frame must have none.
struct Shown {
  explicit Shown(const Pipeline& pipeline) {
    pipeline.on_buffer("out.sink", [this](Buffer& frame) {
      const int level = content_of(frame.get()).at(0);
      const int number = level < 37 ? -1 : (level - 37) / 6;
      if (number < 0 || !pictures.emplace(number, attached(frame.get())).second)
        strays += attached(frame.get()).size();
    });
  }

  void expect_own_packets(const std::string& of_case) const {
    EXPECT_EQ(pictures.size(), kMixed) << of_case;
    EXPECT_EQ(strays, 0U) << of_case;
    for (const auto& [number, packets] : pictures) {
      const Outcome sent{{packets_of_picture(number)}};
      const Outcome got{{packets}};
      ASSERT_EQ(got.words(kUnknown), sent.words(kUnknown)) << of_case << ", picture " << number;
      ASSERT_EQ(got.words(kCue), sent.words(kCue)) << of_case << ", picture " << number;
    }
  }

  std::map<int, Packets> pictures;
  std::size_t strays = 0;
};

#define SKIP_WITHOUT_METAS_IN_COMPOSITOR() \
  SKIP_BEFORE_GSTREAMER(28, "a compositor that keeps metas")

TEST(Mixer, PacketsStayOnTheirPicturesAtAnyPhase) {
  SKIP_WITHOUT_METAS_IN_COMPOSITOR();
  for (const Rate rate : {Rate{25, 1}, k2997}) {
    for (const int phase : {0, 5, 16, 17, 20, 21, 30, 33, 39, 100}) {
      for (const char* after : {"identity", "videoscale ! video/x-raw,width=32,height=24"}) {
        Pipeline pipeline(fmt::format(
            "videotestsrc num-buffers=36 pattern=black ! {0} ! mix. appsrc name=main format=time "
            "caps=\"{0}\" ! ancdetach ! mix. compositor name=mix ! {0} ! {1} ! ancconvert ! "
            "fakesink name=out",
            mixer_caps(rate), after));
        const Shown shown(pipeline);
        feed_pictures(pipeline, rate, phase * kMillisecond);
        ASSERT_EQ(pipeline.run(), "");
        shown.expect_own_packets(fmt::format("{} fps, {} ms, {}", to_string(rate), phase, after));
        EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
      }
    }
  }
}

// A deinterlacer leaves no meta on the pictures.
TEST(Mixer, PacketsStayOnTheirPicturesBehindADeinterlacer) {
  for (const Rate rate : {Rate{25, 1}, k2997}) {
    for (const int phase : {0, 5, 20, 30, 100}) {
      Pipeline pipeline(fmt::format(
          "videotestsrc num-buffers=36 pattern=black ! {0} ! mix. appsrc name=main format=time "
          "caps=\"{0},interlace-mode=interleaved\" ! ancdetach ! deinterlace fields=top "
          "method=linear ! mix. compositor name=mix ! {0} ! ancconvert ! fakesink name=out",
          mixer_caps(rate)));
      const Shown shown(pipeline);
      feed_pictures(pipeline, rate, phase * kMillisecond);
      ASSERT_EQ(pipeline.run(), "");
      shown.expect_own_packets(fmt::format("{} fps, {} ms", to_string(rate), phase));
      EXPECT_EQ(pipeline.messages.alarms() + pipeline.messages.warnings(), "");
    }
  }
}

// Each input has every picture, but its own packets only while it is on air.
TEST(Mixer, ASwitchBeforeItTakesThePacketsAlong) {
  SKIP_WITHOUT_METAS_IN_COMPOSITOR();
  Pipeline pipeline(fmt::format(
      "appsrc name=main format=time caps=\"{0}\" ! tee name=t ! identity name=a ! ancdetach ! "
      "s.sink_0 t. ! identity name=b ! ancdetach ! s.sink_1 input-selector name=s "
      "sync-streams=false ! compositor ! {0} ! ancconvert ! fakesink name=out",
      mixer_caps({25, 1})));
  const auto is_on_b = [](int n) { return n >= 5 && n < 20; };
  pipeline.add_packets(
      "a.src", [&](int n) { return is_on_b(n) ? Packets{cue_packet(9)} : packets_of_picture(n); });
  pipeline.add_packets(
      "b.src", [&](int n) { return is_on_b(n) ? packets_of_picture(n) : Packets{cue_packet(9)}; });
  pipeline.on_buffer("t.sink", [&, n = 0](Buffer&) mutable {
    const Object<GstPad> input(
        gst_element_get_static_pad(pipeline["s"], is_on_b(n++) ? "sink_1" : "sink_0"));
    g_object_set(pipeline["s"], "active-pad", input.get(), nullptr);
  });
  const Shown shown(pipeline);
  for (int n = 0; n < kMixed; ++n) pipeline.feed("main", numbered_picture(n, {25, 1}, 0, {}));
  pipeline.end("main");
  ASSERT_EQ(pipeline.run(), "");
  shown.expect_own_packets("a switch");
  EXPECT_EQ(pipeline.messages.alarms() + pipeline.messages.warnings(), "");
}

// The mixer makes a frame at each tick of the clock, of what has arrived by then.
TEST(Mixer, PacketsStayOnTheirPicturesLive) {
  SKIP_WITHOUT_METAS_IN_COMPOSITOR();
  constexpr Rate kRate{25, 1};
  for (const int phase : {0, 20, 30}) {
    Pipeline pipeline(fmt::format(
        "appsrc name=other is-live=true min-latency=0 format=time caps=\"{0}\" ! mix. "
        "appsrc name=main is-live=true min-latency=0 format=time caps=\"{0}\" ! ancdetach ! mix. "
        "compositor name=mix background=black latency=2000000000 ! {0} ! ancconvert ! fakesink "
        "name=out async=false",
        mixer_caps(kRate)));
    const Object<GstClock> clock(gst_test_clock_new());
    gst_pipeline_use_clock(GST_PIPELINE(pipeline.get()), clock.get());
    const Shown shown(pipeline);
    pipeline.play();
    for (int n = 0; n <= kMixed; ++n) {
      gst_test_clock_set_time(GST_TEST_CLOCK(clock.get()), n * kFrame);
      pipeline.feed("other", numbered_picture(-6, kRate, (n + 6) * kFrame, {}));
      if (n < kMixed)
        pipeline.feed("main",
                      numbered_picture(n, kRate, phase * kMillisecond, packets_of_picture(n)));
    }
    pipeline.end("other");
    pipeline.end("main");
    ASSERT_EQ(pipeline.finish(), "");
    shown.expect_own_packets(fmt::format("{} ms", phase));
  }
}

TEST(Mixer, OnlyTheDetachedSourcesServicesPassAndWhatIsAddedOnItsWay) {
  SKIP_WITHOUT_METAS_IN_COMPOSITOR();
  for (const char* inset : {"identity", "ancinsert packets=\"cue,type=start,id=9;53/01=01\""}) {
    Pipeline pipeline(fmt::format(
        "appsrc name=main format=time caps=\"{0}\" ! ancdetach ! ancinsert packets=54/01=01 ! mix. "
        "videotestsrc name=inset num-buffers=30 ! {0} ! {1} ! mix. "
        "compositor name=mix sink_1::xpos=40 sink_1::ypos=30 ! {0} ! ancinsert packets=55/01=01 ! "
        "ancconvert name=convert ! fakesink name=out",
        mixer_caps({25, 1}), inset));
    pipeline.add_packets("inset.src", [](int n) {
      return n == 3 ? Packets{cue_packet(2), at(build(0x52, 1, {1}), 14, 0)} : Packets{};
    });
    const Shown shown(pipeline);
    feed_pictures(pipeline, {25, 1}, 0);
    ASSERT_EQ(pipeline.run(), "");
    shown.expect_own_packets(inset);
    for (const auto& [number, packets] : shown.pictures) {
      EXPECT_EQ(only({0x54, 1}, packets).size() + only({0x55, 1}, packets).size(), 2U);
      EXPECT_EQ(packets.size(), packets_of_picture(number).size() + 2);
    }
    EXPECT_GE(found(pipeline["convert"], "not-converted"), 2U);
    expect_balance(pipeline["convert"]);
  }
}

TEST(FieldPictures, KeepTheirPacketsOnEitherSideOfTheDecoder) {
  SKIP_WITHOUT_SAMPLES();
  for (const char* name : {"made/fields-in-one-pes.ts", "made/a-pes-a-field.ts"}) {
    const auto decoded = [&](const char* elements) {
      Pipeline pipeline(fmt::format("filesrc location={} ! anctsdemux ! {} ! fakesink name=out",
                                    sample(name).string(), elements));
      std::vector<Packets> frames;
      pipeline.collect("out.sink", frames);
      EXPECT_EQ(pipeline.run(), "");
      EXPECT_EQ(pipeline.messages.alarms(), "") << name;
      return frames;
    };
    const std::vector<Packets> plain = decoded("avdec_h264");
    ASSERT_EQ(plain.at(0).size(), 2U);
    EXPECT_EQ(decoded("ancdetach ! avdec_h264 ! ancconvert"), plain) << name;
    EXPECT_EQ(decoded("avdec_h264 ! ancdetach ! deinterlace ! ancconvert"),
              decoded("ancdetach ! avdec_h264 ! deinterlace ! ancconvert"))
        << name;
  }
}

constexpr const char* kMpeg2Encoder = "avenc_mpeg2video max-bframes=2 gop-size=9 bitrate=4000000";

TEST(Mpeg2BFrames, EachPictureGetsItsOwnPacketsBack) {
  for (const char* chain :
       {"{} ! ancparse ! avdec_mpeg2video", "ancdetach ! {} ! ancconvert ! avdec_mpeg2video",
        "ancparse ! {} ! mpegvideoparse ! anctsmux ! queue ! anctsdemux ! avdec_mpeg2video"}) {
    Pipeline pipeline(
        fmt::format("appsrc name=main format=time caps=\"{}\" ! {} ! fakesink name=out",
                    mixer_caps({25, 1}), fmt::format(fmt::runtime(chain), kMpeg2Encoder)));
    const Shown shown(pipeline);
    feed_pictures(pipeline, {25, 1}, 0);
    ASSERT_EQ(pipeline.run(), "");
    shown.expect_own_packets(chain);
    EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "") << chain;
  }
}

TEST(Mpeg2BFrames, FfmpegSeesEachPictureAFrameAfterTheLast) {
  const Scratch scratch;
  const Pipeline pipeline(
      fmt::format("appsrc name=main format=time caps=\"{}\" ! {} ! mpegvideoparse ! anctsmux ! "
                  "filesink location={}",
                  mixer_caps({25, 1}), kMpeg2Encoder, scratch / "out.ts"));
  feed_pictures(pipeline, {25, 1}, 0);
  ASSERT_EQ(pipeline.run(), "");
  std::istringstream times(shell("ffprobe -v error -select_streams v -show_entries frame=pts -of "
                                 "default=nw=1:nk=1 " +
                                 (scratch / "out.ts"))
                               .text);
  const std::vector<std::int64_t> shown{std::istream_iterator<std::int64_t>(times), {}};
  ASSERT_EQ(shown.size(), kMixed);
  for (int n = 0; n < kMixed; ++n) EXPECT_EQ(shown[n] - shown[0], n * 3600);
}

// Decoded, the pictures no longer show their order.
TEST(Mpeg2BFrames, BehindTheDecoderItIsReported) {
  const Pipeline pipeline(
      fmt::format("appsrc name=main format=time caps=\"{}\" ! ancparse ! {} ! avdec_mpeg2video ! "
                  "ancinsert ! fakesink",
                  mixer_caps({25, 1}), kMpeg2Encoder));
  feed_pictures(pipeline, {25, 1}, 0);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_THAT(pipeline.messages.alarms(), HasSubstr("packets-lost"));
}

}  // namespace
}  // namespace sdianc::test
