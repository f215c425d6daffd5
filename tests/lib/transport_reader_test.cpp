// The one reader of tables, counters and PES packets.
#include "ts/transport_reader.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "support/ts_writer.hpp"
#include "wire/scte35_section.hpp"

namespace sdianc::test {
namespace {

TEST(TransportReader, ACueThatNeverGetsWholeIsReported) {
  struct Cues : TransportReader::Listener {
    void on_splice_section(const TsStream& /*stream*/, ByteView section) override {
      read += read_splice_info(section, findings) ? 1 : 0;
    }
    int read = 0;
    Findings findings;
  };
  const auto outcome = [](const TsPackets& packets) {
    Cues cues;
    TransportReader reader(cues, {});
    reader.push(join(packets), cues.findings);
    reader.finish(cues.findings);
    return std::pair(cues.read, rules(cues.findings));
  };
  // A time_signal with one descriptor, in two transport packets.
  const Bytes cue = with_mpeg_crc(
      join({bytes("FC 30 DC 00 00 00 00 00 00 00 FF F0 01 06 7F 00 CA F0 C8"), Bytes(200, 1)}));
  const TsPackets sent =
      TsWriter().tables({{500, 0x86, {}}}).table(500, cue).table(500, cue).packets;
  EXPECT_EQ(outcome(sent), std::pair(2, std::string()));

  TsPackets repeated = sent;
  repeated.insert(repeated.begin() + 2, sent[2]);
  EXPECT_EQ(outcome(repeated), std::pair(2, std::string()));

  TsPackets too_long = sent;
  too_long[2][6] |= 0x04;
  EXPECT_EQ(outcome(too_long), std::pair(1, std::string("scte35-syntax")));
}

struct Heard : TransportReader::Listener {
  explicit Heard(const TsPackets& stream) {
    TransportReader reader(*this, {.search = TransportReader::Search::AllPids});
    reader.push(join(stream), findings);
    reader.finish(findings);
  }
  bool on_pes(const TsStream& /*stream*/, const PesStart& start) override {
    times.push_back(start.header.pts.value_or(-1));
    return true;
  }
  bool on_payload(const TsStream& /*stream*/, ByteView bytes) override {
    append(payload, bytes);
    return true;
  }
  void on_anc(const TsStream& /*stream*/, const Anc& anc) override {
    packets += anc.packets.size();
  }
  void on_splice_section(const TsStream& /*stream*/, ByteView /*section*/) override { ++sections; }

  std::vector<std::int64_t> times;
  Bytes payload;
  std::size_t packets = 0;
  int sections = 0;
  Findings findings;
};

Bytes picture_pes(std::int64_t pts, const Bytes& payload) {
  Bytes whole = pes(pts, payload);
  whole[3] = 0xE0;
  return whole;
}

TEST(TransportReader, ReadsAPesHeaderThatSpansTwoPackets) {
  const Bytes whole = picture_pes(1234, {1, 2, 3});
  const Heard heard(TsWriter()
                        .tables({{kVideoPid, 0x1B, {}}})
                        .unit(kVideoPid, {whole.begin(), whole.begin() + 11})
                        .run_on(kVideoPid, {whole.begin() + 11, whole.end()})
                        .packets);
  EXPECT_EQ(heard.times, std::vector<std::int64_t>{1234});
  EXPECT_EQ(heard.payload, (Bytes{1, 2, 3}));
}

TEST(TransportReader, KeepsAPictureWhoseLengthIsTooShort) {
  for (const int stated : {100, 184 - 6, 300}) {
    Bytes whole = picture_pes(0, Bytes(1000, 7));
    std::ranges::copy(big_endian(stated, 2), &whole[4]);
    EXPECT_EQ(
        Heard(TsWriter().tables({{kVideoPid, 0x1B, {}}}).unit(kVideoPid, whole).packets).payload,
        Bytes(1000, 7))
        << stated;
  }
}

// After a loss, each of these equals the packet that last had its counter.
TEST(TransportReader, TakesNoLossInFillerOrRepeatedSectionsForACopy) {
  TsWriter writer;
  writer.tables({{kVideoPid, 0x1B, {}}, {kCuePid, 0x86, {}}})
      .unit(kVideoPid, picture_pes(0, Bytes(std::size_t{184} * 60, 0xFF)));
  writer.packets.erase(writer.packets.begin() + 30, writer.packets.begin() + 37);
  for (int repeat = 0; repeat < 40; ++repeat) {
    writer.table(kCuePid, bytes("FC 30 01 00"));
    if (repeat == 20) writer.packets.pop_back();
  }
  const Heard heard(writer.packets);
  EXPECT_EQ(rules(heard.findings), "ts-continuity ts-continuity");
  EXPECT_EQ(heard.sections, 39);
}

TEST(TransportReader, ReadsAPidAsTheCurrentPmtHasIt) {
  const Bytes anc = pes(0, st2038({at(cc(), 9, 0)}));
  const Bytes sound = pes(0, Bytes(500, 0x0B));
  const auto heard_of = [](TsWriter& writer) {
    const Heard heard(writer.packets);
    return fmt::format("{} packets, {} sections, {} others{}", heard.packets, heard.sections,
                       heard.times.size(), rules(heard.findings));
  };
  EXPECT_EQ(heard_of(TsWriter()
                         .table(0, pat())
                         .table(kPmtPid, pmt({{kCuePid, 0x86, {}}}, 0, kVideoPid,
                                             bytes("05 04 48 44 4D 56")))
                         .unit(kCuePid, sound)
                         .unit(kCuePid, sound)),
            "0 packets, 0 sections, 2 others")
      << "under HDMV, 86 is DTS-HD";
  EXPECT_EQ(heard_of(TsWriter()
                         .tables({{}, {kCuePid, 0x86, {}}})
                         .unit(kAncPid, anc)
                         .tables({{kAncPid, 0x81, {}}, {kCuePid}}, 1)
                         .unit(kAncPid, sound)
                         .unit(kCuePid, anc)),
            "2 packets, 0 sections, 1 others")
      << "reassigned";
  Bytes next = pmt({{kAncPid, 0x81, {}}, {kAudioPid, 0x86, {}}}, 1);
  next.resize(next.size() - 4);
  next[5] &= 0xFEU;
  EXPECT_EQ(heard_of(TsWriter()
                         .tables({{}, {kAudioPid, 0x81, {}}})
                         .table(kPmtPid, with_mpeg_crc(next))
                         .unit(kAncPid, anc)
                         .unit(kAudioPid, sound)),
            "1 packets, 0 sections, 1 others")
      << "not yet current";
}

}  // namespace
}  // namespace sdianc::test
