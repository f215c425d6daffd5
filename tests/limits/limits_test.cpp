// Input past each limit, in a process whose memory and CPU time are capped.
#include <sys/resource.h>

#include <ctime>

#include "support/harness.hpp"
#include "support/payloads.hpp"
#include "ts/ts_aligner.hpp"

namespace sdianc::test {
namespace {

class Limits : public testing::Test {
 protected:
  static void SetUpTestSuite() {
    const rlimit memory{400 << 20, 400 << 20};
    ASSERT_EQ(setrlimit(RLIMIT_DATA, &memory), 0);
    // The limit is on the whole process, whose simulated days do not count.
    limit_cpu((std::clock() / CLOCKS_PER_SEC) + 60);
  }
  static void TearDownTestSuite() { limit_cpu(RLIM_INFINITY); }

  static void limit_cpu(rlim_t seconds) {
    rlimit limit{};
    ASSERT_EQ(getrlimit(RLIMIT_CPU, &limit), 0);
    limit.rlim_cur = std::min(seconds, limit.rlim_max);
    ASSERT_EQ(setrlimit(RLIMIT_CPU, &limit), 0);
  }
};

TEST_F(Limits, MetasOnOneFrame) {
  const Packets flood(40'000, at(afd(), 9));
  for (const char* element : {"ancparse decode=afd", "ancinsert", "payloadidtag mode=check",
                              "st2038mux", "scte104to35"}) {
    Harness harness(element, hd_interlaced());
    harness.pass(flood);
    EXPECT_EQ(harness.found("limit"), 40'000U - 32'768U) << element;
    EXPECT_LE(harness.messages.named("sdianc-finding").size(), 30U) << element;
  }
}

TEST_F(Limits, PacketsInRows) {
  Words full;
  while (full.size() + 7 <= 1920) full = full + flagged(build(0x50, 1, {}));
  Harness parse("ancparse vanc-lines=1-1000", raw_caps(1920, 1001));
  EXPECT_EQ(parse.pass({}, join(std::vector(1001, Row(1920).luma(0, full).chroma(0, full).v210())))
                .size(),
            32'768U);
  EXPECT_EQ(parse.stat("packets-dropped"), 548'000U - 32'768U);
  EXPECT_EQ(parse.found("limit"), parse.stat("packets-dropped"));
}

TEST_F(Limits, AncWithoutVideo) {
  Harness video("st2038demux", hd_interlaced());
  const Harness anc(video, "st2038", nullptr);
  anc.set_caps("meta/x-st-2038");
  const Bytes payload = st2038(Packets(190, at(build(0x50, 1, Bytes(255)), 9, 0)));
  for (int i = 0; i < 10'000; ++i) ASSERT_EQ(anc.push(buffer_of(payload, i * kFrame)), GST_FLOW_OK);
  EXPECT_GT(video.found("limit"), 1'800'000U);
  EXPECT_EQ(video.found("limit") + video.stat("packets-held"), 1'900'000U);
}

TEST_F(Limits, PacketsInOneSt2038Buffer) {
  Harness video("st2038demux", hd_interlaced());
  const Harness anc(video, "st2038", nullptr);
  anc.set_caps("meta/x-st-2038");
  anc.push(buffer_of(st2038(Packets(40'000, at(cc(), 9, 0))), 0));
  EXPECT_EQ(video.stat("packets-held"), 32'768U);
  EXPECT_EQ(video.stat("packets-dropped"), 40'000U - 32'768U);
}

TEST_F(Limits, AMessageThatNeverEnds) {
  Harness parse("ancparse", hd_interlaced());
  parse.pass({at(build(0x41, 0x07, {0x0C, 0xFF, 0xFF}), 9)});
  const Packets parts(1000, at(build(0x41, 0x07, join({{0x0E}, Bytes(254)})), 9));
  for (int frame = 0; frame < 10; ++frame) parse.pass(parts);
  EXPECT_EQ(parse.found("payload-malformed"), 10'000U - 258U);
}

TEST_F(Limits, CuesAndServices) {
  Packets cues;
  Packets services;
  for (int i = 0; i < 1000; ++i) {
    cues.push_back(at(build(0x41, 0x07, scte104_payload({splice_request(1, i, 4000)})), 9));
    services.push_back(at(build(0x50 + (i / 250), 1 + (i % 250), {}), 9));
  }
  Harness convert("scte104to35", hd_interlaced());
  convert.pass(cues);
  EXPECT_EQ(convert.found("limit"), 1000U - 256U);
  Harness parse("ancparse", hd_interlaced());
  EXPECT_EQ(parse.pass(services).size(), 1000U);
  EXPECT_EQ(parse.found("limit"), 1000U - 256U);
}

TEST_F(Limits, CuesThatWaitForTheirTimestamps) {
  Packets packets{at(build(0x60, 0x60, timecode_payload(1, 0x01000000)), 9)};
  for (int i = 0; i < 1000; ++i) {
    packets.push_back(at(
        build(0x41, 0x07, scte104_payload({splice_request(1, i, 4000)}, 0, "02 02 00 00 00")), 9));
  }
  Harness convert("scte104to35", hd_interlaced());
  convert.pass(packets);
  EXPECT_EQ(convert.found("limit"), 1000U - 256U);
  convert.end();
  EXPECT_EQ(convert.found("cue-unsent"), 256U);
}

TEST_F(Limits, TypedPackets) {
  Harness insert("ancinsert", hd_interlaced());
  std::string text;
  for (int i = 0; i < 1'000'000; ++i) text += "C1=;";
  insert.set("packets", text);
  EXPECT_EQ(insert.push(buffer_of({})), GST_FLOW_OK);
  EXPECT_THAT(insert.messages.warnings(), HasSubstr("at most 4096 packets"));
}

TEST_F(Limits, APesThatNeverEndsAndTooManyPids) {
  std::vector<PmtEntry> streams;
  streams.reserve(70);
  for (int i = 0; i < 70; ++i) streams.push_back({kAncPid + i});
  TsAligner aligner;
  Bytes out;
  Tally tally;
  Findings findings;
  aligner.push(TsWriter()
                   .tables(streams)
                   .run_on(kAncPid, join({bytes("00 00 01 BD"), Bytes((184 * 16) - 4)}))
                   .stream(),
               out, tally, findings);
  const Bytes more = TsWriter().run_on(kAncPid, Bytes(std::size_t{184} * 1600, 0x55)).stream();
  for (int i = 0; i < 2000; ++i) aligner.push(more, out, tally, findings);
  EXPECT_EQ(rules(findings), "limit limit limit limit limit limit pes-cut");
}

}  // namespace
}  // namespace sdianc::test
