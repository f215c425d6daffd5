// sdianc-inspect follows each service to the forms that viewers get.
#include "pipelines/for_viewers.hpp"
#include "tool/inspect.hpp"
#include "ts/program_tables.hpp"

namespace sdianc::test {
namespace {

constexpr Rate kOnAirRate{25, 1};
constexpr int kOnAirFrames = 120;
constexpr const char* kAllPids = "teletext-pid=400 klv-pid=600 scte-35-pid=500";

Packets on_air(int frame, int pre_roll_ms = 4000) {
  Packets packets = story(frame, kOnAirRate);
  if (const auto lines = subtitle_lines(frame); !lines.empty())
    packets.push_back(at(words_of(op47_of(lines)), 13));
  if (frame == 30)
    packets.push_back(
        at(build(0x41, 0x07, scte104_payload({splice_request(1, 42, pre_roll_ms)})), 14));
  packets.push_back(rp214_of(time_pack(frame), 1, 15).front());
  return packets;
}

class ToViewers : public ForViewers {
 protected:
  // Every service in both forms. `between` may change the packets once the pictures have them.
  std::string sent(
      const std::string& name,
      const PacketsOfFrame& packets = [](int frame) { return on_air(frame); },
      const std::string& settings = kAllPids, const std::string& between = "ancembed") {
    return make(name,
                small_video(kOnAirFrames, "25/1") + "! x264enc key-int-max=25 ! " + between +
                    " ! anctsmux " + settings,
                packets);
  }
  // Without those PIDs, also in the PMT.
  std::string without(const std::string& file, const std::set<int>& pids) const {
    TsPackets packets = split_ts(read_file(file));
    std::erase_if(packets, [&](const Bytes& packet) { return pids.contains(pid_of(packet)); });
    for (Bytes& packet : packets) {
      if (pid_of(packet) != kPmtPid) continue;
      Pmt table = Pmt::read(section_in({packet.begin() + 4, packet.end()})).value();
      std::erase_if(table.streams,
                    [&](const Pmt::Stream& each) { return pids.contains(each.pid); });
      packet = join({{packet.begin(), packet.begin() + 5}, table.write().value()});
      packet.resize(188, 0xFF);
    }
    const std::string name = fmt::format("{}-{}.ts", file, *pids.rbegin());
    write_file(name, join(packets));
    return name;
  }
  std::string capture(const PacketsOfFrame& packets = [](int frame) {
    return on_air(frame);
  }) const {
    std::vector<Bytes> frames;
    frames.reserve(kOnAirFrames);
    for (int frame = 0; frame < kOnAirFrames; ++frame)
      frames.push_back(ethernet_frame(rtp_packet(frame, frame * 3600, packets(frame))));
    write_file(path("plant.pcap"), pcap_file(frames));
    return path("plant.pcap");
  }
  // "lost 61/01 40-49"
  static std::string differences(const std::string& a, const std::string& b) {
    const std::string both = a + " --compare " + b;
    std::string text;
    for (const Json& each : objects(both, "difference"))
      text += fmt::format("{}{} {} {}-{}", text.empty() ? "" : ", ",
                          each.at("kind").get<std::string>(), each.at("id").get<std::string>(),
                          each.at("frame").dump(), each.at("last_frame").dump());
    EXPECT_EQ(inspect(both).status, text.empty() ? 0 : 1);
    return text;
  }
  static PacketsOfFrame lacking(Id id, int first, int last) {
    return [=](int frame) {
      Packets packets = on_air(frame);
      std::erase_if(packets, [&](const Packet& each) {
        return each.id() == id && frame >= first && frame <= last;
      });
      return packets;
    };
  }
};

TEST_F(ToViewers, EveryFormMeetsAnExpectationAndIsReported) {
  const std::string both = sent("both.ts");
  const std::string all = " --expect captions,timecode,afd,hdr,teletext,klv,cues";
  EXPECT_EQ(broken_rules(both + all), "");
  const std::string file = without(both, {kAncPid});
  const Output output =
      inspect(file + all + " --metrics " + path("out.prom") + " --html " + path("out.html"));
  EXPECT_EQ(output.status, 0) << output.text;
  EXPECT_THAT(output.text, HasSubstr("It has no ST 2038 stream"));
  for (const char* service : {"41/05@[2047]:120", "41/0C@[2047]:120", "60/60@[2047]:120",
                              "61/01@[2047]:120", "43/02@[2047]:12", "44/04@[2047]:120"})
    EXPECT_THAT(services(file), HasSubstr(service));
  EXPECT_THAT(shell("cat " + path("out.prom")).text,
              testing::AllOf(
                  HasSubstr(R"x(sdianc_packets_total{stream="PID 65 (0x41)",id="61/01"} 120)x"),
                  HasSubstr(R"x(sdianc_service_present{stream="PID 400 (0x190)",id="43/02"} 1)x")));
  EXPECT_THAT(shell("cat " + path("out.html")).text,
              testing::AllOf(HasSubstr("Line 3"), HasSubstr("Page 3"), HasSubstr("MISB time pack"),
                             HasSubstr("start of event 42")));
  for (const auto& [track, first] : {std::pair("CC1", "00:00:00,240 --> 00:00:00,720\nLine 0"),
                                     {"888", "00:00:00,080 --> 00:00:00,880\nPage 0"}}) {
    inspect(fmt::format("{} --track {} --export {}", file, track, path("out.srt")));
    EXPECT_THAT(shell("tr -d '\\r' <" + path("out.srt")).text, HasSubstr(first));
  }

  const std::string bare = without(file, {400, 500});
  EXPECT_THAT(broken_rules(bare + " --expect teletext"), HasSubstr("service-missing"));
  EXPECT_THAT(broken_rules(bare + " --expect cues"), HasSubstr("service-missing"));
}

TEST_F(ToViewers, FieldPicturesGiveBothHalvesOfTheirCaptions) {
  for (const Codec& codec : std::span(kBroadcastH264)) {
    const std::string feed = file_with({.codec = codec, .frames = 60, .packets = [](int frame) {
                                          return story(frame, kOnAirRate);
                                        }});
    const std::string apart =
        make("apart.ts", from(feed) + "anctsdemux ! ancembed ! ancparse drop=* ! anctsmux");
    EXPECT_EQ(differences(feed, apart), "") << codec.name;
    if (codec.fields != Codec::Fields::InOnePes) continue;
    // Each second field's PES header becomes zero bytes of the first's packet.
    TsPackets packets = split_ts(read_file(apart));
    int fields = 0;
    for (Bytes& packet : packets) {
      if (pid_of(packet) != kVideoPid || (packet[1] & 0x40) == 0) continue;
      const auto header = packet.begin() + 4 + ((packet[3] & 0x20) != 0 ? 1 + packet[4] : 0);
      header[4] = header[5] = 0;
      if (fields++ % 2 == 0) continue;
      std::fill_n(header, 9 + header[8], 0);
      packet[1] &= 0xBF;
    }
    write_file(path("together.ts"), join(packets));
    EXPECT_EQ(differences(feed, path("together.ts")), "");
  }
}

TEST_F(ToViewers, FramesCountOnWhereTheSendersClockStartsAgain) {
  const Feed feed{.frames = 60, .packets = [](int frame) { return story(frame, kOnAirRate); }};
  const Bytes once =
      read_file(make("once.ts", from(file_with(feed)) + "anctsdemux ! ancembed ! anctsmux"));
  write_file(path("twice.ts"), join({once, once}));
  for (const Json& stream : objects(path("twice.ts"), "stream"))
    EXPECT_THAT(stream.at("frames").get<int>(), testing::AllOf(testing::Ge(120), testing::Lt(150)))
        << stream;
}

TEST_F(ToViewers, TeletextWithNoVideoIsRead) {
  TsWriter writer;
  writer.tables({teletext_entry()});
  for (int frame = 0; frame < 200; ++frame) {
    for (const Bytes& each : subtitle_pes(frame, frame * std::int64_t{3600}))
      writer.unit(kDataPid, each);
  }
  write_file(path("alone.ts"), writer.stream());
  EXPECT_EQ(inspect(path("alone.ts") + " --expect teletext --export " + path("out.srt")).status, 0);
  EXPECT_THAT(shell("tr -d '\\r' <" + path("out.srt")).text,
              HasSubstr("00:00:06,400 --> 00:00:07,200\nPage 8"));
}

TEST_F(ToViewers, ACaptureAgreesWithWhatViewersGetOfIt) {
  const std::string plant = capture();
  const std::string both = sent("both.ts");
  const std::string viewers = without(both, {kAncPid});
  for (const std::string& file : {both, viewers}) {
    EXPECT_EQ(differences(plant, file), "");
    EXPECT_EQ(differences(file, plant), "");
  }
  EXPECT_THAT(
      inspect(plant + " --compare " + viewers).text,
      testing::ContainsRegex("Lined up by timecode: frames 0-11[0-9] of A with frames 0-11[0-9]"));
}

TEST_F(ToViewers, WhatViewersLackIsFoundOnItsFrames) {
  const std::string plant = capture();
  for (const auto& [id, first, last, wanted] :
       {std::tuple(Id{0x61, 0x01}, 40, 49, "lost 61/01 40-49"),
        {Id{0x43, 0x02}, 42, 42, "lost 43/02 42-42"},
        {Id{0x44, 0x04}, 7, 8, "lost 44/04 7-8"},
        {Id{0x41, 0x07}, 30, 30, "lost 41/07 30-30"}})
    EXPECT_EQ(differences(plant, without(sent("lossy.ts", lacking(id, first, last)), {kAncPid})),
              wanted);
  // Only the pictures have an AFD, which is another.
  EXPECT_THAT(
      differences(plant, sent("half.ts", lacking({}, 0, 0), kAllPids,
                              "ancinsert packets=afd,code=2 ! ancembed ! ancinsert drop=afd") +
                             " --keep afd"),
      testing::MatchesRegex("changed 41/05 0-11[0-9]"));
  const std::string late =
      without(sent("late.ts", [](int frame) { return on_air(frame, 4040); }), {kAncPid});
  EXPECT_EQ(differences(plant, late), "moved 41/07 30-30");
  EXPECT_THAT(inspect(plant + " --compare " + late).text, HasSubstr("0.04 s later"));
}

TEST_F(ToViewers, AWholePidThatIsGoneIsLost) {
  const std::string both = sent("both.ts");
  EXPECT_THAT(differences(both, without(both, {500})),
              testing::MatchesRegex("lost 41/07 [0-9]+-[0-9]+"));
  EXPECT_THAT(differences(both, without(both, {600})),
              testing::MatchesRegex("lost 44/04 0-1[01][0-9]"));
  const std::string only_cues =
      without(sent("cues.ts", lacking({}, 0, 0), "scte-35-pid=500", "identity"), {kAncPid});
  EXPECT_THAT(differences(only_cues, without(only_cues, {500})), testing::StartsWith("lost 41/07"));
  EXPECT_THAT(inspect(both + " --compare " + without(both, {500})).text,
              HasSubstr("SCTE-35: lost"));
  const std::string idle = sent("idle.ts", lacking({0x41, 0x07}, 30, 30));
  EXPECT_THAT(inspect(idle + " --compare " + without(idle, {500})).text,
              HasSubstr("its whole PID"));
}

TEST_F(ToViewers, APidThatIsAnnouncedAndEmptyLacksWhatSt2038Has) {
  const TsPackets both = split_ts(read_file(sent("both.ts")));
  for (const auto& [pid, id] : {std::pair(400, "43/02"), {600, "44/04"}}) {
    TsPackets packets = both;
    std::erase_if(packets, [gone = pid](const Bytes& packet) { return pid_of(packet) == gone; });
    write_file(path("empty.ts"), join(packets));
    EXPECT_THAT(broken_rules(path("empty.ts")), testing::MatchesRegex("service-doubled:[0-9]+"));
    EXPECT_THAT(differences(capture(), path("empty.ts")),
                testing::StartsWith(std::string("lost ") + id));
  }
}

TEST_F(ToViewers, TeletextThatHasBeenPackedAndPacedAnewAgrees) {
  const std::string viewers = without(
      sent("both.ts", lacking({0x60, 0x60}, 0, kOnAirFrames), "teletext-pid=400", "identity"),
      {kAncPid});
  const std::string back = make("back.ts", from(viewers) + "anctsdemux teletext=true ! anctsmux");
  EXPECT_EQ(differences(capture(), back + " --keep teletext"), "");
  EXPECT_THAT(inspect(capture() + " --compare " + back + " --keep teletext").text,
              testing::Not(HasSubstr("no stream like it")));

  // At 50 frames a second, the second field's lines go to the next frame.
  const std::string fast = file_with({.rate = {50, 1},
                                      .frames = 150,
                                      .pids_at = [](Time) { return Pids{.anc = 0}; },
                                      .data_pid = teletext_entry(),
                                      .data = subtitle_pes});
  EXPECT_EQ(
      differences(fast,
                  without(make("fast.ts",
                               from(fast) + "anctsdemux teletext=true ! anctsmux teletext-pid=400"),
                          {kAncPid})),
      "");
}

TEST_F(ToViewers, AnMpeg2EncodersOwnCountIsNoTimecode) {
  const auto mpeg2 = [&](const char* name, const std::string& between, int shift = 0) {
    return make(
        name,
        small_video(kOnAirFrames, "25/1") + "! avenc_mpeg2video ! mpegvideoparse ! " + between +
            " ! anctsmux",
        [=](int frame) { return story(frame + (frame > 50 ? shift : 0), kOnAirRate, false); });
  };
  const std::string counting = mpeg2("counting.ts", "identity");
  EXPECT_EQ(broken_rules(counting), "");
  const std::string h264 =
      sent("h264.ts", [](int frame) { return story(frame, kOnAirRate, false); }, "", "identity");
  EXPECT_EQ(differences(h264, counting), "");
  EXPECT_EQ(differences(counting, h264), "");
  const std::string still =
      mpeg2("still.ts", "ancembed services=none strip=timecode ! ancparse drop=timecode");
  EXPECT_EQ(broken_rules(still), "");
  EXPECT_THAT(services(still), testing::Not(HasSubstr("60/60")));
  EXPECT_THAT(broken_rules(mpeg2("jump.ts", "ancembed", 24)),
              testing::Not(HasSubstr("service-doubled")));
  // A count that is near the timecode is a wrong timecode.
  const std::string near = make(
      "near.ts", small_video(kOnAirFrames, "25/1") +
                     "! timecodestamper set-internal-timecode=00:00:00:02 "
                     "! ancinsert encode=timecode ! avenc_mpeg2video ! mpegvideoparse ! anctsmux");
  EXPECT_THAT(inspect(near).text,
              testing::ContainsRegex("00:00:0.:.. against 00:00:0.:.. in frame"));
}

TEST_F(ToViewers, TwoFormsThatDisagreeAreDoubled) {
  const auto doubled = [](const std::string& file) {
    std::set<std::string> ids;
    for (const Json& each : objects(file, "finding")) {
      EXPECT_EQ(each.at("rule"), "service-doubled");
      ids.insert(each.at("id").get<std::string>());
    }
    return ids;
  };
  EXPECT_THAT(doubled(sent("afd.ts", lacking({}, 0, 0), kAllPids,
                           "ancembed ! ancinsert packets=afd,code=2")),
              testing::ElementsAre("41/05"));
  EXPECT_THAT(inspect(path("afd.ts")).text, HasSubstr("code 2 against code 8"));
  EXPECT_THAT(doubled(sent("cc.ts", lacking({}, 0, 0), kAllPids,
                           "ancembed ! ancinsert drop=captions packets=61/02=8C4F4F")),
              testing::ElementsAre("61/01"));

  // The same stream, with the ST 2038 of one whose cue is a frame later.
  const TsPackets other =
      split_ts(read_file(sent("late.ts", [](int frame) { return on_air(frame, 4040); })));
  TsPackets mixed = split_ts(read_file(sent("both.ts")));
  auto next = other.begin();
  for (Bytes& packet : mixed) {
    if (pid_of(packet) != kAncPid) continue;
    next =
        std::find_if(next, other.end(), [](const Bytes& each) { return pid_of(each) == kAncPid; });
    packet = *next++;
  }
  write_file(path("mixed.ts"), join(mixed));
  EXPECT_THAT(doubled(path("mixed.ts")), testing::ElementsAre("41/07"));
}

TEST_F(ToViewers, TheRealSamplesHaveTheirServices) {
  SKIP_WITHOUT_SAMPLES();
  EXPECT_THAT(broken_rules(sample("broadcast/sintel-captions.ts").string() + " --expect captions"),
              testing::MatchesRegex("pes-late:[0-9]+"));
  EXPECT_THAT(inspect(sample("broadcast/avc_with_time.ts")).text, HasSubstr("13:40:57:15"));
  EXPECT_THAT(inspect(sample("broadcast/test-108.ts")).text,
              testing::AllOf(HasSubstr("Tu stavi facendo"), HasSubstr("code 8, 16:9"),
                             HasSubstr("code 10, 4:3")));
  const std::string mxf = sample("mxf/ffmpeg-op47-1080i50.mxf");
  const std::string file =
      make("real.ts", from(mxf) +
                          "mxfdemux name=mxf mxf. ! queue ! mpegvideoparse ! st2038demux name=anc "
                          "mxf. ! queue ! anc.st2038 anc. ! ancembed ! anctsmux teletext-pid=400");
  EXPECT_EQ(differences(mxf, without(file, {kAncPid})), "lost 53/02 0-99");
}

}  // namespace
}  // namespace sdianc::test
