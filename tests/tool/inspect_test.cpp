// sdianc-inspect as a user runs it.
#include "tool/inspect.hpp"

namespace sdianc::test {
namespace {

TEST_F(Inspect, PrintsOneScreen) {
  const Output output = inspect("- <" + file(transport_stream().stream()));
  EXPECT_EQ(output.status, 0);
  EXPECT_EQ(output.text, R"(-: transport stream
Programme 1
  PID 65 (0x41): H.264
  PID 66 (0x42): ST 2038
PID 66 (0x42): 121 packets in 60 frames at 29.97 fps, 0:00:02.002

ID     Service                     Lines             Packets   A second
41/05  AFD and bar data            11                     60      29.97
       code 8, 16:9, full frame
41/07  SCTE-104                    12                      1       0.50
       message 0 [splice request, start, event 42, pre-roll 4000 ms, break 30000 ms, auto return]
61/01  CEA-708 captions            9                      60      29.97
       29.97 fps, counter 0, 20 triplets, 1 of 608, 0 of 708, "HI"

Present in frames
41/05  ##################################################  0-59
41/07  .........................#........................  30
61/01  ##################################################  0-59

Cues
frame 30 at 0:00:01.001: start of event 42, pre-roll 4000 ms, break 30.0 s

No findings
)");
}

TEST_F(Inspect, WorksOutEachFormat) {
  std::vector<Bytes> records;
  std::vector<Bytes> in_udp;
  for (int frame = 0; frame < 60; ++frame) {
    for (const Packet& packet : programme(frame))
      records.push_back(
          line_record(packet.location.line, 1080, Row(1920).luma(0, flagged(words_of(packet)))));
  }
  for (const Bytes& packet : transport_stream().packets) in_udp.push_back(ethernet_frame(packet));
  TsPackets timestamped;
  for (const Bytes& packet : transport_stream().packets)
    timestamped.push_back(join({Bytes(4), packet}));

  int index = 0;
  for (const Bytes& content :
       {transport_stream(false).stream(), join(timestamped), pcap_file(rtp_frames()),
        pcapng_file(rtp_frames(5000, 7)), pcap_file(in_udp), join(records)}) {
    EXPECT_EQ(services(file(content)), kProgramme) << index;
    EXPECT_EQ(inspect(file(content)).status, 0) << index++;
  }
}

TEST_F(Inspect, KeepsFlowsApart) {
  std::vector<Bytes> frames;
  const std::array flows{rtp_frames(), rtp_frames(5002, 0, 1000), rtp_frames(5000, 7, 2000)};
  for (std::size_t i = 0; i < 60; ++i)
    frames.insert(frames.end(),
                  {flows[0][i], flows[1][i], flows[2][i], ethernet_frame({1, 2, 3}, 319)});
  const auto streams = objects(file(pcap_file(frames)), "stream");
  ASSERT_EQ(streams.size(), 3U);
  EXPECT_EQ(streams[2].at("stream"), "239.0.0.1:5000 from 10.0.0.1 on VLAN 7");
  for (const Json& stream : streams) EXPECT_EQ(stream.at("packets"), 121);
}

TEST_F(Inspect, ALostRtpPacketIsAFindingAndARepeatedOneIsNot) {
  std::vector<Bytes> frames = rtp_frames();
  frames.insert(frames.begin() + 5, frames[5]);
  EXPECT_EQ(services(file(pcap_file(frames))), kProgramme);
  frames.erase(frames.begin() + 20);
  EXPECT_EQ(broken_rules(file(pcap_file(frames))), "rtp-sequence:1 caption-counter-jump:1");
}

TEST_F(Inspect, ReadsRawV210ByItsFlags) {
  const std::string path =
      file(v210_frame({Row(1920), Row(1920).luma(0, flagged(afd())), Row(1920),
                       Row(1920).luma(0, flagged(cc())), Row(1920), Row(1920)}));
  EXPECT_EQ(services("--width 1920 --height 3 --vanc-lines 9-10 " + path),
            "41/05@[10]:1 61/02@[9]:1");
  EXPECT_THAT(inspect("--width 1920 --height 3 " + path).text, HasSubstr("give --vanc-lines"));
  EXPECT_EQ(broken_rules("--width 1920 --height 4 --vanc-lines 9-10 " + path), "file-cut:1");
}

TEST_F(Inspect, TakesServiceNames) {
  const std::string path = file(transport_stream().stream());
  const auto packets = objects("--packets --keep AFD,cues --drop '{0x41,0x05}' " + path, "packet");
  ASSERT_EQ(packets.size(), 1U);
  EXPECT_EQ(packets[0].at("id"), "41/07");
}

TEST_F(Inspect, ListsAndFiltersPackets) {
  const std::string path = file(transport_stream().stream());
  const auto packets = objects("--packets --keep '41/*' --drop 0x41/5 " + path, "packet");
  ASSERT_EQ(packets.size(), 1U);
  const Json expected{{"id", "41/07"}, {"line", 12},  {"offset", 0},       {"channel", "Y"},
                      {"time", 1.001}, {"frame", 30}, {"timestamp", 90090}};
  for (const auto& [key, value] : expected.items()) EXPECT_EQ(packets[0].at(key), value) << key;
  EXPECT_EQ(packets[0].at("fields").at("operations").at(0).at("event_id"), 42);
  EXPECT_THAT(
      inspect("--packets " + path).text,
      HasSubstr("frame 1 at 0:00:00.033 line 11   offset 0    Y 41/05 AFD and bar data: code 8"));
}

TEST_F(Inspect, AnUnreadableInputNamesTheCause) {
  const auto refusal = [](const std::string& arguments) {
    const Output output = inspect(arguments);
    EXPECT_EQ(output.status, 2) << arguments;
    return output.text;
  };
  EXPECT_THAT(refusal(scratch_ / "absent"), HasSubstr("No such file"));
  EXPECT_THAT(refusal(scratch_ / ""), HasSubstr("Is a directory"));
  EXPECT_THAT(refusal(file({})), HasSubstr("empty"));
  EXPECT_THAT(refusal(file(Bytes(5000, 'x'))), HasSubstr("not a transport stream"));
  EXPECT_THAT(refusal(file(pcap_file({ethernet_frame({1})}))), HasSubstr("no ST 2110-40 flow"));
  EXPECT_THAT(refusal("--keep 61/x -"), HasSubstr("--keep: at character 4"));
  EXPECT_THAT(refusal("--drop 0x41,0x07 -"), HasSubstr("41/07 for one service"));
  EXPECT_THAT(refusal("udp://127.0.0.1"), HasSubstr("udp://ADDRESS:PORT"));
}

TEST_F(Inspect, TwoOutputsCannotNameOneFile) {
  const std::string input = file(transport_stream().stream());
  const std::string path = scratch_ / "out.txt";
  std::filesystem::create_symlink("out.txt", scratch_ / "link.txt");
  const auto expect_refusals = [&](const std::string& other_name) {
    for (const auto& [one, other] :
         {std::pair("--export", "--html"), {"--export", "--metrics"}, {"--metrics", "--html"}}) {
      const Output output =
          inspect(fmt::format("{} {} {} {} {}", input, one, path, other, scratch_ / other_name));
      EXPECT_EQ(output.status, 2) << one << other << other_name;
      EXPECT_THAT(output.text,
                  HasSubstr(fmt::format("it is named for both {} and {}", one, other)));
    }
  };
  for (const char* name : {"out.txt", "./out.txt", "link.txt"}) expect_refusals(name);
  EXPECT_FALSE(std::filesystem::exists(path));

  write_file(path, {1, 2, 3});
  std::filesystem::create_hard_link(path, scratch_ / "hard.txt");
  for (const char* name : {"link.txt", "hard.txt"}) expect_refusals(name);
  EXPECT_EQ(read_file(path), (Bytes{1, 2, 3}));

  EXPECT_EQ(inspect(input + " --html /dev/null --metrics /dev/null").status, 0);
}

TEST_F(Inspect, ACutFileGivesAllThatItHolds) {
  for (Bytes content : {transport_stream().stream(), pcap_file(rtp_frames())}) {
    content.resize(content.size() - 10);
    const Output output = inspect(file(content));
    EXPECT_EQ(output.status, 1);
    EXPECT_THAT(output.text, HasSubstr(fmt::format("its end at byte {}, inside", content.size())));
    EXPECT_THAT(services(file(content)), HasSubstr("41/05@[11]:59"));
  }
}

TEST_F(Inspect, TextFromTheStreamStaysText) {
  const auto hostile = [](int) {
    return Packets{at(
        build(0x41, 0x07, scte104_payload({operation(0x0109, bytes("00 06 1B 5B 32 4A 22 FF"))})),
        9, 0)};
  };
  const std::string path = file(transport_stream(true, hostile).stream());
  const std::string text = inspect("--packets " + path).text;
  EXPECT_THAT(text, HasSubstr(R"(\x1B[2J"\xFF)"));
  EXPECT_TRUE(std::ranges::all_of(
      text, [](char each) { return each == '\n' || (each >= ' ' && each <= '~'); }));
  EXPECT_EQ(objects("--packets " + path, "packet").size(), 60U);
}

TEST_F(Inspect, ShowsCaptionsThatStopWhileTheVideoGoesOn) {
  TsWriter writer;
  writer.tables({{kVideoPid, 0x1B, {}}, {}});
  for (std::int64_t frame = 0; frame < 300; ++frame) {
    Bytes picture = pes(frame * 3003, {0});
    picture[3] = 0xE0;
    writer.unit(kVideoPid, picture);
    if (frame < 100)
      writer.unit(kAncPid, pes(frame * 3003, st2038({programme(static_cast<int>(frame))[0]})));
  }
  EXPECT_EQ(broken_rules(file(writer.stream())), "service-stopped:1");
  EXPECT_EQ(objects(file(writer.stream()), "stream").at(0).at("frames"), 300);
}

TEST_F(Inspect, SaysWhatAReceiverNeeds) {
  const auto advice = [&](const TsWriter& writer) {
    return objects(file(writer.stream()), "stream").at(0).at("advice").get<std::string>();
  };
  EXPECT_EQ(advice(transport_stream()), "");
  EXPECT_THAT(advice(transport_stream(false)), HasSubstr("st2038align pid=66"));
  EXPECT_THAT(advice(TsWriter().tables({{}}).run_on(
                  kAncPid, join(std::vector(9, pes(0, st2038(programme(0))))))),
              HasSubstr("not aligned"));
}

TEST(InspectCaptures, GivesTheCountsOfASeparateDecoder) {
  SKIP_WITHOUT_SAMPLES();
  const std::map<std::string, std::string> counts{
      {kEncoderCapture, "41/01@[9,570]:924 41/05@[13]:406 41/07@[12]:406 61/01@[11]:406"},
      {"vanc-lines/1920x1080i-AFD-708B.raw.bz2", "41/05@[9,572]:4254 61/01@[9]:2127"},
      {"vanc-lines/1920x1080i-sharedline-AFD-708.raw.bz2", "41/05@[9]:1 61/01@[9]:1"},
      {"st2110-40/misc_anc_2110-40.pcap", "60/60@[9,10]:3598 61/01@[9]:1799"},
      {"st2110-40/ST2110-40-OP47_Teletext.pcap",
       "43/02@[12,572]:1336 53/02@[9,572]:1336 60/60@[9,10,571]:2004"},
      {"st2110-40/anc_with_timecode+CC+AFD.pcap",
       "41/05@[9,572]:49 41/07@[575]:1 60/60@[9,10,571]:74 61/01@[9]:25"},
      {"st2110-40/anc_with_some_rtp_padding.pcap", "60/60@[9,571]:33"},
      {"st2110-40/empty_data_but_valid.pcap", ""}};
  for (const auto& [name, expected] : counts) EXPECT_EQ(services(sample(name)), expected) << name;
  const std::string damaged = sample("st2110-40/anc_with_wrong_DID_and_payload.pcap");
  EXPECT_EQ(objects("--packets " + damaged, "packet").size(), 75U);
  EXPECT_EQ(broken_rules(damaged), "parity:1 checksum:1 protected-code:1");
}

TEST(InspectCaptures, ShowsTheEncodersMissingCaptions) {
  SKIP_WITHOUT_SAMPLES();
  const Output output = inspect("--keep 61/01 " + sample(kEncoderCapture).string());
  EXPECT_EQ(output.status, 1);
  EXPECT_THAT(output.text,
              HasSubstr("61/01: expected no break, saw it missing from frames 144-199"));
}

// test_html.py looks at the page. This is for the sanitizers, and for the most that there can be.
TEST_F(Inspect, WritesAPageOfManyStreamsAndServices) {
  std::vector<Bytes> frames;
  for (int frame = 0; frame < 8; ++frame) {
    for (int port = 5000; port < 5012; ++port) {
      Packets packets = programme(frame + 25);
      for (int sdid = 1; sdid <= 30; ++sdid)
        packets.push_back(at(build(0x50 + frame, sdid, Bytes(2, port % 256)), 13, 20 * sdid));
      frames.push_back(ethernet_frame(rtp_packet(frame, frame * 3003, packets), port));
    }
  }
  const std::string input = file(pcap_file(frames));
  const std::string page = scratch_ / "page.html";
  for (const std::string& more : {std::string(), " --compare " + input}) {
    EXPECT_LT(inspect(fmt::format("{} --html {}{}", input, page, more)).status, 2);
    const std::string text = shell("cat " + page).text;
    EXPECT_THAT(text, HasSubstr("SCTE-104: start of event 42"));
    EXPECT_THAT(text, HasSubstr(more.empty() ? "All but 183 services." : "All but 91 services."));
    EXPECT_THAT(text, testing::EndsWith("</html>\n"));
  }
}

// PCRs come each 40 ms on a PID of their own. The stream has one PES packet, in two transport
// packets.
Bytes stream_with_arrival(int type, const Bytes& descriptors, std::int64_t pts,
                          bool has_pcr = true) {
  TsWriter writer;
  writer.table(0, pat()).table(kPmtPid, pmt({{100, type, descriptors}}, 0, 99));
  const TsPackets unit =
      TsWriter()
          .unit(100, pes(pts, descriptors == st2038_descriptors()
                                  ? join({st2038({at(afd(), 11)}), Bytes(300, 0xFF)})
                                  : Bytes(300, 0x55)))
          .packets;
  for (std::int64_t pcr = 0; pcr < 180'000; pcr += 3600) {
    if (pcr == 97'200) writer.packets.push_back(unit.back());
    if (has_pcr) writer.pcr(99, pcr);
    if (pcr == 90'000) writer.packets.push_back(unit.front());
  }
  return writer.stream();
}

TEST_F(Inspect, APesPacketOfAnyPidThatIsNotWholeByItsDecodeTimeIsLate) {
  // Its two packets arrive at 1.02 and 1.06 s.
  for (const auto& [type, descriptors] : {std::pair(0x1B, Bytes()),
                                          {0x06, st2038_descriptors()},
                                          {0x06, bytes("56 00")},
                                          {0x15, Bytes()}}) {
    SCOPED_TRACE(type);
    EXPECT_EQ(broken_rules(file(stream_with_arrival(type, descriptors, 95'490))), "");
    EXPECT_EQ(broken_rules(file(stream_with_arrival(type, descriptors, 95'310))), "pes-late:1");
    EXPECT_EQ(broken_rules(file(stream_with_arrival(type, descriptors, 45'000))), "pes-late:1");
    EXPECT_EQ(broken_rules(file(stream_with_arrival(type, descriptors, 45'000, false))), "");
  }
  EXPECT_THAT(inspect(file(stream_with_arrival(0x1B, {}, 94'500))).text,
              HasSubstr("PID 100 by its decode time, saw one 10.0 ms late"));
  // Only the first frame of sound is due then.
  EXPECT_EQ(broken_rules(file(stream_with_arrival(0x03, {}, 91'890))), "");
  EXPECT_EQ(broken_rules(file(stream_with_arrival(0x03, {}, 91'710))), "pes-late:1");
}

}  // namespace
}  // namespace sdianc::test
