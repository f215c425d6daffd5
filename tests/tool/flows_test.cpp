// sdianc-inspect on captures as engineers take them.
#include <archive.h>
#include <archive_entry.h>

#include "inspect/readers/sdp_addresses.hpp"
#include "tool/inspect.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;
using Datagrams = std::vector<Bytes>;

constexpr std::size_t kMarkerByte = 1;
constexpr std::size_t kFieldByte = 17;

Datagrams anc_flow(int frames = 60) {
  Datagrams flow;
  for (int frame = 0; frame < frames; ++frame)
    flow.push_back(rtp_packet(frame, frame * 3003, programme(frame)));
  return flow;
}

// 25 frames a second. Each field is one packet of ANC, then an empty one with the marker.
Datagrams interlaced_flow() {
  Datagrams flow;
  for (int field = 0; field < 40; ++field) {
    const Packets packets{at(afd(), field % 2 == 0 ? 9 : 572, 0)};
    flow.push_back(rtp_packet(2 * field, field * 1800, packets, 2 + (field % 2)));
    flow.back()[kMarkerByte] ^= 0x80;
    flow.push_back(rtp_packet((2 * field) + 1, field * 1800, {}, 2 + (field % 2)));
  }
  return flow;
}

Datagrams transport_flow(bool in_rtp) {
  const TsPackets packets = transport_stream().packets;
  Datagrams flow;
  for (int i = 0; i < std::ssize(packets); i += 3) {
    flow.push_back(join({in_rtp ? rtp_header(i / 3, i * 1500) : Bytes(), packets.at(i),
                         packets.at(i + 1), packets.at(i + 2)}));
  }
  return flow;
}

std::vector<Bytes> on_port(const Datagrams& flow, int port = 5000) {
  std::vector<Bytes> frames;
  for (const Bytes& datagram : flow) frames.push_back(ethernet_frame(datagram, port));
  return frames;
}

// Each path loses another seventh, and the second is 12 packets late.
std::vector<Bytes> two_paths(const Datagrams& flow) {
  std::vector<Bytes> frames;
  for (std::size_t i = 0; i < flow.size() + 12; ++i) {
    if (i < flow.size() && i % 7 != 2) frames.push_back(ethernet_frame(flow[i], 5000));
    if (i >= 12 && (i - 12) % 7 != 5) frames.push_back(ethernet_frame(flow[i - 12], 5002));
  }
  return frames;
}

std::vector<int> packets_of_streams(const std::string& arguments) {
  std::vector<int> counts;
  for (const Json& stream : objects(arguments, "stream")) counts.push_back(stream.at("packets"));
  return counts;
}

Bytes compressed(const Bytes& content, int filter) {
  Bytes out(content.size() + 1000);
  std::size_t size = 0;
  archive* writer = archive_write_new();
  archive_write_add_filter(writer, filter);
  archive_write_set_format_raw(writer);
  archive_write_set_bytes_in_last_block(writer, 1);
  archive_write_open_memory(writer, out.data(), out.size(), &size);
  archive_entry* entry = archive_entry_new();
  archive_entry_set_filetype(entry, AE_IFREG);
  archive_write_header(writer, entry);
  archive_write_data(writer, content.data(), content.size());
  archive_entry_free(entry);
  archive_write_free(writer);
  out.resize(size);
  return out;
}

class Flows : public Inspect {
 protected:
  std::string capture(const Datagrams& flow) const { return file(pcap_file(on_port(flow))); }
};

TEST_F(Flows, VideoIsNotTakenForAnc) {
  // The first segment of line 256 has a header that fits RFC 8331.
  const auto segment = [](int sequence, int line, int offset) {
    return ethernet_frame(join({rtp_header(sequence, 0), big_endian(1200, 4), big_endian(line, 2),
                                big_endian(offset, 2), Bytes(1200, 0x80)}),
                          6000);
  };
  std::vector<Bytes> frames;
  int sequence = 0;
  for (const Bytes& anc : on_port(anc_flow())) {
    for (int part = 0; part < 8; ++part)
      frames.push_back(segment(sequence++, 256 + (part / 4), part % 4 * 480));
    frames.push_back(anc);
  }
  frames.push_back(segment(sequence, 256, 0));
  const std::string path = file(pcap_file(frames));
  EXPECT_THAT(packets_of_streams(path), ElementsAre(121));
  EXPECT_EQ(inspect(path).status, 0);
}

TEST_F(Flows, DatagramsThatAreCapturedTwiceCountOnce) {
  for (const Datagrams& flow : {transport_flow(true), transport_flow(false), anc_flow()}) {
    const std::string clean = inspect(capture(flow)).text;
    Datagrams twice;
    for (std::size_t i = 0; i < flow.size(); ++i)
      twice.insert(twice.end(), {flow[i], flow[i - (i % 2)], flow[i]});
    EXPECT_EQ(inspect(capture(twice)).text, clean);
    EXPECT_THAT(clean, HasSubstr("121 packets"));
    EXPECT_THAT(clean, HasSubstr("No findings"));
  }
}

TEST_F(Flows, ASenderThatStartsAgainIsReadAndReported) {
  for (const int ssrc : {1, 2}) {
    for (const int first : {0, 20, 5000}) {
      Datagrams flow;
      for (int frame = 0; frame < 60; ++frame) {
        flow.push_back(
            rtp_packet(frame < 25 ? first + frame : frame - 25, frame * 3003, programme(frame)));
        if (frame >= 25) flow.back()[11] = ssrc;
      }
      EXPECT_EQ(services(capture(flow)), kProgramme) << ssrc << " " << first;
      EXPECT_EQ(broken_rules(capture(flow)), "rtp-sequence:1");
      EXPECT_THAT(inspect(capture(flow)).text, HasSubstr("saw a restart at 0"));
    }
  }
}

TEST_F(Flows, ACaptureThatIsPlayedInALoopIsNotTakenForCopies) {
  const Datagrams once = anc_flow(100);
  Datagrams twice = once;
  twice.insert(twice.end(), once.begin(), once.end());
  EXPECT_THAT(packets_of_streams(capture(twice)), ElementsAre(402));
}

TEST_F(Flows, PacketsOutOfOrderAreOnlyThat) {
  for (const Datagrams& clean : {anc_flow(), transport_flow(true)}) {
    for (const int first : {0, 10, 36}) {
      Datagrams flow = clean;
      std::swap(flow[first], flow[first + 2]);
      EXPECT_EQ(services(capture(flow)), kProgramme);
      EXPECT_EQ(broken_rules(capture(flow)), "rtp-sequence:2");
    }
  }
}

TEST_F(Flows, ChecksMarkersAndFields) {
  const auto with_flip = [&](const std::vector<int>& indices, std::size_t byte, unsigned bits) {
    Datagrams flow = interlaced_flow();
    for (const int index : indices) flow[index][byte] ^= bits;
    EXPECT_EQ(objects(capture(flow), "stream").at(0).at("frames"), 20);
    return broken_rules(capture(flow));
  };
  EXPECT_EQ(with_flip({}, 0, 0), "");
  EXPECT_EQ(with_flip({20}, kMarkerByte, 0x80), "rtp-marker:1");
  EXPECT_EQ(with_flip({21}, kMarkerByte, 0x80), "rtp-marker:1");
  EXPECT_EQ(with_flip({20}, kFieldByte, 0x40), "rtp-field:1");
  EXPECT_EQ(with_flip({22}, kFieldByte, 0x40), "rtp-field:1");
  EXPECT_EQ(with_flip({21}, kFieldByte, 0x40), "rtp-field:1");
  EXPECT_EQ(with_flip({20}, kFieldByte, 0x80), "rtp-field:1");

  // With no line to go by, the fields must still take turns. A lost marker is only a lost packet.
  Datagrams flow;
  for (int field = 0; field < 40; ++field)
    flow.push_back(rtp_packet(field, field * 1800, {}, field == 11 ? 2 : 2 + (field % 2)));
  EXPECT_EQ(broken_rules(capture(flow)), "rtp-field:1");
  flow = interlaced_flow();
  flow.erase(flow.begin() + 21);
  EXPECT_EQ(broken_rules(capture(flow)), "rtp-sequence:1");
}

TEST_F(Flows, ReadsCompressedFiles) {
  const Bytes stream = transport_stream().stream();
  for (const auto& [filter, name] : std::map<int, std::string>{{ARCHIVE_FILTER_GZIP, "gzip"},
                                                               {ARCHIVE_FILTER_BZIP2, "bzip2"},
                                                               {ARCHIVE_FILTER_XZ, "xz"},
                                                               {ARCHIVE_FILTER_ZSTD, "zstd"},
                                                               {ARCHIVE_FILTER_LZ4, "lz4"}}) {
    const Bytes in_two_parts = join({compressed({stream.begin(), stream.begin() + 1000}, filter),
                                     compressed({stream.begin() + 1000, stream.end()}, filter)});
    EXPECT_EQ(services("- <" + file(in_two_parts)), kProgramme) << name;
    Bytes cut = compressed(pcap_file(rtp_frames()), filter);
    EXPECT_EQ(inspect(file(cut)).status, 0) << name;
    cut.resize(cut.size() / 2);
    EXPECT_THAT(inspect(file(cut)).text, HasSubstr("its " + name + " data"));
    EXPECT_NE(inspect(file(cut)).status, 0) << name;
  }
}

TEST_F(Flows, TheSnapshotLengthIsNamedAsTheCause) {
  // Only the frame with the cue is longer than 200 bytes.
  std::string path = file(pcap_file(rtp_frames(), 200));
  EXPECT_EQ(broken_rules(path), "file-cut:1");
  EXPECT_EQ(services(path), "41/05@[11]:60 61/01@[9]:60");
  path = file(pcap_file(rtp_frames(), 96));
  EXPECT_EQ(broken_rules(path), "file-cut:60");
  EXPECT_THAT(inspect(path).text,
              HasSubstr("239.0.0.1:5000 from 10.0.0.1: 0 packets in 60 frames"));
  EXPECT_THAT(inspect(path).text, HasSubstr("snapshot length of 96 bytes cut 60 of its datagrams"));
  EXPECT_THAT(inspect(file(pcap_file(rtp_frames(), 54))).text,
              HasSubstr("of 54 bytes cuts packets short, such as those of 239.0.0.1:5000"));
  EXPECT_THAT(inspect(file(pcap_file(on_port(transport_flow(true)), 96))).text,
              testing::ContainsRegex("snapshot length of 96 bytes.* in 239.0.0.1:5000"));

  // Captions that the capture cut off are no fault of their counter.
  Datagrams flow = anc_flow();
  flow[20] = rtp_packet(20, 20 * 3003, {at(build(0x50, 1, Bytes(200)), 9, 0), programme(20)[0]});
  EXPECT_EQ(broken_rules(file(pcap_file(on_port(flow), 300))), "file-cut:1");
}

TEST_F(Flows, ReadsAPcapngFileWhoseInterfacesDiffer) {
  std::vector<Bytes> parts{pcapng_file({}), pcapng_block(1, bytes("65 00 00 00 00 10 00 00")),
                           pcapng_block(1, bytes("7F 00 00 00 00 00 04 00")),
                           pcapng_block(5, Bytes(12))};
  for (const Bytes& frame : rtp_frames()) {
    const bool raw_ip = parts.size() % 4 == 0;
    parts.push_back(raw_ip ? pcapng_packet({frame.begin() + 14, frame.end()}, 1)
                           : pcapng_packet(frame));
    parts.push_back(pcapng_packet(Bytes(40, 7), 2));
  }
  EXPECT_EQ(services(file(join(parts))), kProgramme);
  EXPECT_EQ(inspect(file(join(parts))).status, 0);
  EXPECT_THAT(inspect(file(join({parts[0], parts[1], parts[2], parts[5]}))).text,
              HasSubstr("link type 127"));
}

TEST_F(Flows, ReadsBigEndianCapturesAndSimpleBlocks) {
  std::vector<Bytes> pcap{bytes("A1 B2 3C 4D 00 02 00 04 0 0 0 0 0 0 0 0 00 00 FF FF 00 00 00 01")};
  std::vector<Bytes> pcapng{
      bytes("0A 0D 0D 0A 0 0 0 1C 1A 2B 3C 4D 0 1 0 0 FF FF FF FF FF FF FF FF 0 0 0 1C "
            "0 0 0 1 0 0 0 14 0 1 0 0 0 0 0 0 0 0 0 14")};
  for (Bytes frame : rtp_frames()) {
    const Bytes size = big_endian(frame.size(), 4);
    pcap.push_back(join({Bytes(8), size, size, frame}));
    frame.resize((frame.size() + 3) / 4 * 4);
    const Bytes block_size = big_endian(frame.size() + 16, 4);
    pcapng.push_back(join({big_endian(3, 4), block_size, size, frame, block_size}));
  }
  EXPECT_EQ(services(file(join(pcap))), kProgramme);
  EXPECT_EQ(services(file(join(pcapng))), kProgramme);
  pcapng[31][4] = 0x7F;
  EXPECT_THAT(inspect(file(join(pcapng))).text,
              testing::ContainsRegex("60 packets in 30 frames.*length is impossible"));
}

TEST_F(Flows, ReadsNumbersAndListsAsTheyAreMeant) {
  const std::string rows = file(v210_frame({Row(720).multiplexed(0, flagged(afd())), Row(720)}));
  EXPECT_EQ(services("--width 0720 --height 02 --vanc-lines 11 " + rows), "41/05@[11]:1");
  const std::string path = file(transport_stream().stream());
  EXPECT_EQ(services("--keep afd --keep cues " + path), "41/05@[11]:60 41/07@[12]:1");
  EXPECT_EQ(services("--drop 41 --drop 05 " + path), "61/01@[9]:60");
  EXPECT_EQ(inspect("--duration 0.2 " + path).status, 0);
  EXPECT_THAT(inspect("--duration 0,2 " + path).text, HasSubstr("with a point and no comma"));
  EXPECT_THAT(inspect("srt://127.0.0.1:1").text,
              testing::ContainsRegex("srt:// is not supported.* ! fdsink . sdianc-inspect -"));
  EXPECT_EQ(services("file://" + path), kProgramme);
}

TEST_F(Flows, ShowsTwoPathsApartAndMerged) {
  std::string path = file(pcap_file(two_paths(anc_flow())));
  EXPECT_THAT(packets_of_streams(path), ElementsAre(102, 105, 121));
  const Json merged = objects(path, "stream").at(2).at("stream");
  EXPECT_EQ(merged, "239.0.0.1:5000 from 10.0.0.1 merged with 239.0.0.1:5002 from 10.0.0.1");
  for (const Json& rule : objects(path, "rule")) EXPECT_NE(rule.at("stream"), merged);

  path = file(pcap_file(two_paths(transport_flow(true))));
  EXPECT_THAT(inspect(path).text, testing::ContainsRegex("merged with [^=]*: 121 packets"));

  // What both lose is lost.
  Datagrams flow = anc_flow();
  flow.erase(flow.begin() + 40);
  path = file(pcap_file(two_paths(flow)));
  EXPECT_EQ(std::ranges::count_if(objects(path, "finding"),
                                  [&](const Json& each) {
                                    return each.at("stream") == merged &&
                                           each.at("rule") == "rtp-sequence";
                                  }),
            1);
}

TEST_F(Flows, FlowsThatOnlyCountAlikeAreNotMerged) {
  std::vector<Bytes> frames;
  for (int frame = 0; frame < 60; ++frame) {
    frames.push_back(ethernet_frame(rtp_packet(frame, frame * 3003, programme(frame))));
    frames.push_back(ethernet_frame(rtp_packet(frame, frame * 3003, {at(afd(), 9, 0)}), 5002));
  }
  EXPECT_THAT(packets_of_streams(file(pcap_file(frames))), ElementsAre(121, 60));
}

// "9+0Y 572+1928C"
std::string places_in(const std::string& path, int frame) {
  std::string text;
  for (const Json& each : objects("--packets " + path, "packet")) {
    if (each.at("frame") != frame) continue;
    text += fmt::format("{}{}+{}{}", text.empty() ? "" : " ", each.at("line").dump(),
                        each.at("offset").dump(), each.at("channel").get<std::string>());
  }
  return text;
}

TEST_F(Flows, ReadsHdInSt2022) {
  WholeRaster raster(2200, 1125, 1920, true);
  raster.rows[8].luma(raster.active, flagged(afd())).chroma(raster.active, flagged(cc()));
  raster.rows[571].luma(8, flagged(build(0x50, 1, {1})));
  const std::string path = capture(st2022_6_packets(raster.rows, 0x020171, 0, 3));
  EXPECT_EQ(places_in(path, 0), "9+0Y 9+0C 572+1928Y");
  EXPECT_EQ(objects(path, "stream").at(0).at("frame_rate"), "30000/1001");
}

TEST_F(Flows, ReadsSdInSt2022ThroughLossAndFromMidFrame) {
  WholeRaster raster(864, 625, 720, false);
  for (int line = 313; line <= 625; ++line) raster.rows[line - 1].samples[3] |= 0x100;
  for (const int line : {11, 324}) raster.rows[line - 1].multiplexed(raster.active, flagged(afd()));
  Datagrams flow;
  for (int frame = 0; frame < 3; ++frame) {
    for (Bytes& each : st2022_6_packets(raster.rows, 0x011181, frame))
      flow.push_back(std::move(each));
  }
  const std::ptrdiff_t in_frame = std::ssize(flow) / 3;
  flow.erase(flow.begin() + (2 * in_frame) - 1);
  flow.erase(flow.begin() + in_frame + 100, flow.begin() + in_frame + 103);
  flow.erase(flow.begin(), flow.begin() + 201);
  std::string path = capture(flow);
  EXPECT_EQ(places_in(path, 0), "324+0Y");
  EXPECT_EQ(places_in(path, 1), "11+0Y 324+0Y");
  EXPECT_EQ(places_in(path, 2), "11+0Y 324+0Y");
  EXPECT_EQ(broken_rules(path), "rtp-sequence:2");

  path = capture(st2022_6_packets({raster.rows.begin(), raster.rows.begin() + 9}, 0x121111, 0));
  EXPECT_THAT(inspect(path).text, HasSubstr("saw 3G level B"));
}

TEST_F(Flows, ReadsARealSt2022Frame) {
  SKIP_WITHOUT_SAMPLES();
  const std::string name = "sdi-raster/one_frame_smpte_2022_6.pcap";
  std::map<std::string, int> counts;
  for (const Json& each : objects(sample(name), "service"))
    counts[each.at("id")] = each.at("packets");
  EXPECT_EQ(counts, (std::map<std::string, int>{{"E2", 1}, {"E3", 1}, {"E6", 801}, {"E7", 801}}));
  EXPECT_EQ(inspect(sample(name)).status, 0);
  EXPECT_EQ(places_in("--keep E2,E3 " + sample(name).string(), 0), "9+1288Y 9+1306Y");
  EXPECT_EQ(packets_of_streams(file(pcap_file(two_paths(udp_payloads(name))))).at(2), 1604);
}

TEST_F(Flows, RealSendersKeepTheRulesOfRtp) {
  SKIP_WITHOUT_SAMPLES();
  for (const auto& each : std::filesystem::directory_iterator(sample("st2110-40"))) {
    if (each.path().extension() != ".pcap") continue;
    EXPECT_THAT(broken_rules(each.path()), testing::Not(HasSubstr("rtp-"))) << each;
  }
}

// "232.0.0.1:5000<10.0.0.1", or the error.
std::string addresses_in(std::string_view content) {
  const Bytes sdp(content.begin(), content.end());
  if (!is_sdp(sdp)) return "no SDP";
  const auto addresses = anc_addresses_in_sdp(sdp);
  if (!addresses) return addresses.error().message;
  std::string text;
  for (const UdpAddress& address : *addresses) {
    text += (text.empty() ? "" : " ") + to_string(address);
    for (const std::string& source : address.sources) text += "<" + source;
  }
  return text;
}

TEST(Sdp, GivesTheAddressesThatMayHoldAnc) {
  EXPECT_EQ(
      addresses_in(
          "\xEF\xBB\xBFv=0 \r\nc=IN IP4 232.0.0.1/32\r\n"
          "a=source-filter: incl IN IP4 * 10.0.0.1\r\n\r\n"
          "m=audio 4000 RTP/AVP 97\ra=rtpmap:97 L24/48000/2\r"
          "  m=ancillary 5000/1 RTP/AVP 100\n  a=rtpmap:100\tSMPTE291/90000\n"
          "m=video 6000 RTP/AVP 33\nc=IN IP6 ff05::1\na=source-filter:incl IN IP6 ff05::2 ::1"),
      "232.0.0.1:5000<10.0.0.1 [ff05::1]:6000");
  EXPECT_EQ(addresses_in("v=0\nm=video 5000 RTP/AVP 33\nc=IN IP4 studio"),
            "stream 1 of the SDP: expected a numeric address, as in c=IN IP4 239.0.0.1/32");
  EXPECT_THAT(addresses_in("v=0\nm=video 5000 RTP/AVP 33"),
              HasSubstr("stream 1 of the SDP: expected a c="));
  EXPECT_THAT(addresses_in("v=0\nm=video 70000 RTP/AVP 33"), HasSubstr("expected a port"));
  EXPECT_EQ(addresses_in("Scenarist_SCC V1.0\n"), "no SDP");
}

TEST(Sdp, ReadsRealFiles) {
  SKIP_WITHOUT_SAMPLES();
  const auto in_sample = [](const std::string& name) {
    const Bytes content = read_file(sample("sdp/" + name + ".sdp"));
    return addresses_in(std::string(content.begin(), content.end()));
  };
  EXPECT_EQ(in_sample("anc-7"), "239.100.1.1:50100");
  EXPECT_EQ(in_sample("st2022-8"), "232.0.16.1:5000<172.29.80.65");
  EXPECT_EQ(in_sample("st2110-40"), "232.32.87.86:11437<172.29.80.65");
  EXPECT_EQ(in_sample("video_smpte291"), "239.1.1.1:20000<10.1.1.236");
  EXPECT_EQ(in_sample("st2110-10"),
            "the SDP has no smpte291, SMPTE2022-6 or MP2T stream, only raw");
}

}  // namespace
}  // namespace sdianc::test
