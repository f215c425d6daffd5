// anctsmux behind real encoders, judged by a decoder's buffers and by other programs; and its
// splices.
#include <regex>

#include "pipelines/sender.hpp"
#include "support/payloads.hpp"

namespace sdianc::test {
namespace {

using testing::Contains;
using testing::ContainsRegex;
using testing::IsEmpty;

// Interlaced, and cutting from a still picture to noise and back each second.
class BusyPictures : public AncTsMux {
 protected:
  // Level 2.1 in High profile, and x264enc's buffer of 600 ms.
  static constexpr PidModel kVideo{6e6, 2048000 * 0.6 / 8};

  Verdict send_busy(const std::string& encoder, const std::string& muxer,
                    const PidModel& video = kVideo) {
    Pipeline pipeline(fmt::format(
        "videotestsrc name=source num-buffers=100 ! video/x-raw,format=I420,width=352,height=288,"
        "framerate=25/1,interlace-mode=interleaved ! {} ! filesink location={} {}{}{}",
        encoder + " ! " + muxer, file_, tone(170),
        tone(170, "avenc_mp2 bitrate=384000 ! mpegaudioparse"),
        tone(170, "avenc_ac3 bitrate=448000 ! ac3parse")));
    pipeline.add_packets("source.src", [&](int frame) {
      gst_util_set_object_arg(G_OBJECT(pipeline["source"]), "pattern",
                              frame / 25 % 2 == 0 ? "smpte100" : "snow");
      return two_lines(frame);
    });
    EXPECT_EQ(pipeline.run(), "");
    pipeline.stop();
    findings_ = pipeline.messages.findings();
    warnings_ = pipeline.messages.warnings();
    return play_into_decoder(read_file(file_), {{kVideoPid, video}});
  }
  std::string inspected() const { return shell("sdianc-inspect " + file_).text; }

  std::string findings_;
  std::string warnings_;
};

constexpr const char* kX264 = "x264enc interlaced=true speed-preset=veryfast";

TEST_F(BusyPictures, TheStockMuxerFailsTheModelAndTheTool) {
  const Verdict verdict =
      send_busy(kX264, "mpegtsmux name=ts bitrate=3600000 prog-map=map,PCR_1=sink_65");
  EXPECT_THAT(verdict.faults, testing::AllOf(Contains(ContainsRegex("^65: [0-9]+ late")),
                                             Contains(ContainsRegex("main buffer")),
                                             Contains(ContainsRegex("transport buffer"))));
  EXPECT_THAT(inspected(), HasSubstr("x pes-late"));
}

TEST_F(BusyPictures, NothingIsLateAndNoBufferOverflows) {
  for (const std::string more : {"", " nal-hrd=cbr", " tune=zerolatency", " bframes=0"}) {
    for (const int bitrate : {0, 3'600'000}) {
      SCOPED_TRACE(fmt::format("{} at {}", more, bitrate));
      const Verdict verdict =
          send_busy(kX264 + more, fmt::format("anctsmux name=ts bitrate={}", bitrate));
      EXPECT_EQ(findings_ + warnings_, "");
      EXPECT_THAT(verdict.faults, IsEmpty());
      expect_anc(written(), 100);
      EXPECT_THAT(inspected(), HasSubstr("No findings"));
      if (bitrate == 0) continue;
      EXPECT_NEAR(verdict.rate, bitrate, 1);
      EXPECT_LT(verdict.pcr_error, 50e-9);
      EXPECT_LT(verdict.pids.at(kVideoPid).most_early, 0.7);
    }
  }
}

TEST_F(BusyPictures, SoItIsWithMpeg2) {
  for (const int bitrate : {0, 9'000'000}) {
    EXPECT_THAT(send_busy("avenc_mpeg2video", fmt::format("anctsmux name=ts bitrate={}", bitrate),
                          {18e6, 229'376})
                    .faults,
                IsEmpty());
    EXPECT_EQ(findings_ + warnings_, "");
  }
}

TEST_F(BusyPictures, OtherProgramsAcceptTheStream) {
  SKIP_WITHOUT_PROGRAM("tsreport");
  SKIP_WITHOUT_PROGRAM("mediainfo");
  for (const int bitrate : {0, 3'600'000}) {
    send_busy(kX264, fmt::format("anctsmux name=ts bitrate={}", bitrate));
    expect_that_ffmpeg_decodes_it();
    const std::string report = shell("tsreport -b " + file_ + " 2>&1").text;
    EXPECT_THAT(report, testing::AllOf(HasSubstr("Bad (>.1s) gaps: 0"),
                                       ContainsRegex("Minimum difference was +[0-9]")));
    EXPECT_THAT(report, testing::Not(testing::AnyOf(HasSubstr("###"), HasSubstr("!!!"),
                                                    ContainsRegex("Minimum difference was +-"))));
    const std::string info = shell("mediainfo " + file_).text;
    for (const char* format : {"AVC", "AAC LC", "MPEG Audio", "AC-3"})
      EXPECT_THAT(info, ContainsRegex(fmt::format("Format +: {}\n", format)));
    EXPECT_THAT(info, ContainsRegex(fmt::format("Overall bit rate mode +: {}",
                                                bitrate != 0 ? "Constant" : "Variable")));
  }
}

TEST_F(BusyPictures, ARateThatIsTooLowIsAFindingAndAWarningThatNamesOneThatDoes) {
  const std::string encoder = std::string(kX264) + " threads=1";
  send_busy(encoder, "anctsmux name=ts bitrate=2000000");
  EXPECT_THAT(findings_, HasSubstr("pes-late"));
  EXPECT_THAT(inspected(), HasSubstr("x pes-late"));
  std::smatch named;
  ASSERT_TRUE(std::regex_search(
      warnings_, named, std::regex("[\\s\\S]*bitrate is 2000000, and this content needs ([0-9]+)")))
      << warnings_;
  const int needed = std::stoi(named[1]);
  EXPECT_LT(needed, 5'000'000);
  EXPECT_THAT(send_busy(encoder, fmt::format("anctsmux name=ts bitrate={}", needed)).faults,
              IsEmpty());
  EXPECT_EQ(findings_ + warnings_, "");
}

TEST_F(AncTsMux, TheDelayIsTheEncodersBufferOrThatOfAZeroLatencyEncoder) {
  for (const auto& [chain, delay] :
       {std::pair("x264enc ! anctsmux bitrate=4000000", 0.675),
        {"x264enc vbv-buf-capacity=200 ! anctsmux bitrate=4000000", 0.275},
        {"x264enc vbv-buf-capacity=100 nal-hrd=vbr ! anctsmux bitrate=4000000", 0.175},
        {"x264enc pass=qual vbv-buf-capacity=0 ! anctsmux bitrate=4000000", 1.0},
        {"x264enc tune=zerolatency ! anctsmux bitrate=4000000", 0.125},
        {"x264enc tune=zerolatency ! anctsmux", 0.125},
        {"x264enc ! anctsmux bitrate=4000000 delay=300", 0.3}}) {
    send(fmt::format("{} ! {} ! filesink location={}", small_video(50), chain, file_));
    EXPECT_NEAR(play_into_decoder(read_file(file_)).pids.at(kVideoPid).most_early, delay - 0.004,
                0.005)
        << chain;
  }
}

TEST_F(AncTsMux, TheDelayOfOtherCodecsIsTheirOwnBufferToo) {
  const std::string input = scratch_ / "input.ts";
  const std::string x265 =
      "libx265 -x265-params log-level=none:bitrate=1000:vbv-maxrate=1000:vbv-bufsize=";
  for (const auto& [codec, delay] : {std::pair(x265 + "300", 0.375),
                                     {x265 + "400:hrd=1:info=0", 0.475},
                                     {"mpeg2video -b:v 1M -maxrate 1M -bufsize 491520", 0.5665}}) {
    ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -y -f lavfi -i testsrc=s=96x64:d=1 "
                                "-pix_fmt yuv420p -c:v {} {}",
                                codec, input))
                  .status,
              0);
    send("filesrc location=" + input + " ! anctsdemux" + into_file("bitrate=2000000"));
    EXPECT_NEAR(play_into_decoder(read_file(file_)).pids.at(kVideoPid).most_early, delay, 0.005)
        << codec;
  }
}

class Splices : public AncTsMux {
 protected:
  // A break of 1.3 s. With `jitter`, the frames' times are up to 2 ms out, as a card's are.
  std::vector<int> key_frames_of(const std::string& chain, int pre_roll_ms, bool jitter = false) {
    const Bytes request = operation(
        0x0101,
        join({bytes("01 00 00 00 2A 00 07"), big_endian(pre_roll_ms, 2), bytes("00 0D 01 02 01")}));
    Pipeline pipeline(small_video(200) + "! " + chain + into_file("scte-35-pid=500"));
    pipeline.add_packets(
        chain.find("name=late") != std::string::npos ? "late.src" : "source.src", [&](int frame) {
          return frame == 20 ? Packets{at(build(0x41, 0x07, scte104_payload({request})), 12)}
                             : Packets{};
        });
    pipeline.on_buffer("source.src", [jitter](Buffer& frame) {
      if (jitter)
        GST_BUFFER_PTS(frame.get()) += GST_BUFFER_OFFSET(frame.get()) * 7 % 11 * 200 * GST_USECOND;
    });
    EXPECT_EQ(pipeline.run(), "");
    pipeline.stop();
    EXPECT_EQ(pipeline.messages.findings(), "");
    pictures_ = pictures_in(file_);
    std::vector<int> keys;
    for (int frame = 0; const auto& [pts, is_key] : pictures_) {
      if (is_key) keys.push_back(frame);
      ++frame;
    }
    return keys;
  }

  std::vector<std::pair<std::int64_t, bool>> pictures_;
};

TEST_F(Splices, ASpliceAndItsBreaksEndAreKeyFramesAtTheirOwnPts) {
  // The shortest is less than the encoder looks ahead.
  for (const auto& [pre_roll_ms, frames] :
       {std::pair(4000, 120), {4010, 120}, {3990, 120}, {4030, 121}, {500, 15}}) {
    for (const bool jitter : {false, true}) {
      SCOPED_TRACE(fmt::format("{} ms, jitter {}", pre_roll_ms, jitter));
      EXPECT_THAT(key_frames_of("x264enc", pre_roll_ms, jitter),
                  testing::ElementsAre(0, 20 + frames, 59 + frames));
      EXPECT_EQ(splice_in(written(), kCuePid),
                std::pair(pictures_.at(20 + frames).first, pictures_.at(59 + frames).first));
      const Bytes section = section_in(units_of(written(), kCuePid).at(1));
      EXPECT_EQ(section.at(20) & 0xFE, 0xFE) << "reserved bits";
    }
  }
}

TEST_F(Splices, ACueThatIsAddedAfterTheEncoderGetsItsKeyFramesToo) {
  EXPECT_THAT(key_frames_of("x264enc tune=zerolatency ! identity name=late", 4000),
              testing::ElementsAre(0, 140, 179));
}

TEST_F(Splices, AnImmediateOneComesJustBeforeItsKeyFrame) {
  EXPECT_THAT(key_frames_of("x264enc", 0), testing::ElementsAre(0, 20, 59));
  const TsPackets stream = written();
  const auto cue = std::ranges::find(stream.rbegin(), stream.rend(), kCuePid, pid_of).base();
  EXPECT_EQ(pts_of(units_of({cue, stream.end()}, kVideoPid).at(0)), pictures_.at(20).first);
}

}  // namespace
}  // namespace sdianc::test
