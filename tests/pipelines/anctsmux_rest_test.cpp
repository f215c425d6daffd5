// The rest of a programme, from anctsdemux to anctsmux.
#include "pipelines/sender.hpp"
#include "support/splice_sections.hpp"
#include "ts/rest_unit.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr int kTeletextPid = 600;
constexpr int kKlvPid = 601;
constexpr int kCarouselPid = 602;
constexpr std::int64_t kFirstPts = kPtsWrap - 180'000;
constexpr std::int64_t kSplice = kFirstPts + (std::int64_t{100} * 3600);

// A PES packet with no times and no length, and the times that it had.
struct Carried {
  Bytes bytes;
  std::optional<std::int64_t> pts;
};

std::vector<Carried> carried_on(const TsPackets& stream, int pid) {
  std::vector<Carried> all;
  for (Bytes& unit : units_of(stream, pid)) {
    Carried& own = all.emplace_back();
    if (unit.size() < 14 || unit[0] != 0 || unit[1] != 0 || unit[2] != 1) {
      own.bytes = std::move(unit);
      continue;
    }
    if (const std::size_t length = (unit[4] << 8) | unit[5]; length > 0)
      unit.resize(std::min(unit.size(), 6 + length));
    if ((unit[7] & 0x80) != 0) own.pts = pts_of(unit);
    unit[4] = unit[5] = 0;
    std::fill_n(&unit[9], (unit[7] & 0xC0) == 0xC0 ? 10 : own.pts ? 5 : 0, 0);
    own.bytes = std::move(unit);
  }
  return all;
}

// From the first picture's PTS, which is that of a key frame.
std::int64_t shift_between(const TsPackets& from, int from_pid, const TsPackets& to) {
  const std::vector<Bytes> before = units_of(from, from_pid);
  const Bytes picture = units_of(to, kVideoPid).at(0);
  const auto same = std::ranges::find_if(before, [&](const Bytes& each) {
    return each.size() > 300 &&
           !std::ranges::search(picture, std::span(each).subspan(each.size() / 2, 64)).empty();
  });
  return pts_of(picture) - pts_of(same != before.end() ? *same : before.at(0));
}

void expect_carried(const TsPackets& from, const TsPackets& to, int pid, int new_pid,
                    std::int64_t shift) {
  SCOPED_TRACE(fmt::format("PID {}", pid));
  const std::vector<Carried> sent = carried_on(from, pid);
  const std::vector<Carried> received = carried_on(to, new_pid);
  ASSERT_EQ(received.size(), sent.size());
  // Times that are on some other clock are brought near the programme's, and keep their steps.
  if (const std::int64_t own = received.at(0).pts.value_or(0) - sent.at(0).pts.value_or(0);
      sent[0].pts && std::abs(ticks_between(shift, own)) > 900'000)
    shift = own;
  for (std::size_t index = 0; index < sent.size(); ++index) {
    ASSERT_TRUE(received[index].bytes == sent[index].bytes) << index;
    const std::int64_t moved =
        received[index].pts.value_or(shift) - sent[index].pts.value_or(0) - shift;
    ASSERT_EQ(ticks_between(0, moved), 0) << index;
  }
}

// With audio, cues, teletext, KLV that has no PTS, and sections. Its clock wraps after 2 s.
class Rest : public AncTsMux {
 protected:
  void SetUp() override {
    AncTsMux::SetUp();
    if (IsSkipped()) return;
    sent_ = transmit(
        {.first_pts = kFirstPts, .pids_at = [](Time) { return Pids{.audio = kAudioPid}; }});
    TsWriter writer;
    const auto add = [&](Time at) {
      for (const Bytes& packet : std::exchange(writer.packets, {})) sent_.push_back({at, packet});
    };
    const Bytes table = pmt(streams_, 0, kVideoPid, bytes("05 04 43 55 45 49"));
    for (Timed& each : sent_) {
      if (pid_of(each.packet) == kPmtPid) each.packet = writer.table(kPmtPid, table).packets.back();
    }
    writer.packets.clear();
    for (int frame = 0; frame < 125; ++frame) {
      writer.unit(kTeletextPid, pes(kFirstPts + (std::int64_t{3600} * frame), Bytes(170, frame)));
      if (frame % 10 == 0)
        writer.unit(kKlvPid, join({bytes("00 00 01 BD 00 17 80 00 00"), Bytes(20, frame)}));
      if (frame % 20 == 0) writer.table(kCarouselPid, section(0x3B, Bytes(500, frame)));
      if (frame == 10 || frame == 30) writer.table(kCuePid, start_of(1, kSplice, 1000));
      add((500 + (40 * frame)) * kMillisecond);
    }
    std::ranges::stable_sort(sent_, {}, &Timed::at);
    write_file(input_, file_of(sent_));
  }

  void expect_the_rest(int audio_pid = kAudioPid) const {
    const TsPackets from = split_ts(file_of(sent_));
    const TsPackets to = written();
    const auto pictures = pictures_in(file_);
    ASSERT_EQ(pictures.size(), 150U);
    const std::int64_t shift = pictures[0].first - kFirstPts;
    for (const int pid : {kTeletextPid, kKlvPid, kCarouselPid})
      expect_carried(from, to, pid, pid, shift);
    if (audio_pid != 0) expect_carried(from, to, kAudioPid, audio_pid, shift);
    EXPECT_EQ(splice_in(to, kCuePid).first, pictures[100].first);
    EXPECT_THAT(units_of(to, kCuePid), ElementsAre(testing::_, units_of(to, kCuePid).at(0)))
        << "a repeat stays one";
    EXPECT_THAT(play_into_decoder(read_file(file_)).faults, IsEmpty());
    expect_anc(to, 150);
  }
  std::string relay(const std::string& video, const std::string& settings = "") const {
    return "filesrc location=" + input_ + " ! queue ! anctsdemux name=in " + video +
           into_file(settings);
  }

  std::vector<PmtEntry> streams_{{kVideoPid, 0x1B, {}},
                                 {},
                                 {kAudioPid, 0x03, bytes("0A 04 64 65 75 03")},
                                 {kCuePid, 0x86, bytes("8A 01 01")},
                                 {kTeletextPid, 0x06, bytes("56 05 65 6E 67 10 88")},
                                 {kKlvPid, 0x06, bytes("05 04 4B 4C 56 41")},
                                 {kCarouselPid, 0xC0, {}}};
  Transmission sent_;
  std::string input_ = scratch_ / "input.ts";
};

TEST_F(Rest, GoesThroughATranscodeUntouchedAndInSync) {
  const TsPackets stream = send(relay("! avdec_h264 ! x264enc") + "in.rest ! ts.rest");
  EXPECT_EQ(section_on(stream, kPmtPid), pmt(streams_, 0, kVideoPid, bytes("05 04 43 55 45 49")));
  expect_the_rest();
  EXPECT_TRUE(pictures_in(file_).at(100).second) << "the splice has a key frame";
}

TEST_F(Rest, LeavesOutTheAudioThatAPadTakes) {
  EXPECT_THAT(programmes(send(relay("") + "in. ! ts. in.rest ! queue ! ts.rest")),
              ElementsAre("pcr=65 65:1B 66:06 67:03 500:86 600:06 601:06 602:C0"));
  expect_the_rest(0);
}

TEST_F(Rest, AStreamWhosePidIsTakenGetsTheNextThatIsFree) {
  EXPECT_THAT(programmes(send(relay("") + "in.rest ! ts.rest" + tone(10))),
              ElementsAre("pcr=65 65:1B 66:06 67:0F 68:03 500:86 600:06 601:06 602:C0"));
  expect_the_rest(68);
}

TEST_F(Rest, LeavesOutTheCuesThatBecomePackets) {
  const TsPackets stream = send(relay("cues=true", "scte-35-pid=501") + "in.rest ! ts.rest");
  EXPECT_THAT(programmes(stream),
              ElementsAre("pcr=65 65:1B 66:06 501:86 67:03 600:06 601:06 602:C0"));
  EXPECT_EQ(splice_in(stream, 501).first, pictures_in(file_).at(100).first);
}

TEST_F(Rest, KeepsItsSpliceLiveWhileTheClockIsRecovered) {
  LivePipeline pipeline("anctsdemux name=in" + into_file() + "async=false in.rest ! ts.rest");
  const Transmission arrivals = through(sent_, [](Time at) { return at + (at / 10'000); });
  pipeline.receive({arrivals.front()});
  // The clock outruns the threads, so the muxer is kept from waiting by it.
  gst_element_set_base_time(pipeline["ts"], 3600 * GST_SECOND);
  ASSERT_EQ(pipeline.receive_all({arrivals.begin() + 1, arrivals.end()}), "");
  pipeline.stop();
  EXPECT_EQ(pipeline.messages.findings(), "");
  EXPECT_EQ(splice_in(written(), kCuePid).first, pictures_in(file_).at(100).first);
  EXPECT_EQ(units_of(written(), kTeletextPid).size(), 125U);
}

TEST_F(Rest, EachStreamThatIsLeftBehindIsOneFinding) {
  Pipeline pipeline(relay("! avdec_h264 ! x264enc") + "in. ! ts.");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(found(pipeline["ts"], "stream-dropped"), 4U);
  std::vector<std::string> seen;
  for (const Structure& each : pipeline.messages.named("sdianc-finding"))
    seen.push_back(text_of(each.get(), "seen"));
  EXPECT_THAT(seen,
              ElementsAre("PID 500 (SCTE-35) left behind", "PID 600 (teletext, eng) left behind",
                          "PID 601 (KLV) left behind", "PID 602 (stream type C0) left behind"));

  Pipeline player("filesrc location=" + input_ + " ! anctsdemux ! fakesink");
  ASSERT_EQ(player.run(), "");
  EXPECT_EQ(player.messages.findings(), "");
}

TEST_F(Rest, AScrambledStreamIsReportedOnce) {
  Bytes stream = read_file(input_);
  for (std::size_t at = 0; at < stream.size(); at += 188) {
    if ((((stream[at + 1] & 0x1F) << 8) | stream[at + 2]) == 600) stream[at + 3] |= 0x80;
  }
  write_file(input_, stream);
  Pipeline pipeline(
      "filesrc location=" + input_ +
      " ! queue ! anctsdemux name=in ! anctsmux name=out ! fakesink in.rest ! out.rest");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(pipeline.messages.findings(), "stream-dropped");
  EXPECT_THAT(pipeline.messages.alarms(), HasSubstr("PID 600 in the clear"));
}

TEST_F(Rest, HasNoPadForAPlayerToLackADecoderFor) {
  GstPluginFeature* feature = gst_registry_lookup_feature(gst_registry_get(), "anctsdemux");
  gst_plugin_feature_set_rank(feature, GST_RANK_PRIMARY + 1);
  for (const char* player : {"decodebin", "parsebin"}) {
    Pipeline pipeline(fmt::format("filesrc location={} ! {} ! fakesink", input_, player));
    EXPECT_EQ(pipeline.run(), "");
    EXPECT_THAT(pipeline.messages.named("missing-plugin"), IsEmpty()) << player;
  }
  gst_plugin_feature_set_rank(feature, GST_RANK_NONE);
  gst_object_unref(feature);
}

TEST_F(AncTsMux, ASecondVideoIsPartOfTheRest) {
  const std::string input = scratch_ / "input.ts";
  ASSERT_EQ(shell("ffmpeg -v error -nostdin -f lavfi -i testsrc=s=96x64:d=2 -f lavfi -i "
                  "testsrc2=s=720x576:d=2 -map 0 -map 1 "
                  "-c:v mpeg2video -bf 2 -b:v 2M -maxrate 2M -bufsize 1M " +
                  input)
                .status,
            0);
  const TsPackets stream = send("filesrc location=" + input + " ! anctsdemux name=in" +
                                into_file("bitrate=3500000") + "in.rest ! ts.rest");
  const TsPackets from = split_ts(read_file(input));
  expect_carried(from, stream, 257, 257, shift_between(from, 256, stream));
  EXPECT_THAT(play_into_decoder(read_file(file_)).faults, IsEmpty());
  expect_that_ffmpeg_decodes_it();
}

// FFmpeg finds the frames, and gives their sizes and times.
TEST_F(AncTsMux, TheFramesOfALongPesPacketAreDecodedInTurn) {
  for (const auto& [codec, type] : {std::pair("mp2 -ar 44100", StreamType::MpegAudio),
                                    {"mp2 -ar 24000 -b:a 64k", StreamType::MpegAudio},
                                    {"libmp3lame -ar 48000", StreamType::MpegAudio},
                                    {"libmp3lame -ar 22050", StreamType::MpegAudio},
                                    {"aac", StreamType::AacAdts},
                                    {"ac3 -ar 44100", StreamType::Ac3},
                                    {"ac3 -ar 48000", StreamType::Ac3},
                                    {"eac3", StreamType::Eac3}}) {
    SCOPED_TRACE(codec);
    ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -y -f lavfi -i anoisesrc=d=1:seed=1 -c:a "
                                "{} -muxdelay 1 {}",
                                codec, file_))
                  .status,
              0);
    const Bytes whole = units_of(written(), 256).at(0);
    std::vector<MuxUnit> frames;
    RestUnit{256, false, pts_of(whole), whole}.move_to(256, type, 0, frames);
    ASSERT_GT(frames.size(), 1U);
    std::istringstream lines(
        shell("ffprobe -v error -show_entries packet=pts,size -of csv=p=0 " + file_ + " | tr , ' '")
            .text);
    for (const MuxUnit& frame : frames) {
      std::int64_t pts = 0;
      std::size_t size = 0;
      lines >> pts >> size;
      EXPECT_NEAR(to_ticks(frame.due + frame.stays), pts - pts_of(whole), 20);
      EXPECT_EQ(frame.bytes.size(), size + (frame.continues ? 0 : 9 + whole[8]));
    }
    // The PTS is that of the first frame that starts in it.
    Bytes unaligned = whole;
    unaligned.insert(unaligned.begin() + 9 + whole[8], {0xFF, 0xFD, 0x0B, 0x77, 0xFF});
    std::vector<MuxUnit> with_tail;
    RestUnit{256, false, pts_of(whole), unaligned}.move_to(256, type, 0, with_tail);
    ASSERT_EQ(with_tail.size(), frames.size() + 1);
    EXPECT_EQ(with_tail[0].due, -(frames[1].due + frames[1].stays));
    EXPECT_EQ(with_tail[2].bytes, frames[1].bytes);
  }
}

TEST_F(AncTsMux, EachRealSampleSurvivesARemuxWithAllItsStreams) {
  SKIP_WITHOUT_SAMPLES();
  int streams = 0;
  for (const auto& [name, programme] : {std::pair("avc_with_time", 0),
                                        {"sintel-captions", 0},
                                        {"test-025", 0},
                                        {"test-026", 0},
                                        {"test-072", 0},
                                        {"test-108", 3401},
                                        {"test-108", 3402},
                                        {"test-108", 3403},
                                        {"test-108", 3410},
                                        {"test-108", 3411},
                                        {"test-139", 0}}) {
    for (const int bitrate : {0, 50'000'000}) {
      SCOPED_TRACE(fmt::format("{} {} at {}", name, programme, bitrate));
      const std::string input = sample(fmt::format("broadcast/{}.ts", name));
      Pipeline pipeline(fmt::format(
          "filesrc location={} ! anctsdemux name=in program-number={} {} in.rest ! ts.rest", input,
          programme, into_file(fmt::format("bitrate={}", bitrate))));
      ASSERT_EQ(pipeline.run(), "");
      pipeline.stop();
      EXPECT_EQ(stat(pipeline["ts"], "findings"), 0U) << pipeline.messages.findings();

      // The first is DTS-HD, whose stream type is SCTE-35's. The others have 240 ms in a PES packet
      // that starts in mid-frame, so the model holds up to a frame too much.
      std::map<int, PidModel> models{{4352, {}}};
      for (const int pid : {650, 651, 652, 690, 696})
        models[pid] = {.drain = 2e6, .size = 3584 + 576, .frame = 576};
      EXPECT_THAT(play_into_decoder(read_file(file_), models).faults, IsEmpty());

      // By FFmpeg's account of both files: each stream's PID, codec and language.
      const auto listing = [](const std::string& file, int number) {
        std::istringstream lines(
            shell(fmt::format("ffprobe -v quiet {} -show_entries stream=id,codec_type,codec_name:"
                              "stream_tags=language -of csv=p=0 {} | sort -u",
                              number != 0 ? fmt::format("-select_streams p:{}", number) : "", file))
                .text);
        std::set<std::string> all;
        for (std::string line; lines >> line;) {
          if (line.find("0x") != std::string::npos && line.find("smpte_2038") == std::string::npos)
            all.insert(line);
        }
        return all;
      };
      const std::set<std::string> after = listing(file_, 0);
      const TsPackets from = split_ts(read_file(input));
      const TsPackets to = written();
      const auto pid_in = [](const std::string& line) {
        return std::stoi(line.substr(line.find("0x")), nullptr, 16);
      };
      const std::set<std::string> before = listing(input, programme);
      const auto video = std::ranges::find_if(before, [](const std::string& line) {
        return line.find(",video,") != std::string::npos;
      });
      ASSERT_NE(video, before.end());
      const std::int64_t shift = shift_between(from, pid_in(*video), to);
      for (const std::string& line : before) {
        if (pid_in(line) == pid_in(*video)) continue;
        // It calls a stream with no codec data or unknown, by what it has seen of it.
        EXPECT_THAT(after, testing::Contains(testing::EndsWith(
                               line.starts_with("unknown") ? line.substr(line.find("0x")) : line)));
        // Sections are compared above: a real sender packs them otherwise.
        if (const auto units = carried_on(from, pid_in(line)); units.empty() || !units[0].pts)
          continue;
        expect_carried(from, to, pid_in(line), pid_in(line), shift);
        ++streams;
      }
    }
  }
  EXPECT_GE(streams, 30);
}

}  // namespace
}  // namespace sdianc::test
