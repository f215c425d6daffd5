#include "ts/ts_aligner.hpp"

#include <gmock/gmock.h>

#include <random>

#include "support/ts_writer.hpp"

namespace sdianc::test {
namespace {

struct Aligned {
  explicit Aligned(const Bytes& stream, std::optional<int> pid = {}, std::size_t piece = SIZE_MAX) {
    TsAligner aligner(pid);
    for (ByteReader reader(stream); !reader.rest().empty();)
      aligner.push(reader.take(std::min(piece, reader.rest().size())), out, tally, findings);
    aligner.finish(out, tally, findings);
  }
  std::vector<Bytes> units() const { return units_of(split_ts(out), kAncPid); }

  Bytes out;
  Tally tally;
  Findings findings;
};

// Of sizes on both sides of a transport packet's.
std::vector<Bytes> some_pes(bool aligned) {
  std::vector<Bytes> all;
  all.reserve(60);
  for (std::int64_t i = 0; i < 60; ++i)
    all.push_back(
        pes(i * 3003, st2038({at(build(0x50, 1, Bytes((i * 37) % 256, 5)), 9, 0)}), aligned));
  return all;
}

// Run-on PES packets between those of a video PID.
TsPackets run_on_stream(const std::vector<PmtEntry>& streams = {{}}) {
  TsWriter anc;
  anc.run_on(kAncPid, join(some_pes(false)));
  TsWriter writer;
  writer.tables(streams);
  for (const Bytes& packet : anc.packets)
    writer.unit(kVideoPid, Bytes(184, packet[3])).packets.push_back(packet);
  return writer.packets;
}

TsPackets without_anc(TsPackets packets) {
  std::erase_if(packets, [](const Bytes& packet) { return pid_of(packet) == kAncPid; });
  return packets;
}

TEST(TsAligner, StartsEachPesInAPacketAndLeavesTheRestAlone) {
  const Aligned aligned(join(run_on_stream()));
  EXPECT_EQ(aligned.units(), some_pes(true));
  EXPECT_EQ(without_anc(split_ts(aligned.out)), without_anc(run_on_stream()));
  EXPECT_EQ(rules(aligned.findings), "");
  EXPECT_EQ(aligned.tally.out, 60U);
  int counter = 0;
  for (const Bytes& packet : split_ts(aligned.out)) {
    if (pid_of(packet) == kAncPid) {
      ASSERT_EQ(packet[3] & 0x0F, counter++ % 16);
    }
  }
  EXPECT_EQ(Aligned(aligned.out).out, aligned.out);
}

TEST(TsAligner, TakesAnyBufferSizeAndPacketSize) {
  for (const auto& [before, after] : {std::pair(0, 0), {4, 0}, {0, 16}}) {
    TsPackets padded;
    for (const Bytes& packet : run_on_stream())
      padded.push_back(join({Bytes(before, 1), packet, Bytes(after, 2)}));
    for (const std::size_t piece : {1, 7, 187, 189, 1316, 100'000}) {
      TsPackets out = split_ts(Aligned(join(padded), {}, piece).out, 188 + before + after);
      for (Bytes& packet : out) packet = Bytes(packet.begin() + before, packet.end() - after);
      ASSERT_EQ(units_of(out, kAncPid), some_pes(true)) << piece;
    }
  }
}

// The PES packets that have no byte in the PID's transport packet of that index.
std::vector<Bytes> untouched_by(std::size_t index) {
  std::vector<Bytes> kept;
  std::size_t start = 0;
  for (const Bytes& each : some_pes(true)) {
    if (start + each.size() <= index * 184 || start >= (index + 1) * 184) kept.push_back(each);
    start += each.size();
  }
  return kept;
}

TEST(TsAligner, LosesOnlyThePesThatALostPacketTouches) {
  for (std::ptrdiff_t index = 1; index < 50; ++index) {
    TsPackets lost = run_on_stream();
    lost.erase(lost.begin() + 3 + (2 * index));
    const Aligned after_loss(join(lost));
    ASSERT_EQ(after_loss.units(), untouched_by(index)) << index;
    ASSERT_EQ(rules(after_loss.findings), "ts-continuity");

    TsPackets flagged_bad = run_on_stream();
    flagged_bad[3 + (2 * index)][1] |= 0x80;
    ASSERT_EQ(Aligned(join(flagged_bad)).units(), untouched_by(index)) << index;
  }
}

TEST(TsAligner, FindsSyncAgainAndIgnoresADuplicate) {
  std::mt19937 random(14);
  for (int round = 0; round < 50; ++round) {
    TsPackets stream = run_on_stream();
    const auto video = stream.begin() + 10 + (std::ptrdiff_t{2} * round);
    if (round % 2 == 0) video->resize(4 + (random() % 180));
    if (round % 2 == 1) *video = join({*video, Bytes(1 + (random() % 3000), 0x12)});
    stream.insert(stream.begin() + 5, stream[5]);
    const Aligned aligned(join(stream));
    ASSERT_EQ(aligned.units(), some_pes(true)) << round;
    ASSERT_EQ(rules(aligned.findings), "ts-sync");
  }
}

TEST(TsAligner, AWrongLengthCostsOnePes) {
  std::vector<Bytes> sent = some_pes(true);
  sent[7][4] = 0xFF;
  const Aligned aligned(TsWriter().tables({{}}).run_on(kAncPid, join(sent)).stream());
  sent.erase(sent.begin() + 7);
  EXPECT_EQ(aligned.units(), sent);
  EXPECT_EQ(rules(aligned.findings), "pes-cut");
}

TEST(TsAligner, ADamagedStartCodeCostsOnePesAndIsReported) {
  for (const std::ptrdiff_t index : {1, 7, 20, 59}) {
    std::vector<Bytes> sent = some_pes(true);
    sent[index][2] = 0x03;
    TsWriter in_units;
    in_units.tables({{}});
    for (const Bytes& each : sent) in_units.unit(kAncPid, each);
    const Bytes run_on = TsWriter().tables({{}}).run_on(kAncPid, join(sent)).stream();
    sent.erase(sent.begin() + index);
    for (const Bytes& stream : {in_units.stream(), run_on}) {
      const Aligned aligned(stream);
      EXPECT_EQ(aligned.units(), sent) << index;
      EXPECT_EQ(aligned.findings.count(Rule::PesCut), 1U) << index;
    }
  }
}

TEST(TsAligner, StuffingAndTheEndOfAnUnseenPesAreNoDamage) {
  const std::vector<Bytes> sent = some_pes(true);
  Bytes all(sent[6].begin() + 20, sent[6].end());
  for (const Bytes& each : sent)
    all = join({all, each, Bytes(200, 0xFF), Bytes(20), bytes("00 00 01 BE 00 02 FF FF")});
  const Aligned aligned(TsWriter().tables({{}}).run_on(kAncPid, all).stream());
  EXPECT_EQ(aligned.units(), sent);
  EXPECT_EQ(rules(aligned.findings), "");
}

TEST(TsAligner, APesThatASignalledDiscontinuityCutsIsReported) {
  const std::vector<Bytes> sent = some_pes(true);
  TsPackets stream = TsWriter().tables({{}}).unit(kAncPid, sent[6]).unit(kAncPid, sent[1]).packets;
  ASSERT_EQ(stream.size(), 5U);
  stream[4][3] ^= 0x08;
  stream[4][5] = 0x80;
  EXPECT_EQ(rules(Aligned(join(stream)).findings), "");

  stream.erase(stream.begin() + 3);
  const Aligned aligned(join(stream));
  EXPECT_EQ(aligned.units(), std::vector(1, sent[1]));
  EXPECT_EQ(rules(aligned.findings), "pes-cut");
}

TEST(TsAligner, KeepsAPcrOnTheAncPidInItsPlace) {
  const Bytes pcr = bytes("10 01 02 03 04 FE 05");
  TsPackets stream =
      TsWriter().tables({{}}).unit(kAncPid, some_pes(true)[1]).unit(kVideoPid, {1}).packets;
  std::ranges::copy(pcr, &stream[2][5]);
  const TsPackets out = split_ts(Aligned(join(stream)).out);
  ASSERT_EQ(out.size(), 5U);
  EXPECT_EQ(Bytes(&out[2][5], &out[2][12]), pcr);
  EXPECT_EQ(units_of(out, kAncPid), std::vector(1, some_pes(true)[1]));
}

const Bytes& null_packet() {
  static const Bytes packet = join({bytes("47 1F FF 10"), Bytes(184, 0xFF)});
  return packet;
}

TsPackets only(TsPackets packets, int pid) {
  std::erase_if(packets, [&](const Bytes& packet) { return pid_of(packet) != pid; });
  return packets;
}

void expect_counters_follow_on(const TsPackets& packets) {
  int last = 15;
  for (const Bytes& packet : only(packets, kAncPid)) {
    last = (last + ((packet[3] & 0x10) != 0 ? 1 : 0)) % 16;
    ASSERT_EQ(packet[3] & 0x0F, last);
  }
}

// After each packet of run-on ANC come a PCR, video, and `nulls` null packets.
TsPackets constant_rate_stream(int nulls, int pcr_pid = kVideoPid) {
  TsWriter writer;
  writer.tables({{}}).packets.push_back(null_packet());
  std::int64_t ticks = 0;
  const TsPackets anc = TsWriter().run_on(kAncPid, join(some_pes(false))).packets;
  for (const Bytes& packet : anc) {
    writer.packets.push_back(packet);
    writer.pcr(pcr_pid, ticks += 900).unit(kVideoPid, Bytes(400, packet[3]));
    writer.packets.insert(writer.packets.end(), nulls, null_packet());
  }
  return writer.packets;
}

TEST(TsAligner, UsesUpNullPacketsSoThatNothingElseMoves) {
  for (const int pcr_pid : {kVideoPid, kAncPid}) {
    const TsPackets in = constant_rate_stream(5, pcr_pid);
    const Aligned aligned(join(in));
    const TsPackets out = split_ts(aligned.out);
    EXPECT_EQ(aligned.units(), some_pes(true));
    expect_counters_follow_on(out);
    ASSERT_EQ(out.size(), in.size());
    for (std::size_t i = 0; i < in.size(); ++i) {
      if (pid_of(in[i]) == kAncPid && (in[i][3] & 0x10) == 0) {
        ASSERT_EQ(Bytes(&out[i][4], &out[i][12]), Bytes(&in[i][4], &in[i][12])) << i;
      } else if (pid_of(in[i]) == kAncPid || in[i] == null_packet()) {
        ASSERT_TRUE(pid_of(out[i]) == kAncPid || out[i] == null_packet()) << i;
      } else {
        ASSERT_EQ(out[i], in[i]) << i;
      }
    }
  }
}

TEST(TsAligner, APacketInASlotTakesTheSlotsTimestamp) {
  TsPackets in = constant_rate_stream(5);
  for (std::size_t i = 0; i < in.size(); ++i) in[i] = join({big_endian(i, 4), in[i]});
  TsPackets out = split_ts(Aligned(join(in)).out, 192);
  ASSERT_EQ(out.size(), in.size());
  for (std::size_t i = 0; i < out.size(); ++i) {
    ASSERT_EQ(Bytes(out[i].begin(), out[i].begin() + 4), big_endian(i, 4));
    out[i].erase(out[i].begin(), out[i].begin() + 4);
  }
  EXPECT_EQ(units_of(out, kAncPid), some_pes(true));
}

TEST(TsAligner, WaitsForANullPacketOnlyUntilTheSecondPcrAndCatchesUpLater) {
  TsWriter writer;
  writer.tables({{}}).packets.push_back(null_packet());
  writer.run_on(kAncPid, join(std::vector(3, some_pes(false)[0])));
  for (const int ticks : {0, 900, 1800}) writer.pcr(kVideoPid, ticks);
  writer.packets.insert(writer.packets.end(), 3, null_packet());
  std::vector<int> pids;
  for (const Bytes& packet : split_ts(Aligned(writer.stream()).out)) pids.push_back(pid_of(packet));
  EXPECT_THAT(pids, testing::ElementsAre(0, kPmtPid, kNullPid, kAncPid, kVideoPid, kAncPid, kAncPid,
                                         kVideoPid, kVideoPid, kNullPid));
}

TEST(TsAligner, WithNoPcrTheWaitForANullPacketStillEnds) {
  TsWriter writer;
  writer.tables({{}}).packets.push_back(null_packet());
  writer.run_on(kAncPid, join(std::vector(2, some_pes(false)[0])));
  writer.unit(kVideoPid, Bytes(std::size_t{184} * 5000));
  const TsPackets out = split_ts(Aligned(writer.stream()).out);
  ASSERT_EQ(out.size(), writer.packets.size() + 1);
  EXPECT_EQ(pid_of(out[3 + SlotKeeper::kMaxWaitSlots]), kAncPid);
}

TEST(TsAligner, WhatWaitsGoesBeforeAPmtThatDropsItsPid) {
  TsWriter writer;
  writer.tables({{}}).packets.push_back(null_packet());
  writer.run_on(kAncPid, join(std::vector(3, some_pes(false)[0]))).tables({{99}}, 1);
  const TsPackets out = split_ts(Aligned(writer.stream()).out);
  EXPECT_EQ(only(out, kAncPid).size(), 3U);
  EXPECT_EQ(out.back(), writer.packets.back());
}

TEST(ProgramTables, AnnouncesSt2038WithBothDescriptors) {
  const PmtEntry video{kVideoPid, 0x1B, {}};
  const auto announced = [&](const std::vector<PmtEntry>& streams, std::optional<int> pid) {
    const Aligned aligned(join(run_on_stream(streams)), pid);
    EXPECT_EQ(aligned.units(), some_pes(true));
    return section_on(split_ts(aligned.out), kPmtPid);
  };
  EXPECT_EQ(announced({video, {kAncPid, 0x06, {}}}, kAncPid), pmt({video, {}}));
  EXPECT_EQ(announced({video, {kAncPid, 0x06, bytes("C4 00")}}, {}), pmt({video, {}}));
  EXPECT_EQ(announced({video, {kAncPid, 0x06, bytes("05 04 56 41 4E 43")}}, {}), pmt({video, {}}));
  EXPECT_EQ(announced({video}, kAncPid), pmt({video, {}}));
  const PmtEntry unknown_inside{kAncPid, 0x06, bytes("05 04 56 41 4E 43 C4 03 F0 01 07")};
  EXPECT_EQ(announced({unknown_inside}, {}), pmt({unknown_inside}));
}

TEST(TsAligner, FollowsAPmtChange) {
  TsWriter writer;
  writer.tables({{}}).run_on(kAncPid, join(some_pes(false))).tables({{kAncPid, 0x0F, {}}, {99}}, 1);
  writer.run_on(99, join(some_pes(false))).unit(kAncPid, {1, 2, 3});
  const TsPackets out = split_ts(Aligned(writer.stream()).out);
  EXPECT_EQ(units_of(out, 99), some_pes(true));
  EXPECT_EQ(out.back(), writer.packets.back());
}

TEST(TsAligner, SaysWhenItHasNothingToAlign) {
  const Bytes stream = join(run_on_stream({{kVideoPid, 0x1B, {}}}));
  const Aligned unannounced(stream);
  EXPECT_EQ(unannounced.out, stream);
  EXPECT_EQ(rules(unannounced.findings), "st2038-pid");
  const Aligned wrong_pid(stream, kVideoPid);
  EXPECT_EQ(wrong_pid.out, stream);
  EXPECT_THAT(wrong_pid.findings.kept().at(0).seen, testing::HasSubstr("video"));
}

}  // namespace
}  // namespace sdianc::test
