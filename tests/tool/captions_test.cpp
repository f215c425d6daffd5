// "Where did the captions go?", as sdianc-inspect and ancparse answer it.
#include <fmt/format.h>

#include <regex>

#include "support/caption_bytes.hpp"
#include "support/harness.hpp"
#include "tool/inspect.hpp"

namespace sdianc::test {
namespace {

using Frames = std::vector<Packets>;
using testing::Not;

// The values of those keys in each object of the type: "CC1,2 S1,0".
std::string values(const std::string& arguments, const char* type,
                   const std::vector<const char*>& keys) {
  std::string all;
  for (const Json& object : objects(arguments, type)) {
    for (const char* key : keys) {
      const Json& value = object.at(key);
      if (!all.empty()) all += key == keys[0] ? ' ' : ',';
      all += value.is_string() ? value.get<std::string>() : value.dump();
    }
  }
  return all;
}

std::string findings(const std::string& arguments) {
  return values(arguments, "finding", {"rule", "frame"});
}

// 90 frames of captions, which have the script's pairs from that frame on and otherwise padding.
Frames captioned(std::string_view script, std::size_t from = 0) {
  const Bytes codes = join({Bytes(2 * from), coded(script, true), Bytes(180)});
  Frames frames;
  for (std::size_t i = 0; i < 90; ++i) {
    frames.push_back(
        {cdp_of({0xFC, odd(codes[2 * i]), odd(codes[(2 * i) + 1])}, static_cast<int>(i)),
         at(afd(), 11, 0)});
  }
  return frames;
}
constexpr const char* kHello = "<14 20 14 70>Hello<14 2F 00 00 00 00 14 2C>";

class Captions : public Inspect {
 protected:
  std::string stream(const Frames& frames) const {
    TsWriter writer;
    writer.tables({{kVideoPid, 0x1B, {}}, {}});
    std::int64_t pts = 0;
    for (const Packets& packets : frames) {
      for (const Packet& packet : packets) writer.unit(kAncPid, pes(pts, st2038({packet})));
      pts += 3003;
    }
    return file(writer.stream());
  }

  std::string exported(const std::string& input, const std::string& name,
                       const std::string& more = "") const {
    inspect(fmt::format("'{}' --export {} {}", input, std::string(scratch_ / name), more));
    const Bytes content = read_file(scratch_ / name);
    return {content.begin(), content.end()};
  }

  // What FFmpeg shows of a subtitle file, a line for each caption.
  std::string as_ffmpeg_reads(const std::string& path) const {
    const std::string ass = shell("ffmpeg -v error -i " + path + " -f ass - | grep ^Dialogue").text;
    return std::regex_replace(ass, std::regex(R"(.*,,0,0,0,,|\{\\[^}]*\}|\\h|\r| +(?=\\N))"), "");
  }
};

TEST_F(Captions, TheSummaryListsEachTrack) {
  Frames frames = captioned(kHello, 20);
  frames[0][0] = cdp_of(dtvcc(2, "<98 20 00 00 00 1F 09>Ol<E9>"), 0,
                        bytes("73 82 80 65 6E 67 7E 3F FF 82 73 70 61 C2 3F FF"));
  const Output output = inspect(stream(frames));
  EXPECT_EQ(output.status, 0);
  EXPECT_THAT(output.text, HasSubstr("Track  Language     Captions  Speaks  Sample\n"
                                     "CC1    eng                 1      3%  Hello\n"
                                     "S2     spa                 1    100%  Olé\n"));
  EXPECT_EQ(values(stream(frames), "track", {"track", "language", "text"}),
            "CC1,eng,Hello S2,spa,Olé");
  EXPECT_THAT(inspect(stream(captioned(""))).text, HasSubstr("The caption packets carry no text."));
  EXPECT_THAT(inspect(stream({frames[1]})).text, HasSubstr("2 packets in 1 frame "));
}

TEST_F(Captions, ExportWritesEachFormatWithTheTimesOfShowingAndClearing) {
  const std::string input = stream(captioned(kHello, 25));
  EXPECT_EQ(exported(input, "a.srt"), "1\n00:00:01,001 --> 00:00:01,101\nHello\n\n");
  EXPECT_EQ(exported(input, "a.VTT"), "WEBVTT\n\n00:00:01.001 --> 00:00:01.101\nHello\n\n");
  EXPECT_EQ(exported(input, "a.txt"), "00:00:01.001 --> 00:00:01.101  Hello\n");
  EXPECT_EQ(exported(input, "a.scc"),
            "Scenarist_SCC V1.0\r\n\r\n00:00:00;25\t9420 9470 c8e5 ecec ef80\r\n\r\n"
            "00:00:01;00\t942f\r\n\r\n00:00:01;03\t942c\r\n\r\n");
  EXPECT_THAT(inspect(input + " --export " + std::string(scratch_ / "b.srt")).text,
              HasSubstr("Wrote 1 caption of CC1 to "));
}

TEST_F(Captions, ExportTakesTheFirstTrackThatSpeaksOrTheOneNamed) {
  const std::string input = stream(captioned("<1C 20>two<1C 2F 14 25>one<14 2D>more"));
  EXPECT_THAT(exported(input, "a.txt"), testing::EndsWith("00:00:03.003  two\n"));
  EXPECT_EQ(exported(input, "b.txt", "--track cc1"),
            "00:00:00.167 --> 00:00:00.267  one\n00:00:00.267 --> 00:00:03.003  more\n");

  const std::string absent = scratch_ / "c.srt";
  const Output output = inspect(input + " --track S1 --export " + absent);
  EXPECT_EQ(output.status, 1);
  EXPECT_THAT(output.text, HasSubstr("expected text in S1 to export"));
  EXPECT_FALSE(std::filesystem::exists(absent));
  for (const char* wrong : {"--export a.doc", "--track CC1", "--export a.srt --track CC5",
                            "--export /nonexistent/a.srt", "--silence 5", "--expect captoins",
                            "--expect captions --silence 0,5"})
    EXPECT_EQ(inspect(input + " " + wrong).status, 2) << wrong;
}

TEST_F(Captions, ExportDoesNotOverwriteItsInput) {
  const std::string scc = exported(stream(captioned(kHello)), "a.scc");
  EXPECT_EQ(exported(scratch_ / "a.scc", "a.scc"), scc);
}

TEST_F(Captions, TextStaysTextInEachFormat) {
  if (shell("ffmpeg -version").status != 0) GTEST_SKIP() << "there is no ffmpeg";
  Frames frames = captioned("");
  frames[60][0] = cdp_of(dtvcc(1, "<98 20 00 00 00 1F 09 3C>i>a &lt; 1 --> 2 <C9 7F>"), 60);
  const std::string input = stream(frames);
  for (const char* name : {"a.srt", "a.vtt", "a.scc"}) {
    exported(input, name);
    EXPECT_EQ(std::regex_replace(as_ffmpeg_reads(scratch_ / name), std::regex("\u2060"), ""),
              "<i>a &lt; 1 --> 2 É♪\n")
        << name;
  }
  // Through SCC, a track that was not CEA-608 still shows and clears in its own frames.
  EXPECT_EQ(exported(scratch_ / "a.scc", "b.txt").substr(0, 29), "00:00:02.002 --> 00:00:03.003");
}

TEST_F(Captions, RealCea608ReadsAsInFfmpeg) {
  SKIP_WITHOUT_SAMPLES();
  if (shell("ffmpeg -version").status != 0) GTEST_SKIP() << "there is no ffmpeg";
  const std::string input = sample("scc/pycaption-example.scc");
  exported(input, "a.vtt");
  EXPECT_THAT(as_ffmpeg_reads(input), HasSubstr("¡Vámonos!"));
  EXPECT_EQ(as_ffmpeg_reads(scratch_ / "a.vtt"), as_ffmpeg_reads(input));
}

TEST_F(Captions, RealTeletextHasEveryRowOfTheTextBesideIt) {
  SKIP_WITHOUT_SAMPLES();
  const std::string srt = exported(sample("st2110-40/ST2110-40-OP47_Teletext.pcap"), "a.srt");
  const Bytes beside = read_file(sample("st2110-40/ST2110-40-OP47_Teletext.txt"));
  const std::string text(beside.begin(), beside.end());
  const std::regex boxed(R"(\[0b\]\[0b\](.*?) ?\[0a\])");
  int rows = 0;
  for (std::sregex_iterator row(text.begin(), text.end(), boxed); row != std::sregex_iterator();
       ++row, ++rows)
    EXPECT_THAT(srt, HasSubstr("\n" + row->str(1) + "\n"));
  EXPECT_EQ(rows, 30);
}

// ancparse's findings, as findings() has the tool's.
std::string findings_of_ancparse(const Frames& frames, const std::string& properties) {
  Harness parse("ancparse " + properties, hd_interlaced());
  GstClockTime pts = 0;
  for (const Packets& packets : frames) {
    parse.push(buffer_of({}, pts, packets));
    pts += gst_util_uint64_scale(GST_SECOND, 1001, 30000);
  }
  parse.end();
  std::string all;
  for (const Structure& message : parse.messages.named("sdianc-finding")) {
    guint64 frame = 0;
    gst_structure_get_uint64(message.get(), "frame", &frame);
    all += fmt::format("{}{},{}", all.empty() ? "" : " ", text_of(message.get(), "rule"), frame);
  }
  return all;
}

TEST_F(Captions, TheToolAndAncparseAgreeOnWhatIsMissingOrSilent) {
  const auto both = [&](const Frames& frames, const char* expect, const char* silence) {
    std::string found =
        findings(fmt::format("{} --expect {} --silence {}", stream(frames), expect, silence));
    EXPECT_EQ(findings_of_ancparse(frames, fmt::format("expect={} silence={}", expect, silence)),
              found);
    return found;
  };
  EXPECT_EQ(both(captioned(kHello), "captions,afd", "60"), "");
  EXPECT_EQ(both(captioned(kHello), "afd,timecode", "60"), "service-missing,89");
  EXPECT_EQ(both(captioned(kHello), "61/02,teletext", "0.5"),
            "service-missing,15 service-missing,15");
  EXPECT_EQ(both(captioned(""), "captions", "60"), "captions-silent,89");
  EXPECT_EQ(both(captioned("<14 2C 14 20 14 2F>"), "captions", "1"), "captions-silent,30");
  EXPECT_EQ(both(captioned("<14 20>Stuck<14 2F>", 40), "captions", "1"),
            "captions-silent,30 captions-silent,73");

  Frames stripped = captioned(kHello);
  for (std::size_t i = 20; i < stripped.size(); ++i) stripped[i].erase(stripped[i].begin());
  EXPECT_EQ(both(stripped, "captions", "1"), "service-stopped,25 service-missing,49");
}

TEST_F(Captions, AnExpectedServiceMayBeInAnyStreamOfTheInput) {
  std::vector<Bytes> datagrams;
  int frame = 0;
  for (const Packets& packets : captioned(kHello)) {
    for (const int flow : {0, 1})
      datagrams.push_back(
          ethernet_frame(rtp_packet(frame, frame * 3003, {packets[flow]}), 5000 + flow));
    ++frame;
  }
  EXPECT_EQ(findings(file(pcap_file(datagrams)) + " --expect captions --expect afd"), "");
  EXPECT_EQ(inspect(file(pcap_file(datagrams)) + " --expect timecode").status, 1);
}

TEST_F(Captions, AnAnnouncedPidWithNoPacketsIsAFinding) {
  TsWriter writer;
  for (int copy = 0; copy < 5; ++copy) writer.tables({{kVideoPid, 0x1B, {}}, {}});
  EXPECT_EQ(findings(file(writer.stream())), "service-missing,0");
  EXPECT_EQ(findings(stream(captioned("")) + " --keep timecode"), "");
}

TEST_F(Captions, AncparsePostsEachCaptionWhenItIsWhole) {
  Harness parse("ancparse post-captions=true", raw_caps(1920, 1080, "framerate=25/1"));
  std::string posted;
  for (const Packets& packets : line21("<14 20>Ol\\<14 2F 14 2C 14 25>Roll<14 2D>up")) {
    parse.pass(packets);
    posted += fmt::format("{}", parse.messages.named("sdianc-caption").size());
  }
  EXPECT_EQ(posted, "0001222233");
  parse.end();
  posted.clear();
  for (const Structure& message : parse.messages.named("sdianc-caption")) {
    guint64 time = 0;
    gst_structure_get_uint64(message.get(), "running-time", &time);
    posted += fmt::format("{} {} {};", text_of(message.get(), "track"), time / kFrame,
                          text_of(message.get(), "text"));
  }
  EXPECT_EQ(posted, "CC1 3 Olé;CC1 4 ;CC1 6 Roll;CC1 9 Roll\nup;CC1 10 ;");
}

TEST_F(Captions, TheFeedsTimecodeStandsBesideFrameNumbers) {
  Frames frames = captioned("");
  frames.resize(10);
  for (std::uint32_t i = 0; i < frames.size(); ++i)
    frames[i].push_back(at(build(0x60, 0x60, timecode_payload(1, 0x10000500 + i)), 12, 0));
  frames[9][0] = cdp_of({}, 77);
  EXPECT_THAT(inspect(stream(frames)).text,
              HasSubstr("first in frame 9 at 0:00:00.300 (10:00:05:09)"));
  EXPECT_THAT(inspect(stream(frames)).text,
              HasSubstr("0-9\n       timecode 10:00:05:00-10:00:05:09\n"));
  EXPECT_EQ(values(stream(frames), "finding", {"timecode"}), "10:00:05:09");
  EXPECT_THAT(values(stream(frames) + " --packets --keep timecode", "packet", {"timecode"}),
              testing::StartsWith("10:00:05:00 10:00:05:01 "));
}

class BesideTheAnc : public Captions {
 protected:
  void SetUp() override {
    SKIP_WITHOUT_ELEMENT("x264enc");
    SKIP_WITHOUT_ST2038_IN_TS();
  }

  std::string encode(const std::string& caps, int frames, const std::string& chain,
                     const std::function<Packets(int)>& of_frame) const {
    std::string path = scratch_ / "coded.ts";
    Pipeline pipeline(
        fmt::format("videotestsrc name=source pattern=black num-buffers={} ! "
                    "video/x-raw,format=I420,{} ! {} ! filesink location={}",
                    frames, caps, chain, path));
    pipeline.add_packets("source.src", of_frame);
    EXPECT_EQ(pipeline.run(), "");
    return path;
  }
};

TEST_F(BesideTheAnc, TheToolAndAncparseHoldPacketsToTheSameVideo) {
  // Captions for 29.97 and the payload ID of 1080i, on every other picture of 720p59.94.
  const std::string path = encode(
      "width=1280,height=720,framerate=60000/1001", 12, "x264enc speed-preset=ultrafast ! anctsmux",
      [](int frame) {
        return frame % 2 == 1 ? Packets() : Packets{cdp_of({}, frame / 2), at(vpid(), 10, 0)};
      });
  EXPECT_THAT(inspect(path).text, HasSubstr("H.264, 1280x720p at 59.94 fps, no A/53 captions"));
  EXPECT_EQ(values(path, "rule", {"rule", "count"}), "payload-id-mismatch,18 caption-count,6");
  Pipeline pipeline("filesrc location=" + path + " ! anctsdemux ! ancparse name=parse ! fakesink");
  EXPECT_EQ(pipeline.run(), "");
  EXPECT_EQ(found(pipeline["parse"], "payload-id-mismatch"), 18);
  EXPECT_EQ(found(pipeline["parse"], "caption-count"), 6);
  EXPECT_EQ(stat(pipeline["parse"], "findings"), 24);
}

TEST_F(BesideTheAnc, CaptionsInTheVideoAreFound) {
  const auto with = [&](const char* script) {
    const Frames frames = captioned(script);
    return encode("width=320,height=240,framerate=30000/1001", 10,
                  "ancparse decode=captions ! ccextractor name=cc remove-caption-meta=true "
                  "cc.caption ! queue ! ccconverter ! closedcaption/x-cea-708,format=cc_data ! "
                  "join.caption cc.src ! queue ! cccombiner name=join schedule=false ! "
                  "x264enc speed-preset=ultrafast ! mpegtsmux",
                  [&](int frame) { return frames[frame]; });
  };
  SKIP_WITHOUT_ELEMENT("ccconverter");
  const Output output = inspect(with(kHello) + " --expect captions");
  EXPECT_EQ(output.status, 0) << output.text;
  EXPECT_THAT(output.text, HasSubstr("A/53 captions in 10 of 10 pictures\nIt has no ST 2038"));
  EXPECT_THAT(inspect(with("")).text, HasSubstr("pictures, all padding"));
}

TEST_F(BesideTheAnc, ReadsTheFormatThatFfmpegCodes) {
  if (shell("ffmpeg -version").status != 0) GTEST_SKIP() << "there is no ffmpeg";
  const std::string path = scratch_ / "coded.ts";
  for (const auto& [codec, expected] : std::map<std::string, std::string>{
           {"mpeg2video", "MPEG-2,320,180,false,30000/1001"},
           {"mpeg2video -flags +ildct+ilme", "MPEG-2,320,180,true,30000/1001"},
           {"libx264 -flags +ildct", "H.264,320,180,true,30000/1001"},
           {"libx265 -x265-params log-level=none", "H.265,320,180,false,30000/1001"}}) {
    if (shell(fmt::format("ffmpeg -v quiet -y -f lavfi -i color=s=320x180:r=30000/1001 -frames:v 3 "
                          "-c:v {} {}",
                          codec, path))
            .status != 0)
      continue;
    EXPECT_EQ(values(path, "video", {"codec", "width", "height", "interlaced", "frame_rate"}),
              expected);
  }
}

TEST_F(BesideTheAnc, NamesEachProgrammeAndListsItsStreams) {
  const std::string path = scratch_ / "two.ts";
  ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -f lavfi -i testsrc=s=96x64:d=0.2 -f lavfi "
                              "-i sine=d=0.2 -map 0 -map 1 -map 1 "
                              "-c:v mpeg2video -c:a:0 ac3 -c:a:1 mp2 -metadata:s:a:0 language=deu "
                              "-program 'program_num=7:title=Télé\033[2J:st=0:st=1' -program "
                              "program_num=9:title=Radio:st=2 {}",
                              path))
                .status,
            0);
  EXPECT_THAT(inspect(path).text, HasSubstr("Programme 7: Télé\\x1B[2J, from FFmpeg\n"
                                            "  PID 256 (0x100): MPEG-2\n"
                                            "  PID 257 (0x101): AC-3, deu (not read)\n"
                                            "Programme 9: Radio, from FFmpeg\n"
                                            "  PID 258 (0x102): MPEG audio (not read)\n"));
  EXPECT_EQ(values(path, "programme", {"number", "provider_name"}), "7,FFmpeg 9,FFmpeg");
}

TEST_F(BesideTheAnc, ReadsTheMadeSamplesAsTheyWereMade) {
  SKIP_WITHOUT_SAMPLES();
  const auto made = [](const char* name) {
    return sample(fmt::format("made/{}.ts", name)).string();
  };
  for (const char* name : {"frame-pictures", "fields-in-one-pes", "a-pes-a-field"})
    EXPECT_EQ(values(made(name), "video", {"height", "interlaced", "pictures"}), "1080,true,30")
        << name;
  for (const char* name : {"late-pmt", "no-pmt"})
    EXPECT_EQ(values(made(name), "stream", {"packets"}), "4") << name;
  EXPECT_EQ(values(sample("broadcast/demo.ts"), "stream", {"form", "packets"}),
            "anc,36 pictures,4");
  EXPECT_THAT(inspect(made("cue-first")).text,
              testing::ContainsRegex("frame 0 at 0:00:00.000: [^\n]*pre-roll 10000 ms"));
  for (const char* name : {"test-139", "test-108", "test-026"})
    EXPECT_EQ(values(sample(fmt::format("broadcast/{}.ts", name)), "rule", {"rule"}), "") << name;
}

TEST_F(BesideTheAnc, Scte35IsListedBesideScte104) {
  const std::string path = encode(
      "width=320,height=240,framerate=25/1", 50,
      "x264enc tune=zerolatency ! anctsmux scte-35-pid=500", [](int frame) {
        if (frame != 25) return Packets();
        return Packets{at(build(0x41, 0x07, scte104_payload({splice_request(1, 42, 4000)})), 12)};
      });
  EXPECT_EQ(values(path, "cue", {"event_id", "break_ms"}), "42,30000");
  EXPECT_EQ(values(path, "scte35", {"stream", "event_id", "break_ms"}), "PID 500 (0x1F4),42,30000");
  // The muxer may put the section a picture earlier or later, but it names the same moment.
  EXPECT_EQ((40 * std::stoi(values(path, "scte35", {"frame"}))) +
                std::stoi(values(path, "scte35", {"pre_roll_ms"})),
            5000);
  EXPECT_THAT(inspect(path).text, HasSubstr("SCTE-35 cues\nframe "));
  EXPECT_THAT(inspect(path + " --drop cues").text, Not(HasSubstr("SCTE-35 cues")));
}

}  // namespace
}  // namespace sdianc::test
