// Teletext and KLV to and from PIDs of their own.
#include "pipelines/for_viewers.hpp"
#include "support/decoder_model.hpp"
#include "support/rtp.hpp"

namespace sdianc::test {
namespace {

class OwnPids : public ForViewers {
 protected:
  // Takes the ST 2038 out of a stream that anctsmux wrote.
  std::string without_anc(const std::string& file) const {
    TsPackets packets = split_ts(read_file(file));
    std::erase_if(packets, [](const Bytes& packet) { return pid_of(packet) == kAncPid; });
    write_file(path("pids.ts"), join(packets));
    return path("pids.ts");
  }
  static std::vector<std::vector<Bytes>> lines_of(const std::vector<Packets>& frames) {
    std::vector<std::vector<Bytes>> lines;
    std::ranges::transform(frames, std::back_inserter(lines), lines_in_op47);
    return lines;
  }
  static Feed with_data(const PmtEntry& pid,
                        std::function<std::vector<Bytes>(int, std::int64_t)> data) {
    return {.frames = 90,
            .pids_at = [](Time) { return Pids{.anc = 0}; },
            .data_pid = pid,
            .data = std::move(data)};
  }
  static void expect_subtitles(const std::vector<Packets>& frames, int first = 0) {
    for (int index = 0; index < std::ssize(frames); ++index) {
      std::vector<Bytes> wanted;
      for (const Bytes& line : subtitle_lines(first + index))
        wanted.push_back(join({bytes(wanted.empty() ? "95" : "15"), line}));
      EXPECT_EQ(lines_in_op47(frames[index]), wanted) << first + index;
    }
  }
};

Packets subtitle_packets(int frame) {
  const std::vector<Bytes> lines = subtitle_lines(frame);
  return lines.empty() ? Packets() : Packets{op47_of(lines)};
}

TEST_F(OwnPids, TheRealOp47CaptureGoesToAPidAndBackWithEveryRow) {
  SKIP_WITHOUT_SAMPLES();
  std::vector<Packets> sent;
  for (const Bytes& each : udp_payloads("st2110-40/ST2110-40-OP47_Teletext.pcap")) {
    for (const Packet& packet : Datagram{each}.packets()) {
      if (packet.id() != Id{0x43, 0x02}) continue;
      if (packet.location.line == 12) sent.emplace_back();
      if (!sent.empty()) sent.back().push_back(packet);
    }
  }
  ASSERT_EQ(sent.size(), 668);
  const std::string file =
      make("sent.ts",
           small_video(668, "25/1,interlace-mode=interleaved") +
               "! x264enc interlaced=true ! anctsmux name=ts teletext-pid=400 bitrate=4000000",
           [&](int frame) { return sent.at(frame); });
  EXPECT_EQ(findings_, "");
  const Verdict verdict = play_into_decoder(read_file(file));
  EXPECT_THAT(verdict.faults, testing::IsEmpty());
  EXPECT_EQ(verdict.pids.at(400).units, 668);
  EXPECT_LE(verdict.pids.at(400).most_early, 0.040);

  const std::string back = "anctsdemux teletext=true ! avdec_h264 ! ancparse";
  EXPECT_EQ(lines_of(frames_of(from(without_anc(file)) + back)), lines_of(sent));
  EXPECT_EQ(findings_, "");
  // Beside ST 2038 it comes once, bit for bit.
  const std::vector<Packets> both = frames_of(from(file) + "anctsdemux teletext=true ! avdec_h264");
  EXPECT_EQ(findings_, "");
  ASSERT_EQ(both.size(), sent.size());
  for (std::size_t frame = 0; frame < sent.size(); ++frame)
    ASSERT_EQ(payloads_of(both[frame], {0x43, 0x02}), payloads_of(sent[frame], {0x43, 0x02}))
        << frame;
}

TEST_F(OwnPids, FfmpegAndMediaInfoReadTheTeletext) {
  const std::string send = small_video(90, "25/1") + "! x264enc ! anctsmux teletext-pid=400 ";
  for (const auto& [pages, language] : {std::pair("teletext-pages=888:de", "deu"), {"", "und"}}) {
    const std::string file = make("sent.ts", send + pages, subtitle_packets);
    EXPECT_EQ(findings_, "");
    const std::vector<Bytes> tables = units_of(split_ts(read_file(file)), kPmtPid);
    EXPECT_FALSE(std::ranges::search(tables.back(), join({bytes("06 E1 90 F0 07 56 05"),
                                                          {language, language + 3},
                                                          bytes("10 88")}))
                     .empty());
    if (shell("/usr/bin/ffmpeg -decoders 2>&1 | grep -q zvbi").status != 0)
      GTEST_SKIP() << "there is no FFmpeg with zvbi";
    EXPECT_EQ(rows_in(shell("/usr/bin/ffmpeg -v error -nostdin -txt_format text -txt_page 888 -i " +
                            file + " -map 0:s -f srt -")
                          .text,
                      "Page"),
              "Page 0;Page 1;Page 2;Page 3;Page 4;");
    SKIP_WITHOUT_PROGRAM("mediainfo");
    EXPECT_THAT(shell("mediainfo " + file + " | tr -s ' '").text,
                HasSubstr("-888\nMenu ID : 1 (0x1)\nFormat : Teletext Subtitle"));
  }
}

TEST_F(OwnPids, WrongSettingsAreErrorsThatNameThem) {
  for (const auto& [settings, error] :
       {std::pair("teletext-pages=801:eng", "needs a teletext-pid"),
        {"teletext-pid=400 teletext-pages=901", "\"teletext-pages\" at character 1"},
        {"teletext-pid=400 teletext-pages=801:qq", "no ISO 639 code"},
        {"teletext-pid=400 klv-pid=400", "klv-pid cannot be 400, which is also teletext-pid"}})
    EXPECT_THAT(Pipeline(small_video(1) + "! x264enc ! anctsmux " + settings + " ! fakesink").run(),
                HasSubstr(error));
}

TEST_F(OwnPids, ASendersTeletextIsOnItsOwnFramesHoweverFarAheadTheVideoIs) {
  Feed feed = with_data(teletext_entry(), subtitle_pes);
  for (const Time lead : {100 * kMillisecond, 2500 * kMillisecond}) {
    feed.video_lead = lead;
    const std::vector<Packets> frames =
        frames_of(from(file_with(feed)) + "anctsdemux teletext=true ! avdec_h264");
    EXPECT_EQ(frames.size(), 90);
    expect_subtitles(frames);
    EXPECT_EQ(findings_, "");
  }
  EXPECT_THAT(frames_of(from(path("feed.ts")) + "anctsdemux"), testing::Each(testing::IsEmpty()));
}

TEST_F(OwnPids, LiveTeletextIsOnItsOwnPicture) {
  for (const auto& [name, network] : uneven_networks()) {
    SCOPED_TRACE(name);
    LivePipeline pipeline("anctsdemux teletext=true ! avdec_h264 ! fakesink name=out async=false");
    std::vector<Packets> frames;
    pipeline.collect("out.sink", frames);
    EXPECT_EQ(
        pipeline.receive_all(through(transmit(with_data(teletext_entry(), subtitle_pes)), network)),
        "");
    EXPECT_EQ(pipeline.messages.findings(), "");
    pipeline.stop();
    EXPECT_EQ(frames.size(), 90);
    expect_subtitles(frames);
  }
}

TEST_F(OwnPids, TeletextThatMissesItsPictureIsReported) {
  Feed feed = with_data(teletext_entry(), subtitle_pes);
  feed.data_lead = -kSecond;
  LivePipeline pipeline("anctsdemux teletext=true ! fakesink async=false");
  EXPECT_EQ(pipeline.receive_all(transmit(feed)), "");
  EXPECT_THAT(pipeline.messages.findings(), HasSubstr("late"));
}

TEST_F(OwnPids, EveryLineOfBothFieldsFitsADecoder) {
  const Bytes row = teletext_row(1, 5, "Full");
  const std::string file =
      make("full.ts", small_video(50, "25/1") + "! x264enc ! anctsmux teletext-pid=400",
           [&](int) { return Packets(8, op47_of({row, row, row, row})); });
  EXPECT_THAT(findings_, testing::Not(HasSubstr("limit")));
  const Verdict verdict = play_into_decoder(read_file(file));
  EXPECT_THAT(verdict.faults, testing::IsEmpty());
  EXPECT_EQ(verdict.pids.at(400).units, 100);
}

TEST_F(OwnPids, KlvThatTheLinesCannotHoldStillReachesItsPid) {
  const Bytes item = klv_item(60000, 7);
  const std::string file = make(
      "big.ts",
      "videotestsrc name=source num-buffers=3 ! video/x-raw,width=1280,height=720,framerate=50/1 "
      "! x264enc ! anctsmux klv-pid=600",
      [&](int frame) { return frame == 1 ? rp214_of(item) : Packets(); });
  EXPECT_THAT(findings_, HasSubstr("no-room"));
  const std::vector<Bytes> units = units_of(split_ts(read_file(file)), 600);
  ASSERT_EQ(units.size(), 1);
  EXPECT_FALSE(std::ranges::search(units[0], item).empty());
}

TEST_F(OwnPids, TeletextFollowsASeek) {
  Pipeline pipeline(from(file_with(with_data(teletext_entry(), subtitle_pes))) +
                    "anctsdemux teletext=true ! avdec_h264 ! fakesink name=out");
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  gst_element_get_state(pipeline.get(), nullptr, nullptr, GST_CLOCK_TIME_NONE);
  std::vector<Packets> frames;
  pipeline.collect("out.sink", frames);
  ASSERT_TRUE(gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                      2 * GST_SECOND));
  finish(pipeline);
  EXPECT_EQ(findings_, "");
  ASSERT_THAT(frames.size(), testing::AllOf(testing::Gt(40), testing::Lt(70)));
  expect_subtitles(frames, 90 - static_cast<int>(frames.size()));
}

TEST_F(OwnPids, TeletextWithNoTrueTimeIsTimedByItsArrival) {
  for (const bool has_pts : {false, true}) {
    Feed feed = with_data(teletext_entry(), [=](int frame, std::int64_t pts) {
      std::vector<Bytes> all = subtitle_pes(frame, pts + 500'000'000);
      if (!has_pts) std::ranges::transform(all, all.begin(), without_pts);
      return all;
    });
    feed.data_lead = -20 * kMillisecond;
    expect_subtitles(frames_of(from(file_with(feed)) + "anctsdemux teletext=true ! avdec_h264"));
    EXPECT_EQ(findings_, "");
  }
}

TEST_F(OwnPids, MoreTeletextThanTheLinesHoldKeepsItsSubtitles) {
  const Feed feed = with_data(teletext_entry(), [](int frame, std::int64_t pts) {
    Bytes units = join(
        {bytes("10"), data_unit(teletext_line(1, 0, hamming({frame % 10, 0, 0, 0, 0, 0, 0, 0})))});
    for (int row = 0; row < 60 && frame < 70; ++row)
      units = join({units, data_unit(teletext_row(1, 1 + (row % 24), "News"))});
    std::vector<Bytes> all = subtitle_pes(frame, pts);
    all.insert(all.begin(), pes(pts, units));
    return all;
  });
  const std::string file =
      make("anc.ts", from(file_with(feed)) + "anctsdemux teletext=true ! anctsmux");
  EXPECT_THAT(findings_, HasSubstr("no-room"));
  EXPECT_EQ(
      shell(fmt::format("sdianc-inspect {} --track 888 --export {}", file, path("out.srt"))).status,
      0);
  EXPECT_EQ(rows_in(shell("cat " + path("out.srt")).text, "Page"),
            "Page 0;Page 1;Page 2;Page 3;Page 4;");
}

TEST_F(OwnPids, TeletextThatSt2038ContradictsIsReported) {
  Feed feed = with_data(teletext_entry(), [](int frame, std::int64_t pts) {
    return std::vector<Bytes>{
        pes(pts, join({bytes("10"), data_unit(teletext_row(8, 1, std::to_string(frame)))}))};
  });
  feed.pids_at = [](Time) { return Pids{}; };
  feed.packets = [](int) { return Packets{op47_of({teletext_row(8, 1, "Other")})}; };
  EXPECT_THAT(lines_of(frames_of(from(file_with(feed)) + "anctsdemux teletext=true ! avdec_h264")),
              testing::Each(testing::SizeIs(1)));
  EXPECT_THAT(findings_, HasSubstr("service-doubled"));
}

TEST_F(OwnPids, ABroadcastersTeletextComesBackAsLegalPackets) {
  SKIP_WITHOUT_SAMPLES();
  const std::string source = sample("broadcast/test-108.ts");
  const std::string file = path("anc.ts");
  Pipeline pipeline(
      from(source) +
      "anctsdemux name=in program-number=3402 teletext=true ! anctsmux ! filesink location=" +
      file);
  ASSERT_EQ(pipeline.run(), "");
  // The recording has teletext from before its first picture.
  EXPECT_EQ(stat(pipeline["in"], "findings"), found(pipeline["in"], "no-frame"));
  pipeline.stop();
  const std::string summary = shell("sdianc-inspect --keep teletext " + file).text;
  EXPECT_THAT(summary, testing::ContainsRegex("\n777 +ita +3 +[0-9]+% +Tu stavi facendo"));
  EXPECT_THAT(summary, testing::Not(HasSubstr("payload-")));
}

Bytes klv_of_frame(int frame) {
  return frame % 3 == 0 ? join({time_pack(frame), klv_item(700, frame)}) : time_pack(frame);
}

TEST_F(OwnPids, KlvGoesToASynchronousPidThatOthersRead) {
  const std::string file =
      make("sent.ts", small_video(60, "25/1") + "! x264enc ! anctsmux klv-pid=600",
           [](int frame) { return rp214_of(klv_of_frame(frame)); });
  EXPECT_EQ(findings_, "");
  EXPECT_THAT(play_into_decoder(read_file(file)).faults, testing::IsEmpty());
  Bytes all;
  for (int frame = 0; frame < 60; ++frame) all = join({all, klv_of_frame(frame)});
  ffmpeg("-i " + file + " -map 0:i:600 -c copy -f data " + path("by-ffmpeg"));
  EXPECT_EQ(read_file(path("by-ffmpeg")), all);
  EXPECT_EQ(read_file(make("by-tsdemux", from(file) + "tsdemux ! meta/x-klv")), all);
  const auto times = [&](const char* stream) {
    return shell(fmt::format("ffprobe -v error -select_streams {} -show_entries packet=pts -of "
                             "default=nk=1:nw=1 {} | sort -nu",
                             stream, file))
        .text;
  };
  EXPECT_EQ(times("i:600"), times("v"));

  // With ST 2038 beside it, each item comes once all the same.
  for (const std::string& each : {without_anc(file), file}) {
    const std::vector<Packets> frames =
        frames_of(from(each) + "anctsdemux klv=true ! avdec_h264 ! ancparse");
    EXPECT_EQ(findings_, "");
    ASSERT_EQ(frames.size(), 60);
    for (int frame = 0; frame < 60; ++frame)
      ASSERT_EQ(klv_in(frames[frame]), klv_of_frame(frame)) << frame;
  }
}

TEST_F(OwnPids, AsynchronousKlvIsReadWithOrWithoutAPts) {
  Pipeline pipeline(small_video(30, "25/1") +
                    "! x264enc ! mpegtsmux name=ts ! filesink location=" + path("stock.ts") +
                    " appsrc name=klv format=time caps=meta/x-klv,parsed=true ! ts.");
  pipeline.play();
  for (int frame = 0; frame < 30; ++frame)
    pipeline.feed("klv", buffer_of(klv_of_frame(frame), frame * kFrame));
  pipeline.end("klv");
  ASSERT_EQ(pipeline.finish(), "");
  pipeline.stop();
  std::vector<Packets> frames =
      frames_of(from(path("stock.ts")) + "anctsdemux klv=true ! avdec_h264");
  ASSERT_EQ(frames.size(), 30);
  for (int frame = 0; frame < 30; ++frame)
    EXPECT_EQ(klv_in(frames[frame]), klv_of_frame(frame)) << frame;

  // Each is sent just after the picture that is decoded at its time.
  Feed feed = with_data(asynchronous_klv_entry(), [](int frame, std::int64_t) {
    return frame < 80 ? std::vector<Bytes>{without_pts(pes(0, klv_of_frame(frame)))}
                      : std::vector<Bytes>();
  });
  feed.codec = kH264;
  feed.data_lead = feed.video_lead - kMillisecond;
  frames = frames_of(from(file_with(feed)) + "anctsdemux klv=true ! avdec_h264");
  EXPECT_EQ(findings_, "");
  for (int frame = 0; frame < 80; ++frame)
    EXPECT_EQ(klv_in(frames.at(frame)), klv_of_frame(frame)) << frame;
}

TEST_F(OwnPids, ALostPesPacketIsReported) {
  Transmission stream = transmit(with_data(teletext_entry(), subtitle_pes));
  std::erase_if(stream, [](const Timed& each) {
    return pid_of(each.packet) == kDataPid && each.frame == 22;
  });
  write_file(path("lossy.ts"), file_of(stream));
  frames_of(from(path("lossy.ts")) + "anctsdemux teletext=true");
  EXPECT_EQ(findings_, "ts-continuity");
}

}  // namespace
}  // namespace sdianc::test
