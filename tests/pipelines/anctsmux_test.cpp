// anctsmux, judged by the bytes that it writes.
#include <gst/check/gsttestclock.h>

#include "support/harness.hpp"
#include "support/programme.hpp"
#include "support/samples.hpp"
#include "support/ts_writer.hpp"

namespace sdianc::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::SizeIs;

constexpr int kAudioPid = 67;
constexpr const char* kLayer2 =
    "audio/mpeg,mpegversion=1,layer=2,parsed=true,rate=48000,channels=2";
constexpr GstClockTime kAudioFrame = 24 * GST_MSECOND;

std::string tone(int buffers, const std::string& encoder = "avenc_aac") {
  return fmt::format(" audiotestsrc num-buffers={} ! audioconvert ! {} ! ts. ", buffers, encoder);
}

// "pcr=65 65:1B 66:06" for each PMT that differs from the one before.
std::vector<std::string> programmes(const TsPackets& stream) {
  std::vector<std::string> all;
  for (const Bytes& unit : units_of(stream, kPmtPid)) {
    const Bytes table = section_in(unit);
    const auto field = [&](std::size_t at, int mask) {
      return ((table[at] << 8) | table[at + 1]) & mask;
    };
    std::string text = fmt::format("pcr={}", field(8, 0x1FFF));
    for (std::size_t at = 12 + field(10, 0xFFF); at + 4 < table.size();
         at += 5 + field(at + 3, 0xFFF))
      text += fmt::format(" {}:{:02X}", field(at + 1, 0x1FFF), table[at]);
    if (all.empty() || all.back() != text) all.push_back(text);
  }
  return all;
}

// At 27 MHz, by the index of their packets.
std::map<std::size_t, std::int64_t> pcrs_of(const TsPackets& stream) {
  std::map<std::size_t, std::int64_t> pcrs;
  for (std::size_t i = 0; i < stream.size(); ++i) {
    const Bytes& packet = stream[i];
    if ((packet[3] & 0x20) == 0 || packet[4] == 0 || (packet[5] & 0x10) == 0) continue;
    EXPECT_EQ(pid_of(packet), kVideoPid);
    std::int64_t bits = 0;
    for (int at = 6; at < 12; ++at) bits = (bits << 8) | packet[at];
    pcrs[i] = ((bits >> 15) * 300) + (bits & 0x1FF);
  }
  return pcrs;
}

// Each line is one aligned PES packet with its picture's PTS, and has arrived by then.
void expect_anc(const TsPackets& stream, int frames, const PacketsOfFrame& sent = two_lines) {
  std::vector<std::int64_t> shown;
  for (const Bytes& unit : units_of(stream, kVideoPid)) shown.push_back(read_pts(&unit[9]));
  std::ranges::sort(shown);
  ASSERT_THAT(shown, SizeIs(frames));
  std::vector<Bytes> expected;
  for (int frame = 0; frame < frames; ++frame) {
    for (const Packet& packet : sent(frame))
      expected.push_back(pes(shown[frame], st2038({packet})));
  }
  std::vector<Bytes> units = units_of(stream, kAncPid);
  // The copyright and original bits say nothing here.
  for (Bytes& unit : units) unit[6] &= 0xFC;
  EXPECT_EQ(units, expected);

  const auto pcrs = pcrs_of(stream);
  for (std::size_t i = 0; i < stream.size(); ++i) {
    if (pid_of(stream[i]) != kAncPid || !starts_unit(stream[i])) continue;
    const auto next = pcrs.upper_bound(i);
    ASSERT_NE(next, pcrs.begin()) << "ANC before the first PCR";
    const std::int64_t arrived_by = (next != pcrs.end() ? next : std::prev(next))->second;
    ASSERT_LT(arrived_by, 300 * read_pts(&stream[i][payload_start(stream[i]) + 9])) << i;
  }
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

// Live inputs and a test clock, with 8 s of H.264 that has B-frames.
class AncTsMuxLive : public AncTsMux {
 protected:
  static constexpr int kFrames = 200;
  static constexpr const char* kH264 =
      "video/x-h264,stream-format=byte-stream,alignment=au,width=96,height=64,framerate=25/1";

  void SetUp() override {
    AncTsMux::SetUp();
    if (IsSkipped()) return;
    Pipeline encoder(small_video(kFrames, "25/1") +
                     "! x264enc b-adapt=false bframes=2 ! video/x-h264,stream-format=byte-stream ! "
                     "fakesink name=out");
    encoder.add_packets("source.src", two_lines);
    encoder.on_buffer("out.sink",
                      [&](Buffer& coded) { pictures_.emplace_back(gst_buffer_ref(coded.get())); });
    ASSERT_EQ(encoder.run(), "");
    video_ = std::make_unique<Harness>("anctsmux", kH264, true);
    audio_ = std::make_unique<Harness>(*video_, "audio_0", nullptr);
  }
  void TearDown() override {
    if (video_) gst_element_set_state(video_->element(), GST_STATE_NULL);
  }

  // The first is decoded at `start`.
  void push_pictures(int from, int to, GstClockTime start = 0) const {
    for (int i = from; i < to; ++i) {
      Buffer picture(gst_buffer_copy(pictures_[i].get()));
      GST_BUFFER_PTS(picture.get()) += start - GST_BUFFER_DTS(pictures_[0].get());
      GST_BUFFER_DTS(picture.get()) += start - GST_BUFFER_DTS(pictures_[0].get());
      ASSERT_EQ(video_->push(std::move(picture)), GST_FLOW_OK);
    }
  }
  void push_audio(int from, int to) const {
    if (from == 0) audio_->set_caps(kLayer2);
    for (int i = from; i < to; ++i) {
      ASSERT_EQ(audio_->push(buffer_of(join({bytes("FF FD 84 00"), Bytes(380)}), i * kAudioFrame)),
                GST_FLOW_OK);
    }
  }
  void set_clock(GstClockTime time) const {
    gst_harness_set_time(video_->get(), time);
    const Object<GstTestClock> clock(gst_harness_get_testclock(video_->get()));
    while (GstClockID id = gst_test_clock_process_next_clock_id(clock.get()))
      gst_clock_id_unref(id);
  }
  TsPackets finish() {
    video_->end();
    if (audio_) audio_->end();
    for (Event event; !event || GST_EVENT_TYPE(event.get()) != GST_EVENT_EOS;) {
      event.reset(gst_harness_pull_event(video_->get()));
      if (!event) throw std::runtime_error("the stream does not end");
    }
    EXPECT_EQ(video_->messages.errors() + video_->messages.warnings() + video_->findings(), "");
    std::vector<Bytes> parts;
    while (const Buffer out = video_->try_pull()) {
      if (parts.empty()) first_stamp_ = GST_BUFFER_PTS(out.get());
      parts.push_back(content_of(out.get()));
    }
    return split_ts(join(parts));
  }

  std::vector<Buffer> pictures_;
  std::unique_ptr<Harness> video_;
  std::unique_ptr<Harness> audio_;
  GstClockTime first_stamp_ = 0;
};

TEST_F(AncTsMuxLive, TheFirstPmtWaitsForASlowVideoEncoder) {
  push_audio(0, 340);
  set_clock(8 * GST_SECOND);
  push_pictures(0, kFrames);
  const TsPackets stream = finish();
  EXPECT_EQ(pid_of(stream.at(0)), 0);
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:03"));
  EXPECT_THAT(units_of(stream, kAudioPid), SizeIs(340));
  expect_anc(stream, kFrames);
}

TEST_F(AncTsMuxLive, TheFirstPmtWaitsForASlowAudioEncoder) {
  push_pictures(0, 100);
  set_clock(4 * GST_SECOND);
  push_audio(0, 340);
  push_pictures(100, kFrames);
  const TsPackets stream = finish();
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:03"));
  expect_anc(stream, kFrames);
}

// More audio than its queue holds comes first.
TEST_F(AncTsMuxLive, StartsWithTheFirstPictureAfterMinutesOfAudio) {
  push_audio(0, 5340);
  set_clock(120 * GST_SECOND);
  push_pictures(0, kFrames, 120 * GST_SECOND);
  const TsPackets stream = finish();
  EXPECT_EQ(pid_of(stream.at(0)), 0);
  EXPECT_EQ(first_stamp_, 120 * GST_SECOND);
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:03"));
  EXPECT_THAT(units_of(stream, kAudioPid), SizeIs(340));
  expect_anc(stream, kFrames);
}

TEST_F(AncTsMuxLive, VideoGoesWithoutAudioThatNeverComes) {
  push_pictures(0, kFrames);
  const TsPackets stream = finish();
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06"));
  expect_anc(stream, kFrames);
}

TEST_F(AncTsMuxLive, WaitsAgainAfterARestart) {
  push_audio(0, 340);
  push_pictures(0, kFrames);
  finish();
  gst_element_set_state(video_->element(), GST_STATE_READY);
  gst_element_set_state(video_->element(), GST_STATE_PLAYING);
  for (const Harness* input : {video_.get(), audio_.get()}) {
    input->push(gst_event_new_flush_start());
    input->push(gst_event_new_flush_stop(TRUE));
    input->push(gst_event_new_stream_start("again"));
  }
  video_->set_caps(kH264);
  push_pictures(0, 100);
  set_clock(4 * GST_SECOND);
  push_audio(0, 340);
  push_pictures(100, kFrames);
  const TsPackets stream = finish();
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:03"));
  expect_anc(stream, kFrames);
}

TEST_F(AncTsMuxLive, ReleasingAnAudioPadThatIsAwaitedStartsTheStream) {
  push_pictures(0, 50);
  audio_.reset();
  EXPECT_EQ(video_->element()->numsinkpads, 1);
  EXPECT_EQ(pid_of(content_of(video_->pull().get())), 0);
}

TEST_F(AncTsMuxLive, AReleasedAudioPadLeavesThePmt) {
  push_audio(0, 40);
  push_pictures(0, 100);
  // This returns once the muxer has taken all the audio, and the test clock then keeps it waiting.
  gst_pad_peer_query(audio_->get()->srcpad, Query(gst_query_new_drain()).get());
  audio_.reset();
  push_pictures(100, kFrames);
  const TsPackets stream = finish();
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:03", "pcr=65 65:1B 66:06"));
  expect_anc(stream, kFrames);
}

TEST_F(AncTsMuxLive, ReportsNoMoreLatencyThanMpegtsmux) {
  constexpr GstClockTime kEncoder = 300 * GST_MSECOND;
  GstHarness* stock = gst_harness_new_with_padnames("mpegtsmux", "sink_65", "src");
  for (GstHarness* each : {stock, video_->get(), audio_->get()})
    gst_harness_set_upstream_latency(each, kEncoder);
  const GstClockTime theirs = gst_harness_query_latency(stock);
  gst_harness_teardown(stock);
  EXPECT_EQ(theirs, kEncoder);
  EXPECT_EQ(gst_harness_query_latency(video_->get()), theirs);

  set_clock(5 * GST_SECOND);
  push_audio(0, 10);
  push_pictures(0, 10);
  EXPECT_EQ(gst_harness_query_latency(video_->get()), theirs) << "after a late start";
  gst_harness_set_upstream_latency(audio_->get(), 2 * kEncoder);
  EXPECT_EQ(gst_harness_query_latency(video_->get()), 2 * kEncoder);
}

TEST(AncTsMuxOnOlderGstreamer, SaysWhatItNeeds) {
  if (GST_CHECK_VERSION(1, 26, 0)) GTEST_SKIP() << "this GStreamer is new enough";
  EXPECT_THAT(Pipeline("appsrc ! anctsmux ! fakesink").run(), HasSubstr("needs GStreamer 1.26"));
}

}  // namespace
}  // namespace sdianc::test
