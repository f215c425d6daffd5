// anctsdemux on files, which it may pull or be pushed.
#include <future>

#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

using testing::IsEmpty;
using testing::SizeIs;

constexpr const char* kDecoded = " ! avdec_h264 max-threads=1 ! fakesink name=out ";

Pids with_audio(Time /*at*/) { return {.audio = kAudioPid}; }

class ReceiverFile : public testing::TestWithParam<const char*> {
 protected:
  void SetUp() override { SKIP_WITHOUT_ST2038_IN_TS(); }

  std::string demuxer(const std::string& settings = "") const {
    return fmt::format("filesrc name=file location={} ! {} ! anctsdemux name=ts {}", file_,
                       GetParam(), settings);
  }
  void write(const Feed& feed) const { write_file(file_, file_of(transmit(feed))); }
  void expect_exact(const std::string& description, int pictures,
                    const PacketsOfFrame& sent = two_lines) const {
    Pipeline pipeline(description);
    const Seen seen(pipeline, "out.sink");
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_THAT(seen.pictures(), SizeIs(pictures));
    EXPECT_THAT(seen.wrong(sent), IsEmpty());
    EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
  }

  Scratch scratch_;
  std::string file_ = scratch_ / "stream.ts";
};

TEST_P(ReceiverFile, PacketsMayBeFarAheadOrBehind) {
  for (const Time lead : {2200 * kMillisecond, 100 * kMillisecond}) {
    write(
        {.video_lead = kSecond, .anc_lead = lead, .pids_at = with_audio, .run_on = lead < kSecond});
    expect_exact(demuxer() + kDecoded, 150);
  }
}

// With st2038demux, the audio's queue is full before the first picture leaves.
TEST_P(ReceiverFile, ASilentPidBesideAudioHoldsNothingUp) {
  write({.video_lead = 0, .packets = no_packets, .pids_at = with_audio});
  expect_exact(demuxer() + kDecoded + "ts. ! avdec_mp2float ! fakesink", 150, no_packets);
}

TEST_P(ReceiverFile, AsFfmpegTranscodesIt) {
  write({});
  const std::string transcoded = scratch_ / "transcoded.ts";
  ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -i {} -map 0 -c:d copy -c:v libx264 {}",
                              file_, transcoded))
                .status,
            0);
  file_ = transcoded;
  expect_exact(demuxer() + kDecoded, 150);
}

TEST_P(ReceiverFile, AncMayComeLongBeforeTheFirstPcr) {
  write({.anc_lead = 3 * kSecond, .first_pcr = 2400 * kMillisecond});
  expect_exact(demuxer() + kDecoded, 150);
}

TEST_P(ReceiverFile, VideoMayComeBeforeTheFirstPcr) {
  write({.first_pcr = 300 * kMillisecond});
  expect_exact(demuxer() + kDecoded, 150);
}

TEST_P(ReceiverFile, TheFirstPicturesAfterAnySeekHaveTheirPackets) {
  write({.frames = 1500,
         .video_lead = kSecond,
         .anc_lead = 2200 * kMillisecond,
         .pids_at = with_audio});
  Pipeline pipeline(demuxer() + kDecoded + "ts. ! avdec_mp2float ! fakesink");
  Seen seen(pipeline, "out.sink");
  ASSERT_EQ(pipeline.run(), "");
  for (const unsigned flags :
       {GST_SEEK_FLAG_KEY_UNIT, GST_SEEK_FLAG_ACCURATE, GST_SEEK_FLAG_NONE}) {
    for (const int second : {50, 31, 0}) {
      SCOPED_TRACE(fmt::format("flags {}, to {} s", flags, second));
      seen.clear();
      ASSERT_TRUE(gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME,
                                          static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | flags),
                                          second * GST_SECOND));
      ASSERT_EQ(pipeline.finish(), "");
      EXPECT_NEAR(seen.pictures().at(0), second * 25, 125);
      EXPECT_EQ(seen.pictures().back(), 1499);
      EXPECT_THAT(seen.wrong(), IsEmpty());
    }
  }
  EXPECT_EQ(pipeline.messages.findings(), "");
}

TEST_P(ReceiverFile, PlaysAgainAfterAStop) {
  write({.pids_at = with_audio});
  Pipeline pipeline(demuxer() + kDecoded);
  Seen seen(pipeline, "out.sink");
  for (int run = 0; run < 2; ++run) {
    seen.clear();
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_EQ(stat(pipeline["ts"], "packets-out"), 300U);
    pipeline.stop();
    EXPECT_THAT(seen.wrong(), IsEmpty());
    EXPECT_EQ(pipeline["ts"]->numpads, 2);
  }
}

TEST_P(ReceiverFile, TakesAPidThatThePmtLeavesOut) {
  Transmission stream = transmit({});
  const Transmission tables = transmit({.pids_at = [](Time) { return Pids{.anc = 0}; }});
  auto table = tables.begin();
  for (Timed& each : stream) {
    if (pid_of(each.packet) != kPmtPid) continue;
    while (pid_of(table->packet) != kPmtPid) ++table;
    each.packet = table++->packet;
  }
  write_file(file_, file_of(stream));
  expect_exact(demuxer() + kDecoded, 150, no_packets);
  expect_exact(demuxer("pid=66") + kDecoded, 150);
}

TEST_P(ReceiverFile, ReadsTheProgrammeThatItIsAskedFor) {
  write({});
  const std::string both = scratch_ / "both.ts";
  const std::string other = scratch_ / "other.ts";
  const PacketsOfFrame one_line = [](int frame) { return numbered(frame, {13}); };
  write_file(other, file_of(transmit({.packets = one_line})));
  ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -i {} -i {} -map 0 -map 1 -c copy -program "
                              "program_num=3:st=0:st=1 -program program_num=8:st=2:st=3 {}",
                              file_, other, both))
                .status,
            0);
  file_ = both;
  expect_exact(demuxer() + kDecoded, 150);
  expect_exact(demuxer("program-number=8") + kDecoded, 150, one_line);
  EXPECT_THAT(Pipeline(demuxer("program-number=5") + kDecoded).run(),
              testing::ContainsRegex("no programme 5|Internal data stream"));
}

TEST_P(ReceiverFile, EachLapOfALoopHasItsOwnPackets) {
  write({.frames = 300, .pids_at = with_audio});
  constexpr int kLaps = 12;
  for (const char* after : {"", " ! queue"}) {
    Pipeline pipeline(demuxer() + after + kDecoded + "ts." + after +
                      " ! avdec_mp2float ! fakesink");
    Seen seen(pipeline, "out.sink");
    ASSERT_EQ(pipeline.run(), "");
    seen.clear();
    for (int lap = 0; lap < kLaps; ++lap) {
      const unsigned flags =
          (lap == 0 ? GST_SEEK_FLAG_FLUSH : 0) | (lap + 1 < kLaps ? GST_SEEK_FLAG_SEGMENT : 0);
      ASSERT_TRUE(gst_element_seek(pipeline.get(), 1.0, GST_FORMAT_TIME,
                                   static_cast<GstSeekFlags>(flags | GST_SEEK_FLAG_ACCURATE),
                                   GST_SEEK_TYPE_SET, 4 * GST_SECOND, GST_SEEK_TYPE_SET,
                                   7 * GST_SECOND));
      ASSERT_EQ(pipeline.finish(), "");
    }
    const std::vector<int> pictures = seen.pictures();
    // A picture that straddles either end is shown too.
    EXPECT_THAT(pictures, SizeIs(76 * kLaps));
    EXPECT_EQ(std::ranges::count(pictures, pictures.at(30)), kLaps);
    EXPECT_THAT(seen.wrong(), IsEmpty());
    EXPECT_EQ(pipeline.messages.findings(), "");
  }
}

TEST_P(ReceiverFile, ASeekIsExactAndTheDurationKnown) {
  write({.frames = 1500,
         .first_pts = (std::int64_t{1} << 33) - (std::int64_t{20} * 90'000),
         .pids_at = with_audio});
  Pipeline pipeline(demuxer() + kDecoded);
  Seen seen(pipeline, "out.sink");
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  ASSERT_EQ(gst_element_get_state(pipeline.get(), nullptr, nullptr, 120 * GST_SECOND),
            GST_STATE_CHANGE_SUCCESS);
  const auto expect_duration = [&](Time error) {
    gint64 duration = 0;
    ASSERT_TRUE(gst_element_query_duration(pipeline.get(), GST_FORMAT_TIME, &duration));
    EXPECT_NEAR(duration, 60.68 * kSecond, error);
  };
  // Behind a queue it is estimated from what has come.
  if (std::string_view(GetParam()) != "queue") expect_duration(kSecond / 10);
  // The first picture is shown at 630 ms.
  for (const auto& [flags, first] :
       {std::pair(GST_SEEK_FLAG_ACCURATE, 1010), {GST_SEEK_FLAG_KEY_UNIT, 990}}) {
    ASSERT_TRUE(gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME,
                                        static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | flags),
                                        (640 + (1010 * 40)) * GST_MSECOND));
    ASSERT_EQ(pipeline.run(), "");
    const std::vector<int> pictures = seen.pictures();
    EXPECT_EQ(*std::ranges::find_if(pictures, [](int each) { return each > 500; }), first);
    EXPECT_THAT(seen.wrong(), IsEmpty());
    seen.clear();
  }
  expect_duration(kSecond / 2);
  EXPECT_EQ(pipeline.messages.findings(), "");
}

TEST_P(ReceiverFile, AFewPicturesPlayWithAllTheirPackets) {
  for (int frames = 1; frames <= 10; ++frames) {
    SCOPED_TRACE(frames);
    write({.frames = frames, .pids_at = with_audio});
    expect_exact(demuxer() + kDecoded, frames);
    ASSERT_EQ(record(file_, frames, two_lines), "");
    Pipeline pipeline(demuxer() + kDecoded);
    std::vector<Packets> received;
    pipeline.collect("out.sink", received);
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_EQ(received, all_frames(frames, two_lines));
  }
}

INSTANTIATE_TEST_SUITE_P(When, ReceiverFile, testing::Values("identity", "queue"),
                         [](const auto& each) { return each.index == 0 ? "Pulled" : "Pushed"; });

TEST_P(ReceiverFile, TheRealEncodersRunOnPacketsGoOnPicturesOfTheirPts) {
  SKIP_WITHOUT_SAMPLES();
  constexpr int kItsPid = 0x1E9;
  const auto payloads = real_encoder_payloads();
  const std::int64_t first = payloads.front().first;
  const auto frame_of = [&](std::int64_t pts) {
    return static_cast<int>((pts - first + 1501) / 3003);
  };
  Transmission stream = transmit({.rate = {30000, 1001},
                                  .frames = frame_of(payloads.back().first) + 1,
                                  .first_pts = first,
                                  .packets = no_packets,
                                  .pids_at = [](Time) { return Pids{.anc = kItsPid}; }});
  const TsPackets capture = split_ts(read_file(sample(kEncoderCapture)));
  const Time length = stream.back().at - kSecond;
  for (std::size_t i = 0; i < capture.size(); ++i)
    stream.push_back({(length * static_cast<Time>(i) / std::ssize(capture)) + 1, capture[i]});
  std::ranges::stable_sort(stream, {}, &Timed::at);
  write_file(file_, file_of(stream));

  std::map<int, Bytes> expected;
  for (const auto& [pts, payload] : payloads)
    expected[frame_of(pts)] = join({expected[frame_of(pts)], payload});
  Pipeline pipeline(demuxer() + kDecoded);
  std::map<int, Bytes> received;
  pipeline.on_buffer("out.sink", [&](Buffer& picture) {
    received[number_shown(picture.get())] = st2038(attached(picture.get()));
  });
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(stat(pipeline["ts"], "packets-out"), 2142U);
  EXPECT_TRUE(received == expected) << pipeline.messages.findings();
}

class ReceiverPulled : public ReceiverFile {};

TEST_F(ReceiverPulled, HasNoPadInsideThatABinWouldTakeForItsOwn) {
  const Object<GstElement> bin(GST_ELEMENT(gst_object_ref_sink(
      gst_parse_bin_from_description("filesrc ! anctsdemux ! avdec_h264", TRUE, nullptr))));
  EXPECT_EQ(bin->numsinkpads, 0);
  EXPECT_EQ(bin->numsrcpads, 1);
}

// The thread that starts the demuxer is held until that has announced its streams. Neither sink
// plays until both have data.
TEST_F(ReceiverPulled, APlayerThatIsSlowToLookStillGetsTheVideo) {
  write({.pids_at = with_audio});
  const Object<GstPluginFeature> feature(
      gst_registry_lookup_feature(gst_registry_get(), "anctsdemux"));
  std::promise<void> announced;
  Pipeline pipeline("filesrc location=" + file_ + " ! parsebin name=all all. ! video/x-h264" +
                    kDecoded + "all. ! audio/mpeg ! fakesink");
  gst_plugin_feature_set_rank(feature.get(), G_MAXINT);
  const auto hold = [](GstBus*, GstMessage* message, gpointer promise) {
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS ||
        GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
      return GST_BUS_PASS;
    const Mini<GstMessage> dropped(message);
    if (GST_MESSAGE_TYPE(message) != GST_MESSAGE_STATE_CHANGED ||
        !g_str_has_suffix(G_OBJECT_TYPE_NAME(GST_MESSAGE_SRC(message)), "AncTsDemux"))
      return GST_BUS_DROP;
    GstState from = GST_STATE_NULL;
    GstState to = GST_STATE_NULL;
    gst_message_parse_state_changed(message, &from, &to, nullptr);
    const auto tell = +[](GstElement*, std::promise<void>* told) { told->set_value(); };
    if (from == GST_STATE_NULL)
      g_signal_connect_after(GST_MESSAGE_SRC(message), "no-more-pads", G_CALLBACK(tell), promise);
    if (from == GST_STATE_READY && to == GST_STATE_PAUSED)
      static_cast<std::promise<void>*>(promise)->get_future().wait();
    return GST_BUS_DROP;
  };
  gst_bus_set_sync_handler(GST_ELEMENT_BUS(pipeline.get()), nullptr, nullptr, nullptr);
  gst_bus_set_sync_handler(GST_ELEMENT_BUS(pipeline.get()), hold, &announced, nullptr);
  const Seen seen(pipeline, "out.sink");
  EXPECT_EQ(pipeline.run(), "");
  gst_plugin_feature_set_rank(feature.get(), GST_RANK_NONE);
  EXPECT_THAT(seen.pictures(), SizeIs(150));
  EXPECT_THAT(seen.wrong(), IsEmpty());
}

TEST_F(ReceiverPulled, AFewPicturesPlayInDecodebin3) {
  const Object<GstPluginFeature> feature(
      gst_registry_lookup_feature(gst_registry_get(), "anctsdemux"));
  gst_plugin_feature_set_rank(feature.get(), G_MAXINT);
  for (int frames = 1; frames <= 10; ++frames) {
    for (const bool audio : {false, true}) {
      SCOPED_TRACE(fmt::format("{} {}", frames, audio));
      write({.frames = frames,
             .pids_at = [audio](Time) { return Pids{.audio = audio ? kAudioPid : 0}; }});
      Pipeline pipeline("filesrc location=" + file_ +
                        " ! decodebin3 name=all all. ! video/x-raw ! fakesink name=out" +
                        (audio ? " all. ! audio/x-raw ! fakesink" : ""));
      const Seen seen(pipeline, "out.sink");
      EXPECT_EQ(pipeline.run(), "");
      EXPECT_THAT(seen.pictures(), SizeIs(frames));
      EXPECT_THAT(seen.wrong(), IsEmpty());
    }
  }
  gst_plugin_feature_set_rank(feature.get(), GST_RANK_NONE);
}

TEST_F(ReceiverPulled, WithItsRankRaisedThePlayersGiveFramesWithTheirPackets) {
  SKIP_WITHOUT_ELEMENT("avdec_h264");
  write({.pids_at = with_audio});
  const Object<GstPluginFeature> feature(
      gst_registry_lookup_feature(gst_registry_get(), "anctsdemux"));
  ASSERT_EQ(gst_plugin_feature_get_rank(feature.get()), GST_RANK_NONE);
  for (const std::string& player :
       {"filesrc location=" + file_ +
            " ! decodebin3 name=all all. ! video/x-raw ! SINK all. ! audio/x-raw ! fakesink",
        "uridecodebin3 uri=file://" + file_ + " ! video/x-raw ! SINK",
        "playbin3 uri=file://" + file_ +
            " flags=audio+video audio-sink=fakesink video-sink=\"SINK\""}) {
    std::string command =
        "GST_PLUGIN_FEATURE_RANK=anctsdemux:MAX timeout 100 gst-launch-1.0 -q " + player;
    std::ranges::replace(command, '"', '\'');
    command.replace(command.find("SINK"), 4, "ancparse dump=true ! fakesink");
    if (g_getenv("LSAN_OPTIONS") != nullptr) GTEST_SKIP() << "gst-launch cannot load this build";
    const Output output = shell(command);
    EXPECT_EQ(output.status, 0) << player;
    EXPECT_EQ(std::ranges::count(output.text, '\n'), 300) << player;
    EXPECT_THAT(output.text, testing::ContainsRegex("frame 149 line 11 [^\n]*000095")) << player;
  }
}

}  // namespace
}  // namespace sdianc::test
