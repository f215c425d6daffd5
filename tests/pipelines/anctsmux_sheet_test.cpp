// What a partner's sheet asks of anctsmux: its numbers and names, its formats, and where it links.
#include "pipelines/sender.hpp"

namespace sdianc::test {
namespace {

using testing::ContainsRegex;
using testing::ElementsAre;
using testing::IsEmpty;

constexpr const char* kSheet =
    "bitrate=5000000 program-number=7 transport-stream-id=99 pmt-pid=4096 pcr-pid=8000 "
    "video-pid=256 anc-pid=300 "
    "scte-35-pid=500 service-name=\"Feed \u00e9 1\" provider-name=ACME audio_0::pid=257 "
    "audio_0::language=ger "
    "audio_1::pid=258 audio_1::language=FR";

TEST_F(AncTsMux, FfmpegReadsTheWholeSheet) {
  const TsPackets stream = send(small_video(50) + "! x264enc" + into_file(kSheet) + tone(60) +
                                tone(60) + tone(60, "taginject tags=language-code=es ! avenc_aac"));
  EXPECT_EQ(probed("program=program_num,pmt_pid,pcr_pid:program_tags").substr(0, 27),
            "7,4096,8000,Feed \u00e9 1,ACME,");
  EXPECT_THAT(probed("stream=id,codec_name:stream_tags=language"),
              testing::AllOf(HasSubstr("h264,0x100"), HasSubstr("smpte_2038,0x12c"),
                             HasSubstr("aac,0x101,ger"), HasSubstr("aac,0x102,fra"),
                             HasSubstr("aac,0x45,spa"), HasSubstr("scte_35,0x1f4")));
  EXPECT_EQ(section_on(stream, 0), with_mpeg_crc(bytes("00 B0 0D 00 63 C1 00 00 00 07 F0 00")));
  EXPECT_THAT(play_into_decoder(read_file(file_)).faults, IsEmpty());
  SKIP_WITHOUT_PROGRAM("mediainfo");
  EXPECT_THAT(shell("LC_ALL=C.UTF-8 mediainfo " + file_).text,
              testing::AllOf(ContainsRegex("Service name +: Feed "),
                             ContainsRegex("Service provider +: ACME"),
                             ContainsRegex("Language +: German")));
}

TEST_F(AncTsMux, ThePcrFollowsTheVideoOrGoesWithAnotherStream) {
  for (const auto& [settings, table] : {std::pair("video-pid=100", "pcr=100 100:1B 66:06 67:0F"),
                                        {"pcr-pid=67", "pcr=67 65:1B 66:06 67:0F"}}) {
    const TsPackets stream = send(small_video(30) + "! x264enc" + into_file(settings) + tone(40));
    EXPECT_THAT(programmes(stream), ElementsAre(table));
    EXPECT_THAT(units_of(stream, 0x11), IsEmpty()) << "no names, no SDT";
    EXPECT_THAT(play_into_decoder(read_file(file_)).faults, IsEmpty());
  }
}

TEST_F(AncTsMux, AWrongSheetIsAnErrorThatNamesWhatIsWrong) {
  for (const auto& [settings, error] :
       {std::pair("scte-35-pid=1", "scte-35-pid cannot be 1, which is reserved for tables"),
        {"scte-35-pid=32", "scte-35-pid cannot be 32, which is also pmt-pid"},
        {"scte-35-pid=65", "scte-35-pid cannot be 65, which is also video-pid"},
        {"scte-35-pid=66", "anc-pid cannot be 66, which is also scte-35-pid"},
        {"scte-35-pid=67", "audio_0::pid cannot be 67, which is also scte-35-pid"},
        {"video-pid=66", "anc-pid cannot be 66, which is also video-pid"},
        {"video-pid=0", "video-pid cannot be 0, which is reserved for tables"},
        {"pmt-pid=65", "video-pid cannot be 65, which is also pmt-pid"},
        {"pcr-pid=32", "pcr-pid cannot be 32, which is also pmt-pid"},
        {"audio_0::pid=68", "audio_1::pid cannot be 68, which is also audio_0::pid"},
        {"audio_1::language=German", "audio_1::language is no ISO 639 code"},
        {"program-number=0", "program-number cannot be 0"},
        {"bitrate=10000", "bitrate cannot be 10000: it is in bits a second"}}) {
    EXPECT_THAT(
        Pipeline(small_video(5) + "! x264enc" + into_file(settings) + tone(5) + tone(5)).run(),
        HasSubstr(error));
  }
}

TEST_F(AncTsMux, EachAudioFormatIsRelayedAsItCame) {
  const std::string input = scratch_ / "input.ts";
  for (const char* codec : {"eac3", "aac -mpegts_flags latm", "aac", "ac3", "mp2", "mp2 -ar 24000",
                            "dca", "s302m -ac 2", "libopus -ac 6"}) {
    SCOPED_TRACE(codec);
    // The aacparse of 1.26.2 takes this LATM for ADTS.
    if (!GST_CHECK_VERSION(1, 28, 0) && std::string_view(codec).ends_with("latm")) continue;
    ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -y -f lavfi -i testsrc=s=96x64:d=1 -f "
                                "lavfi -i sine=r=48000:d=1 "
                                "-c:v mpeg2video -strict -2 -c:a {} {}",
                                codec, input))
                  .status,
              0);
    // FFmpeg gives DTS a stream type that ATSC has for subtitles.
    const bool is_dts = std::string_view(codec) == "dca";
    // Pulling, the demuxer could start before the other queue has.
    send("filesrc location=" + input + " ! queue ! anctsdemux name=in" + into_file() +
         (is_dts ? "in.rest ! ts.rest" : "in. ! queue ! ts."));
    const auto sound_of = [](const std::string& file) {
      return shell("ffmpeg -v error -nostdin -i " + file + " -map 0:a -f md5 - 2>&1").text;
    };
    EXPECT_THAT(sound_of(input), testing::StartsWith("MD5="));
    EXPECT_EQ(sound_of(file_), sound_of(input));
    EXPECT_THAT(play_into_decoder(read_file(file_)).faults, IsEmpty());
  }
}

TEST_F(AncTsMux, TheOtherFormatsHaveTheStreamTypesThatMpegtsmuxGivesThem) {
  const std::string video = small_video(10) + "! avenc_mpeg4 ! mpeg4videoparse" + into_file();
  send(video + tone(20, "avenc_dca strict=-2 ! dcaparse") +
       tone(20, "avenc_aac ! aacparse ! audio/mpeg,stream-format=adts"));
  EXPECT_THAT(programmes(written()), ElementsAre("pcr=65 65:10 66:06 67:8A 68:0F"));
  expect_that_ffmpeg_decodes_it();
  // FFmpeg does not read a layout that is spelt out.
  send(video + tone(20, "audio/x-raw,channels=10 ! opusenc"));
  EXPECT_EQ(Pipeline("filesrc location=" + file_ +
                     " ! tsdemux ! opusdec ! audio/x-raw,channels=10 ! fakesink")
                .run(),
            "");

  for (const auto& [caps, start] :
       {std::pair("video/x-h266,stream-format=byte-stream,alignment=au", "33 00 00 01 E0"),
        {"video/x-dirac", "D1 00 00 01 FD"},
        {"video/mpeg,mpegversion=1,systemstream=false,parsed=true", "01 00 00 01 E0"},
        {"audio/x-lpcm,width=16,rate=48000,channels=2", "8B 00 00 01 FD"}}) {
    const bool is_audio = std::string_view(caps).starts_with("audio");
    const std::string source = fmt::format("appsrc name=own format=time caps={}", caps);
    Pipeline pipeline(is_audio ? small_video(1) + "! x264enc" + into_file() + source + " ! ts."
                               : source + into_file());
    pipeline.play();
    pipeline.feed("own", buffer_of(Bytes(70'000, 0x55), 0));
    pipeline.end("own");
    ASSERT_EQ(pipeline.finish(), "");
    pipeline.stop();
    const int pid = is_audio ? kAudioPid : kVideoPid;
    const std::vector<Bytes> units = units_of(written(), pid);
    EXPECT_EQ(units.size(), is_audio ? 2U : 1U)
        << "only video may be longer than a PES packet can say";
    EXPECT_EQ(join({big_endian(play_into_decoder(read_file(file_)).pids.at(pid).stream_type, 1),
                    {&units.at(0)[0], &units.at(0)[4]}}),
              bytes(start));
  }
}

TEST_F(AncTsMux, AFormatThatCannotGoInIsAnErrorThatNamesThePadAndTheCodec) {
  for (const auto& [caps, pad, error] :
       {std::tuple("audio/x-vorbis", "audio_3", "The audio_3 pad cannot take Vorbis"),
        {"audio/x-true-hd", "audio_0", "The audio_0 pad cannot take Dolby TrueHD"},
        {"audio/mpeg,mpegversion=4,stream-format=raw", "audio_0", "needs its codec_data"},
        {"video/x-vp9", "sink", "The sink pad cannot take VP9"},
        {"video/x-h264,stream-format=byte-stream", "sink", "put h264parse before it"}}) {
    Pipeline pipeline(
        fmt::format("anctsmux name=ts ! fakesink appsrc name=own format=time ! ts.{}", pad));
    gst_util_set_object_arg(G_OBJECT(pipeline["own"]), "caps", caps);
    pipeline.play();
    pipeline.feed("own", buffer_of(Bytes(10), 0));
    EXPECT_THAT(pipeline.finish(), HasSubstr(error));
  }
}

TEST_F(AncTsMux, EachSegmentOfHlssinkStandsAlone) {
  SKIP_WITHOUT_ELEMENT("hlssink");
  for (const int bitrate : {0, 3'000'000}) {
    const Scratch folder;
    Pipeline pipeline(fmt::format(
        "{} ! x264enc tune=zerolatency ! anctsmux name=ts bitrate={} ! hlssink target-duration=10 "
        "max-files=0 "
        "location={} playlist-location={} {}",
        small_video(800, "25/1"), bitrate, folder / "%d.ts", folder / "list", tone(1370)));
    ASSERT_EQ(pipeline.run(), "");
    pipeline.stop();
    for (const char* name : {"0.ts", "1.ts", "2.ts"}) {
      file_ = folder / name;
      EXPECT_THAT(play_into_decoder(read_file(file_)).faults, IsEmpty()) << name;
      EXPECT_TRUE(pictures_in(file_).at(0).second);
      expect_that_ffmpeg_decodes_it();
    }
  }
}

TEST_F(AncTsMux, IsTheMuxerOfSplitmuxsink) {
  SKIP_WITHOUT_ELEMENT("splitmuxsink");
  for (const char* how :
       {"muxer=anctsmux", "muxer=anctsmux reset-muxer=false", "muxer-factory=anctsmux",
        "muxer-factory=anctsmux async-finalize=true muxer-properties=p,bitrate=(guint64)3000000"}) {
    SCOPED_TRACE(how);
    const Scratch folder;
    Pipeline pipeline(fmt::format(
        "{} ! x264enc key-int-max=25 ! splitmuxsink name=split {} max-size-time=1000000000 "
        "location={} "
        "audiotestsrc num-buffers=140 ! audio/x-raw,rate=48000 ! avenc_aac ! split.audio_0",
        small_video(75, "25/1"), how, folder / "%d.ts"));
    pipeline.add_packets("source.src", two_lines);
    ASSERT_EQ(pipeline.run(), "");
    pipeline.stop();
    EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
    for (int part = 0; part < 3; ++part) {
      const Bytes stream = read_file(folder / fmt::format("{}.ts", part));
      EXPECT_THAT(programmes(split_ts(stream)), ElementsAre("pcr=65 65:1B 66:06 67:0F"));
      EXPECT_THAT(play_into_decoder(stream).faults, IsEmpty());
      expect_anc(split_ts(stream), 25,
                 [part](int frame) { return two_lines((25 * part) + frame); });
    }
  }
}

}  // namespace
}  // namespace sdianc::test
