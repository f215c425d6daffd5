// anctsmux, judged by the bytes that it writes.
#include "pipelines/sent_stream.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::SizeIs;

std::string tone(int buffers, const std::string& encoder = "avenc_aac") {
  return fmt::format(" audiotestsrc num-buffers={} ! audioconvert ! {} ! ts. ", buffers, encoder);
}

class AncTsMux : public testing::Test {
 protected:
  void SetUp() override {
    SKIP_WITHOUT_ST2038_IN_TS();
    SKIP_WITHOUT_ELEMENT("x264enc");
  }

  std::string into_file(const std::string& settings = "") const {
    return fmt::format(" ! anctsmux name=ts {} ! filesink name=out location={} ", settings, file_);
  }
  TsPackets written() const { return split_ts(read_file(file_)); }
  TsPackets send(const std::string& description, const PacketsOfFrame& packets = two_lines) const {
    Pipeline pipeline(description);
    pipeline.add_packets("source.src", packets);
    EXPECT_EQ(pipeline.run(), "");
    EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
    pipeline.stop();
    return written();
  }
  // Each stream's codec and number of packets.
  std::string probed() const {
    return shell(
               "ffprobe -v error -count_packets -show_entries stream=codec_name,nb_read_packets "
               "-of csv=p=0 " +
               file_ + " 2>&1 | awk 'NF && !seen[$0]++'")
        .text;
  }

  Scratch scratch_;
  std::string file_ = scratch_ / "sent.ts";
};

TEST_F(AncTsMux, EveryPesIsAlignedAndInTimeWithThePcrOnTheVideo) {
  const PacketsOfFrame rare = [](int frame) {
    return frame % 40 == 7 ? numbered(frame) : Packets{};
  };
  for (const auto& [encoder, type] : {std::pair("x264enc", "1B"),
                                      {"x264enc b-adapt=false bframes=3 b-pyramid=true", "1B"},
                                      {"x264enc tune=zerolatency", "1B"},
                                      {"avenc_mpeg2video ! mpegvideoparse", "02"}}) {
    for (const char* rate : {"25/1", "60000/1001"}) {
      for (const PacketsOfFrame& packets : {PacketsOfFrame(two_lines), rare}) {
        SCOPED_TRACE(fmt::format("{} {}", encoder, rate));
        const TsPackets stream =
            send(small_video(90, rate) + "! " + encoder + into_file() + tone(60), packets);
        EXPECT_THAT(programmes(stream), ElementsAre(fmt::format("pcr=65 65:{} 66:06 67:0F", type)));
        expect_anc(stream, 90, packets);
      }
    }
  }
}

TEST_F(AncTsMux, FfmpegReadsAllItsStreams) {
  send(small_video(50) + "! x264enc" + into_file() + tone(40) + tone(40, "avenc_ac3 ! ac3parse") +
       tone(40, "avenc_mp2 ! mpegaudioparse") + tone(40, "opusenc") +
       tone(40, "avenc_s302m strict=experimental"));
  EXPECT_THAT(probed(),
              testing::MatchesRegex("h264,50,?\nsmpte_2038,100,?\naac,[1-9].*\nac3,[1-9].*"
                                    "\nmp2,[1-9].*\nopus,[1-9].*\ns302m,[1-9].*\n"));
  const Output decoded =
      shell("ffmpeg -v error -nostdin -xerror -i " + file_ + " -map 0 -c:d copy -f null - 2>&1");
  EXPECT_EQ(decoded.text, "");
  EXPECT_EQ(decoded.status, 0);
}

TEST_F(AncTsMux, BuffersAreSevenPacketsAndStatsCount) {
  Pipeline pipeline(small_video(50) + "! x264enc" + into_file());
  pipeline.add_packets("source.src", two_lines);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(stat(pipeline["ts"], "frames"), 50U);
  EXPECT_EQ(stat(pipeline["ts"], "packets-in"), 100U);
  EXPECT_EQ(stat(pipeline["ts"], "packets-out"), 100U);

  // identity takes lists apart.
  Pipeline counted(small_video(50) + "! x264enc ! anctsmux name=ts ! identity ! fakesink name=out" +
                   tone(60));
  counted.add_packets("source.src", two_lines);
  std::vector<gsize> sizes;
  counted.on_buffer("out.sink",
                    [&](Buffer& out) { sizes.push_back(gst_buffer_get_size(out.get())); });
  ASSERT_EQ(counted.run(), "");
  EXPECT_THAT(sizes, testing::AllOf(SizeIs(testing::Gt(20)), Each(1316)));
}

TEST_F(AncTsMux, WithBitrateTheRateIsConstant) {
  const TsPackets stream =
      send(small_video(100, "25/1") + "! x264enc" + into_file("bitrate=2000000") + tone(170));
  expect_anc(stream, 100);
  const auto pcrs = pcrs_of(stream);
  ASSERT_THAT(pcrs, SizeIs(testing::Ge(90)));
  constexpr double kTicksAPacket = 188 * 8 * 27e6 / 2e6;
  const auto [first, first_pcr] = *pcrs.begin();
  // ISO/IEC 13818-1 2.4.2.2 allows 500 ns.
  for (const auto& [index, pcr] : pcrs)
    ASSERT_NEAR(static_cast<double>(pcr - first_pcr),
                static_cast<double>(index - first) * kTicksAPacket, 13.5);
  EXPECT_NEAR(static_cast<double>(stream.size()), 4 * 2e6 / 8 / 188, 160);
}

Packets cue_on_frame_20(int frame) {
  if (frame != 20) return {};
  // Event 42 starts in 4 s.
  return {at(build(0x41, 0x07,
                   bytes("08 FF FF 00 1E 00 00 01 00 00 00 00 01 01 01 00 0E 01 00 00 00 2A 00 01 "
                         "0F A0 01 2C 00 00 01")),
             12, 0)};
}

TEST_F(AncTsMux, WithAPidCuesAlsoGoOutAsScte35) {
  const TsPackets stream = send(
      small_video(60) + "! x264enc" + into_file("scte-35-pid=500") + tone(60), cue_on_frame_20);
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:0F 500:86"));
  expect_anc(stream, 60, cue_on_frame_20);
  std::vector<Bytes> inserts = units_of(stream, 500);
  std::erase_if(inserts, [](const Bytes& unit) { return section_in(unit)[13] != 0x05; });
  ASSERT_THAT(inserts, SizeIs(1));
  const Bytes insert = section_in(inserts[0]);
  EXPECT_EQ(Bytes(&insert[14], &insert[18]), big_endian(42, 4));
  const std::int64_t splice = read_pts(&units_of(stream, kAncPid).at(0)[9]) + 360'000;
  EXPECT_EQ(Bytes(&insert[21], &insert[25]), big_endian(splice, 4));
  EXPECT_THAT(probed(), HasSubstr("scte_35"));
}

TEST_F(AncTsMux, ACueOnTheFirstFrameComesAfterThePmtAndKeepsItsTime) {
  const TsPackets stream =
      send(small_video(10) + "! x264enc tune=zerolatency" + into_file("scte-35-pid=500"),
           [](int frame) { return cue_on_frame_20(frame + 20); });
  EXPECT_EQ(pid_of(stream.at(0)), 0);
  std::vector<Bytes> inserts = units_of(stream, 500);
  std::erase_if(inserts, [](const Bytes& unit) { return section_in(unit)[13] != 0x05; });
  ASSERT_THAT(inserts, SizeIs(1));
  const Bytes insert = section_in(inserts[0]);
  EXPECT_EQ(Bytes(&insert[21], &insert[25]),
            big_endian(read_pts(&units_of(stream, kAncPid).at(0)[9]) + 360'000, 4));
}

TEST_F(AncTsMux, StatsHaveTheFindingsAboutCues) {
  Pipeline pipeline(small_video(5) + "! x264enc" + into_file("scte-35-pid=500"));
  pipeline.add_packets(
      "source.src", [](int) { return Packets{at(build(0x41, 0x07, bytes("08 FF FF")), 12, 0)}; });
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(found(pipeline["ts"], "payload-malformed"), 5U);
  EXPECT_EQ(stat(pipeline["ts"], "findings"), 5U);
  EXPECT_EQ(stat(pipeline["ts"], "packets-in"), 5U);
}

TEST_F(AncTsMux, RefusesACuePidThatIsTaken) {
  for (const int pid : {1, kPmtPid, kVideoPid, kAncPid, kAudioPid}) {
    const Pipeline pipeline(small_video(5) + "! x264enc" +
                            into_file(fmt::format("scte-35-pid={}", pid)) + tone(5));
    EXPECT_THAT(pipeline.run(), HasSubstr(fmt::format("scte-35-pid cannot be {}", pid)));
  }
}

// One thread feeds both, so the audio must wait inside for all that the encoder looks ahead.
TEST_F(AncTsMux, DoesNotDeadlockBehindADefaultEncoderWithAudioFromTheSameThread) {
  const std::string input = scratch_ / "input.ts";
  ASSERT_EQ(shell("ffmpeg -v error -nostdin -f lavfi -i testsrc=s=96x64:r=25:d=8 -f lavfi -i "
                  "sine=d=8 -c:v mpeg2video -c:a mp2 " +
                  input)
                .status,
            0);
  const TsPackets stream =
      send("filesrc location=" + input +
           " ! tsdemux name=in in. ! mpegvideoparse ! avdec_mpeg2video ! identity name=source ! "
           "x264enc" +
           into_file() + "in. ! mpegaudioparse ! ts.");
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:03"));
  EXPECT_THAT(units_of(stream, kVideoPid), SizeIs(200));
  EXPECT_THAT(units_of(stream, kAncPid), SizeIs(400));
  EXPECT_THAT(units_of(stream, kAudioPid), SizeIs(testing::Ge(300)));
}

TEST_F(AncTsMux, AudioThatIsUnlinkedOrEmptyHoldsNothingUp) {
  Pipeline pipeline(small_video(30) + "! x264enc" + into_file() + "appsrc name=empty ! ts.audio_3");
  const Object<GstPad> unlinked(gst_element_request_pad_simple(pipeline["ts"], "audio_%u"));
  EXPECT_STREQ(GST_PAD_NAME(unlinked.get()), "audio_0");
  pipeline.add_packets("source.src", two_lines);
  pipeline.play();
  pipeline.end("empty");
  ASSERT_EQ(pipeline.finish(), "");
  pipeline.stop();
  EXPECT_THAT(programmes(written()), ElementsAre("pcr=65 65:1B 66:06"));
  expect_anc(written(), 30);
}

TEST_F(AncTsMux, LeavesNoPadInsideForABinFromADescriptionToTake) {
  const Object<GstElement> bin(GST_ELEMENT(gst_object_ref_sink(gst_parse_bin_from_description(
      (small_video(1) + "! x264enc ! anctsmux name=ts ! fakesink" + tone(1)).c_str(), TRUE,
      nullptr))));
  EXPECT_EQ(bin->numpads, 0);
}

TEST_F(AncTsMux, StartsAgainThroughReadyWithOtherSettings) {
  Pipeline pipeline(small_video(60) + "! x264enc" + into_file() + tone(60));
  pipeline.add_packets("source.src", [](int frame) { return two_lines(frame % 60); });
  for (const unsigned pid : {0, 500, 0}) {
    g_object_set(pipeline["ts"], "scte-35-pid", pid, nullptr);
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_EQ(stat(pipeline["ts"], "packets-out"), 120U);
    gst_element_set_state(pipeline.get(), GST_STATE_READY);
    gst_element_set_state(pipeline["out"], GST_STATE_NULL);  // Or it would append.
    EXPECT_THAT(programmes(written()),
                ElementsAre(std::string("pcr=65 65:1B 66:06 67:0F") + (pid != 0 ? " 500:86" : "")));
    expect_anc(written(), 60);
  }
}

TEST(AncTsMuxOnOlderGstreamer, SaysWhatItNeeds) {
  if (GST_CHECK_VERSION(1, 26, 0)) GTEST_SKIP() << "this GStreamer is new enough";
  EXPECT_THAT(Pipeline("appsrc ! anctsmux ! fakesink").run(), HasSubstr("needs GStreamer 1.26"));
}

}  // namespace
}  // namespace sdianc::test
