// anctsmux, judged by the bytes that it writes.
#include "pipelines/sender.hpp"

namespace sdianc::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::SizeIs;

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
  expect_that_ffmpeg_decodes_it();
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

TEST_F(AncTsMux, AtAConstantRateBuffersAreStampedEvenlyAndComeOneByOne) {
  Pipeline pipeline(small_video(50) +
                    "! x264enc ! anctsmux name=ts bitrate=5264000 ! fakesink name=out" + tone(60));
  std::vector<GstClockTime> stamps;
  pipeline.on_buffer("out.sink", [&](Buffer& out) { stamps.push_back(GST_BUFFER_PTS(out.get())); });
  gst_pad_add_probe(
      Object<GstPad>(gst_element_get_static_pad(pipeline["out"], "sink")).get(),
      GST_PAD_PROBE_TYPE_BUFFER_LIST,
      [](GstPad*, GstPadProbeInfo*, gpointer) {
        ADD_FAILURE() << "udpsink sends a list all at once";
        return GST_PAD_PROBE_OK;
      },
      nullptr, nullptr);
  ASSERT_EQ(pipeline.run(), "");
  ASSERT_THAT(stamps, SizeIs(testing::Gt(800)));
  for (std::size_t index = 0; index < stamps.size(); ++index)
    ASSERT_EQ(stamps[index], stamps[0] + (index * 2 * GST_MSECOND));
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
  const std::int64_t splice = read_pts(&units_of(stream, kAncPid).at(0)[9]) + 360'360;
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
            big_endian(read_pts(&units_of(stream, kAncPid).at(0)[9]) + 360'360, 4));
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

// The other branch fills its queue, and stops the tee, unless the first picture is enough.
TEST_F(AncTsMux, PrerollsOnItsFirstPicture) {
  send(small_video(100) +
       "! tee name=t ! queue max-size-buffers=3 ! fakesink t. ! queue ! x264enc tune=zerolatency" +
       into_file("bitrate=3000000"));
  expect_anc(written(), 100);
}

TEST_F(AncTsMux, StartsAfreshAfterASeek) {
  const std::string input = scratch_ / "input.ts";
  send(small_video(200, "25/1") + "! x264enc key-int-max=25" + into_file() + tone(340));
  std::filesystem::rename(file_, input);
  Pipeline pipeline("filesrc location=" + input + " ! anctsdemux name=in" + into_file() +
                    "in.rest ! ts.rest");
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  ASSERT_EQ(gst_element_get_state(pipeline.get(), nullptr, nullptr, 60 * GST_SECOND),
            GST_STATE_CHANGE_SUCCESS);
  ASSERT_TRUE(gst_element_seek_simple(
      pipeline.get(), GST_FORMAT_TIME,
      static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_KEY_UNIT), 5 * GST_SECOND));
  ASSERT_EQ(pipeline.run(), "");
  pipeline.stop();
  EXPECT_EQ(pipeline.messages.findings(), "");
  EXPECT_THAT(play_into_decoder(read_file(file_)).faults, testing::IsEmpty());
  expect_anc(written(), 100, [](int frame) { return two_lines(100 + frame); });
}

TEST_F(AncTsMux, SaysWhenOnlyAudioIsLinked) {
  Harness output("anctsmux", "");
  gst_pad_unlink(output.get()->srcpad,
                 Object<GstPad>(gst_element_get_static_pad(output.element(), "sink")).get());
  Harness(output, "audio_0", nullptr).end();
  EXPECT_THAT(output.messages.warnings(), HasSubstr("the sink pad is not linked"));
}

TEST_F(AncTsMux, SaysWhenDownstreamIsNotLinked) {
  EXPECT_THAT(Pipeline(small_video(1) + "! x264enc ! anctsmux  videotestsrc ! fakesink").run(),
              HasSubstr("not-linked"));
}

}  // namespace
}  // namespace sdianc::test
