// The public readers and writers, through the installed headers alone.
#include <gmock/gmock.h>

#include "sdianc/caption_text.hpp"
#include "sdianc/rfc8331.hpp"
#include "sdianc/rows.hpp"
#include "sdianc/st2038.hpp"
#include "sdianc/version.hpp"
#include "support/caption_bytes.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

static_assert(SDIANC_CHECK_VERSION(0, 1, 999) && !SDIANC_CHECK_VERSION(999, 0, 0));
static_assert(SDIANC_CHECK_VERSION(SDIANC_VERSION_MAJOR, SDIANC_VERSION_MINOR,
                                   SDIANC_VERSION_MICRO));
static_assert(!SDIANC_CHECK_VERSION(SDIANC_VERSION_MAJOR, SDIANC_VERSION_MINOR,
                                    SDIANC_VERSION_MICRO + 1));

constexpr rows::Format kUyvy{1920, rows::Format::Pixels::Uyvy};

std::string rule_names(const std::vector<Reading::Finding>& findings) {
  std::string names;
  for (const auto& each : findings) names += (names.empty() ? "" : " ") + each.rule;
  return names;
}

template <class T>
std::string refusal(const Result<T>& result) {
  return result ? "none" : result.error().message;
}

Bytes after_rtp_header(const Bytes& datagram) { return {datagram.begin() + 12, datagram.end()}; }

// Each reader on the same packets, as the references write them.
std::vector<Reading> from_each_format(const Words& packet, Damage damage) {
  const Packets packets{at(packet, 9, 0)};
  return {
      st2038::read(test::st2038(packets), damage),
      rfc8331::read(after_rtp_header(rtp_packet(0, 0, packets)), damage),
      *rows::read(Row(1920).luma(0, flagged(packet)).v210(), {}, 9, Field::Progressive, damage)};
}

TEST(PublicVersion, HasTheSameNumbersAsItsText) {
  EXPECT_EQ(testing::PrintToString(SDIANC_VERSION_MAJOR) + "." +
                testing::PrintToString(SDIANC_VERSION_MINOR) + "." +
                testing::PrintToString(SDIANC_VERSION_MICRO),
            SDIANC_VERSION);
}

TEST(PublicReaders, MendAKnownFaultUnlessToldToKeepIt) {
  const Words bare = words("041 005 008 244 200 200 200 200 200 200 200 192");
  for (const Reading& each : from_each_format(bare, Damage::Mend)) {
    EXPECT_EQ(each.packets, Packets{at(afd(), 9, 0)});
    EXPECT_EQ(rule_names(each.findings), "mended");
  }
  for (const Reading& each : from_each_format(bare, Damage::Keep)) {
    EXPECT_EQ(each.packets, Packets{at(bare, 9, 0)});
    EXPECT_EQ(rule_names(each.findings), "parity checksum");
  }
}

TEST(PublicReaders, GiveADamagedPacketWithItsFinding) {
  Words damaged = cc();
  damaged.back() = 0x2B3;
  for (const Reading& each : from_each_format(damaged, Damage::Mend)) {
    EXPECT_EQ(each.packets, Packets{at(damaged, 9, 0)});
    ASSERT_EQ(each.findings.size(), 1U);
    EXPECT_EQ(each.findings[0].text, "checksum, line 9, 61/02: expected 2B2, saw 2B3");
    EXPECT_EQ(each.findings[0].line, 9);
    EXPECT_EQ(each.findings[0].id, (Id{0x61, 0x02}));
  }
}

TEST(PublicReaders, ReportWhatIsCutOffAndKeepTheRest) {
  const Packets packets{at(afd(), 9, 0), at(cc(), 9, 15)};
  const Bytes pes = test::st2038(packets);
  const Bytes rtp = after_rtp_header(rtp_packet(0, 0, packets));
  const Reading of_pes = st2038::read(ByteView(pes).first(pes.size() - 2));
  const Reading of_rtp = rfc8331::read(ByteView(rtp).first(rtp.size() - 4));
  EXPECT_EQ(places(of_pes.packets) + " " + rule_names(of_pes.findings), "41/05@9+0 st2038-syntax");
  EXPECT_EQ(places(of_rtp.packets) + " " + rule_names(of_rtp.findings), "41/05@9+0 rtp-syntax");
  EXPECT_EQ(rule_names(rfc8331::read({}).findings), "rtp-syntax");
}

TEST(PublicReaders, CountTheFindingsThatTheyDoNotList) {
  const Reading reading =
      st2038::read(test::st2038(Packets(15, at(words("061 002 003 18C 194 12C 2B2"), 9))));
  EXPECT_EQ(reading.packets, Packets(15, at(cc(), 9)));
  EXPECT_EQ(reading.findings.size(), 10U);
  EXPECT_EQ(reading.suppressed, 5U);
}

TEST(PublicSt2038, ReportsABadPesHeaderAndKeepsThePacketsBehindIt) {
  const Bytes packet = test::st2038({at(vpid(), 570, 0)});
  for (const char* header :
       {"00 00 01 BD 00 16 04 80 05 21 02 B5 E9 F9", "00 00 01 BD 00 16 84 80 C8 21 02 B5 E9 F9",
        "00 00 01 BD 00 24 84 80 05 21 02 B5 E9 F9"}) {
    const Reading reading = st2038::read(join({bytes(header), packet}));
    EXPECT_EQ(reading.packets, Packets{at(vpid(), 570, 0)}) << header;
    EXPECT_THAT(rule_names(reading.findings), testing::StartsWith("pes-cut")) << header;
  }
}

TEST(PublicSt2038, ReadsPacketsThatBeginAsAPesHeaderDoes) {
  const Packets packets(2, at(cc(), 0, 0x6F));
  ASSERT_THAT(test::st2038(packets).at(3), 0xBD);
  const Reading reading = st2038::read(test::st2038(packets));
  EXPECT_EQ(reading.packets, packets);
  EXPECT_EQ(rule_names(reading.findings), "");
}

TEST(PublicSt2038, WritesAPayloadForEachLineInOrder) {
  const Packets packets{at(vpid(), 570, 0), at(afd(), 9, 0), at(cc(), 9, 15)};
  EXPECT_EQ(*st2038::write(packets),
            (std::vector{test::st2038({packets[1], packets[2]}), test::st2038({packets[0]})}));
  EXPECT_THAT(refusal(st2038::write(Packets{at(afd(), 0x800, 0)})), HasSubstr("line 2048"));
  EXPECT_THAT(refusal(st2038::write(Packets(200, at(build(0x50, 1, Bytes(255)), 9)))),
              HasSubstr("65527"));
}

TEST(PublicSt2038, HasARealEncodersBytesWithOrWithoutThePesHeader) {
  const Bytes payload = bytes("00 8E 80 02 41 40 50 46 16 06 80 10 1B 4B");
  const Packets packets{at(vpid(), 570, 0)};
  EXPECT_EQ(st2038::read(payload).packets, packets);
  const Reading whole =
      st2038::read(join({bytes("00 00 01 BD 00 16 84 80 05 21 02 B5 E9 F9"), payload}));
  EXPECT_EQ(whole.packets, packets);
  EXPECT_EQ(rule_names(whole.findings), "");
  EXPECT_EQ(*st2038::write(packets), std::vector<Bytes>{payload});
}

TEST(PublicRfc8331, SplitsAFieldAndCarriesTheSequenceIntoItsHighBits) {
  const Packets three(3, at(afd(), 572, 0, Channel::Luma, Field::Second));
  const auto payloads = rfc8331::write(three, {Field::Second, 0xFFFF, 8 + (2 * 20)});
  Bytes last = after_rtp_header(rtp_packet(0, 0, {three[0]}, 3));
  last[1] = 1;
  EXPECT_EQ(*payloads,
            (std::vector{after_rtp_header(rtp_packet(0, 0, {three[0], three[1]}, 3)), last}));
  EXPECT_EQ(rfc8331::read(last).packets, Packets{three[0]});
  EXPECT_EQ(*rfc8331::write({}), std::vector<Bytes>{Bytes(8)});
  EXPECT_EQ(rfc8331::write(Packets(256, at(afd(), 9)), {.max_size = 9000})->size(), 2U);
}

TEST(PublicRfc8331, RefusesWhatWouldGoOutWrong) {
  const Packets second{at(afd(), 572, 0, Channel::Luma, Field::Second)};
  EXPECT_THAT(refusal(rfc8331::write(second)), HasSubstr("41/05 is in field 2"));
  EXPECT_THAT(refusal(rfc8331::write(second, {Field::Second, 0, 27})), HasSubstr("needs 28 bytes"));
  EXPECT_THAT(refusal(rfc8331::write(Packets{at(afd(), 9, 0x1000)})), HasSubstr("offset 4096"));
}

TEST(PublicRows, WriteEachChannelFromItsStart) {
  const Packets packets{at(afd(), 9, 700), at(vpid(), 9, 5, Channel::Chroma),
                        at(cc(), Location::kAnyLine)};
  const Bytes hd =
      Row(1280).luma(0, flagged(afd()) + flagged(cc())).chroma(0, flagged(vpid())).v210();
  EXPECT_EQ(*rows::write(packets, {1280}), hd);
  EXPECT_EQ(places(rows::read(hd, {1280}, 9)->packets), "41/05@9+0 61/02@9+15 41/01@9+0c");
  const Bytes sd = Row(720).multiplexed(0, flagged(afd())).v210();
  EXPECT_EQ(*rows::write(Packets{packets[0]}, {720}), sd);
  EXPECT_EQ(rows::read(sd, {720}, 276, Field::Second)->packets,
            Packets{at(afd(), 276, 0, Channel::Luma, Field::Second)});
  EXPECT_EQ(*rows::write({}, {}), Row(1920).v210());
}

TEST(PublicRows, HaveTheLowBitsInUyvy) {
  const Bytes row = *rows::write(Packets{at(cc(), 9)}, kUyvy);
  ASSERT_EQ(row.size(), 3840U);
  EXPECT_EQ(Bytes(row.begin(), row.begin() + 22),
            bytes("80 00 80 FF 80 FF 80 61 80 02 80 03 80 8C 80 94 80 2C 80 B2 80 10"));
  EXPECT_EQ(rows::read(row, kUyvy, 9)->packets, Packets{at(cc(), 9, 0)});
}

TEST(PublicRows, AreFilledToTheLastWordAtAnyWidth) {
  for (const auto pixels : {rows::Format::Pixels::V210, rows::Format::Pixels::Uyvy}) {
    for (const int width : {48, 50, 704, 720, 1278, 1280, 1920, 2048, 3840}) {
      Packets packets;
      const int room = width < 1280 ? 2 * width : width;
      for (int used = 0; used < room;
           used += 7 + static_cast<int>(packets.back().user_words().size()))
        packets.push_back(
            at(build(0x50, 1, Bytes(room - used > 262 ? 200 : room - used - 7, 1)), 9, used));
      const rows::Format format{width, pixels};
      EXPECT_EQ(rows::read(*rows::write(packets, format), format, 9)->packets, packets) << width;
      packets.push_back(at(cc(), 9));
      EXPECT_THAT(refusal(rows::write(packets, format)), HasSubstr("61/02 would end at word"));
    }
  }
}

TEST(PublicRows, RefuseWithTheCause) {
  EXPECT_THAT(refusal(rows::read(Bytes(3413), {1280}, 9)), HasSubstr("3456 bytes, not 3413"));
  EXPECT_THAT(refusal(rows::read(Bytes(5120), {}, 0)), HasSubstr("from 1 to 1125"));
  for (const int width : {-2, 0, 1919, 4098})
    EXPECT_THAT(refusal(rows::write({}, {width})), HasSubstr("even width"));
  EXPECT_THAT(refusal(rows::write(Packets{at(afd(), 9), at(cc(), 11)}, {})), HasSubstr("line 11"));
  EXPECT_THAT(refusal(rows::write(Packets{at(afd(), 9, 0, Channel::Chroma)}, {720})),
              HasSubstr("chroma"));
  for (const int offset : {1928, int{Location::kAnyHancOffset}})
    EXPECT_THAT(refusal(rows::write(Packets{at(afd(), 9, offset)}, {})), HasSubstr("for HANC"));
  const Packets ten_bit{at(with_checksum(words("250 101 101 123")), 9)};
  EXPECT_EQ(refusal(rows::write(ten_bit, {})), "none");
  EXPECT_THAT(refusal(rows::write(Packets{at(with_checksum(words("250 101 101 223")), 9)}, kUyvy)),
              HasSubstr("ten bits"));
  EXPECT_THAT(refusal(rows::write(Packets{at(with_checksum(words("250 101 101 3FF")), 9)}, {})),
              HasSubstr("protected-code"));
}

std::string listed(const CaptionReader::Output& output) {
  std::string text;
  for (const auto& each : output.captions) {
    text += each.track + " " + std::to_string(each.show / 1ms) + "-" +
            std::to_string(each.clear / 1ms) + " " + each.text + ";";
  }
  return text + rule_names(output.findings);
}

TEST(PublicCaptions, GiveEachKindOfTrack) {
  CaptionReader reader;
  std::string text;
  auto time = 0ms;
  for (const Packets& frame : line21("<14 20>Hi<14 2F><14 2C>")) {
    text += listed(reader.read(frame, time));
    time += 40ms;
  }
  EXPECT_EQ(text, "CC1 80-120 Hi;");
  const Packets others{cdp_of(dtvcc(2, "<98 20 00 00 00 1F 00>Salut<03>")),
                       op47_of({teletext_header(0x801), teletext_row(8, 20, "<0B 0B>Hej<0A 0A>"),
                                teletext_header(0x8FF)})};
  EXPECT_EQ(listed(reader.read(others, 1s)), "");
  EXPECT_EQ(listed(reader.finish(3s)), "S2 1000-3000 Salut;801 1000-3000 Hej;");
}

TEST(PublicCaptions, ReportThePacketsThatTheyCannotRead) {
  Words damaged = cc();
  damaged.back() = 0x2B3;
  const Packets frame{at(damaged, 9), at(build(0x61, 0x01, {0x96}), 9),
                      at(build(0x41, 0x05, {}), 11)};
  EXPECT_EQ(listed(CaptionReader().read(frame, 0s)), "checksum payload-malformed");
}

TEST(PublicApi, GivesBackEachRealCapturesBytes) {
  SKIP_WITHOUT_SAMPLES();
  int count = 0;
  for (const auto& [pts, payload] : real_encoder_payloads())
    count += *st2038::write(st2038::read(payload).packets) == std::vector<Bytes>{payload} ? 1 : 0;
  EXPECT_EQ(count, 2142);

  CaptionReader captions;
  std::string text;
  for (const Bytes& datagram : udp_payloads("st2110-40/ST2110-40-OP47_Teletext.pcap")) {
    const Bytes payload = after_rtp_header(datagram);
    const Packets packets = rfc8331::read(payload).packets;
    const rfc8331::Options options{packets.at(0).location.field, (payload[0] * 256U + payload[1])
                                                                     << 16U};
    ASSERT_EQ(*rfc8331::write(packets, options), std::vector<Bytes>{payload});
    text += listed(captions.read(packets, 20ms * count++));
  }
  EXPECT_THAT(text, HasSubstr("This subtitle has two rows\nand is at the bottom of the page;"));
}

}  // namespace
}  // namespace sdianc::test
