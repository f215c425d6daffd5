// Teletext and KLV between packets and PES packets.
#include <gmock/gmock.h>

#include <random>

#include "delivery/data_writer.hpp"
#include "delivery/forms_check.hpp"
#include "delivery/teletext_pacer.hpp"
#include "sdianc/describe.hpp"
#include "support/viewer_bytes.hpp"
#include "ts/packet_writer.hpp"
#include "wire/metadata_cells.hpp"

namespace sdianc::test {
namespace {

Op47::Line line_holding(const Bytes& content, bool first_field = true, int number = 21) {
  Op47::Line line{first_field, number};
  std::ranges::copy(content, line.bytes.begin());
  return line;
}

constexpr Time kFrame = 40 * kMillisecond;

Time shown_at(std::int64_t pts) { return from_ticks(pts - stream_ticks(0)); }

TEST(TeletextPid, APesPacketFillsItsTransportPackets) {
  const Bytes row = teletext_row(8, 22, "<0D 0B 0B>HELLO<0A 0A>");
  const Bytes unit = data_unit(row);
  EXPECT_EQ(Bytes(unit.begin(), unit.begin() + 16),
            bytes("03 2C F5 E4 A8 D9 B0 D0 D0 13 A2 32 32 F2 51 51"));
  TeletextWriter writer(400, {});
  Findings findings;
  const Bytes stuffing = join({bytes("FF 2C"), Bytes(44, 0xFF)});
  const Bytes wanted = join({bytes("00 00 01 BD 00 B2 84 80 24 21 00 01 00 01"), Bytes(31, 0xFF),
                             bytes("10"), unit, stuffing, stuffing});
  const auto pes_of = [&](const Packets& packets) {
    Bytes all;
    for (const TimedPes& pes : writer.pes_of(packets, shown_at(0), kFrame, findings))
      append(all, pes.bytes);
    return all;
  };
  EXPECT_EQ(pes_of(Packets{op47_of({row})}), wanted);
  // ST 2031, alone and beside OP-47.
  const Packet st2031 = at(build(0x41, 0x08, join({bytes("10"), unit})), 13);
  EXPECT_EQ(pes_of(Packets{st2031}), wanted);
  EXPECT_EQ(pes_of(Packets{op47_of({row}), st2031}), wanted);
  EXPECT_EQ(pes_of(Packets{op47_of({row, row, row, row})}).size(), 2 * 184);
  // A decoder holds 31 lines, so each field of a full frame has a packet of its own.
  const auto halves = writer.pes_of(Packets(8, op47_of({row, row, row, row})), 0, kFrame, findings);
  ASSERT_EQ(halves.size(), 2);
  EXPECT_EQ(std::pair(halves[1].shown, halves[1].bytes.size()),
            std::pair(kFrame / 2, std::size_t{5} * 184));
  EXPECT_EQ(rules(findings), "");
  EXPECT_EQ(pes_of(Packets{at(build(0x43, 0x02, bytes("51")), 12)}), Bytes());
  EXPECT_EQ(rules(findings), "service-unsent");
}

TEST(TeletextPid, AnnouncesThePagesNamedOrElseThoseOfSubtitles) {
  Findings findings;
  const Packets headers{op47_of({teletext_header(0x777), teletext_header(0x8FF),
                                 teletext_line(1, 0, hamming({0, 0, 0, 0, 0, 0, 0, 0}))})};
  TeletextWriter named(400, *TeletextPage::parse(" 888:ENG, 150:deu:hoh"));
  named.pes_of(headers, 0, kFrame, findings);
  EXPECT_EQ(named.listing().descriptors, bytes("56 0A 65 6E 67 10 88 64 65 75 29 50"));
  TeletextWriter finding(400, {});
  finding.pes_of(headers, 0, kFrame, findings);
  EXPECT_EQ(finding.listing().descriptors, bytes("56 05 75 6E 64 17 77"));
  for (const char* wrong :
       {"99", "900:eng", "801:english", "801:eng 802", "801,801", "801:eng:x", "8FF"})
    EXPECT_FALSE(TeletextPage::parse(wrong)) << wrong;
}

// What has left a pacer, and that each field was legal.
struct Paced {
  void run(int frames) {
    while (frames-- > 0) {
      const auto fields = pacer.next_frame(true, findings);
      for (const std::size_t field : {0, 1}) {
        EXPECT_LE(fields[field].size(), 16);
        int last = 6;
        for (const Op47::Line& line : fields[field]) {
          EXPECT_EQ(line.first_field, field == 0);
          EXPECT_TRUE(line.line > std::exchange(last, line.line) && line.line <= 22);
          lines.emplace_back(line.bytes.begin(), line.bytes.end());
        }
      }
    }
  }

  TeletextPacer pacer;
  Findings findings;
  std::vector<Bytes> lines;
};

TEST(TeletextPacing, BurstsWithAnyLineNumbersLeaveInOrder) {
  std::mt19937 random(7);
  Paced paced;
  std::vector<Bytes> sent;
  for (int frame = 0; frame < 300; ++frame) {
    TeletextLines lines;
    for (std::size_t count = random() % 4 == 0 ? random() % 70 : 0; count > 0; --count) {
      sent.push_back(teletext_row(1, static_cast<int>(random() % 25), std::to_string(sent.size())));
      lines.push_back(
          line_holding(sent.back(), random() % 8 != 0, static_cast<int>(random() % 32)));
    }
    paced.pacer.add(lines);
    paced.run(1);
  }
  paced.run(30);
  EXPECT_EQ(paced.lines, sent);
  EXPECT_EQ(rules(paced.findings), "");
}

TEST(TeletextPacing, SubtitlesGoFirstAndNoRowLandsOnAnotherPage) {
  Paced paced;
  std::vector<Bytes> subtitles;
  for (int frame = 0; frame < 100; ++frame) {
    TeletextLines lines;
    // Two pages a frame of the subtitles' own magazine, whose rows name their page.
    for (const int page : {2 * frame % 80, ((2 * frame) + 1) % 80}) {
      lines.push_back(
          line_holding(teletext_line(8, 0, hamming({page % 10, page / 10, 0, 0, 0, 0, 0, 0}))));
      for (int row = 1; row < 25; ++row)
        lines.push_back(line_holding(teletext_row(8, row, fmt::format("{:02}", page))));
    }
    if (frame % 20 == 2) {
      for (const Bytes& line : subtitle_lines(frame))
        lines.push_back(line_holding(subtitles.emplace_back(line)));
    }
    paced.pacer.add(lines);
    paced.run(1);
    if (frame % 20 == 6) {
      EXPECT_EQ(std::ranges::count(paced.lines, subtitles.back()), 1) << frame;
    }
  }
  EXPECT_GT(paced.findings.count(Rule::NoRoom), 0);
  EXPECT_GT(paced.lines.size(), 2800);
  std::string page;
  for (const Bytes& line : paced.lines) {
    const auto row = line_holding(line).decode().value_or(TeletextRow{});
    if (row.page) {
      page = fmt::format("{:02X}", *row.page & 0xFF);
    } else {
      EXPECT_TRUE(row.text.starts_with(page == "88" ? "\x0B\x0BPage" : page))
          << page << " " << row.text;
    }
  }
}

TEST(KlvPid, ItemsAreJoinedAndSentInCells) {
  const Bytes set = klv_item(300, 7);
  Packets packets = rp214_of(join({time_pack(), set}));
  std::ranges::reverse(packets);
  KlvWriter writer(600);
  Findings findings;
  const std::vector<TimedPes> all = writer.pes_of(packets, shown_at(0x1EC30), findings);
  ASSERT_EQ(all.size(), 2);
  EXPECT_EQ(all[0].bytes,
            join({bytes("00 00 01 FC 00 27 84 80 05 21 00 07 D8 61 00 00 DF 00 1A"), time_pack()}));
  EXPECT_EQ(Bytes(all[1].bytes.begin() + 14, all[1].bytes.end()),
            join({bytes("00 01 DF 01 2C"), set}));
  EXPECT_EQ(rules(findings), "");

  packets.erase(packets.begin());
  EXPECT_EQ(writer.pes_of(packets, 0, findings).size(), 1);
  EXPECT_EQ(rules(findings), "service-unsent");
}

TEST(KlvPid, FragmentsAndBareItemsAreRead) {
  const Bytes set = klv_item(300, 7);
  const Bytes start(set.begin(), set.begin() + 100);
  const Bytes end(set.begin() + 100, set.end());
  KlvPesReader reader;
  Findings findings;
  const auto read = [&](const Bytes& payload) { return reader.read(payload, 600, findings); };
  EXPECT_THAT(read(end), testing::IsEmpty());
  EXPECT_THAT(read(join({time_pack(), start})), testing::ElementsAre(time_pack()));
  EXPECT_THAT(read(end), testing::ElementsAre(set));
  EXPECT_THAT(read(join({bytes("00 00 DF 00 1A"), time_pack(), bytes("00 01 9F 00 64"), start})),
              testing::ElementsAre(time_pack()));
  EXPECT_THAT(read(join({bytes("00 02 5F 00 C8"), end})), testing::ElementsAre(set));
  EXPECT_EQ(rules(findings), "");
  read(start);
  EXPECT_THAT(read(time_pack()), testing::ElementsAre(time_pack()));
  EXPECT_EQ(rules(findings), "data-syntax");
}

TEST(KlvService, ShowsEachKeyAndLengthAndTheTimePack) {
  Describer describer;
  const Packets packets = rp214_of(join({klv_item(240, 7), time_pack()}));
  EXPECT_EQ(describer.describe(packets[0]).text,
            "message 1, part 1 [key 060E2B34020B01010E01030101000000, 221 bytes]");
  EXPECT_EQ(describer.describe(packets[1]).text,
            "message 1, part 2 [MISB time pack, 9 bytes, 2026-01-01 00:00:00.500000, not locked]");
  EXPECT_THAT(describer.describe(rp214_of(Bytes(30, 1))[0]).problem,
              testing::HasSubstr("no KLV item"));
}

TEST(TwoForms, MayBeALittleApartButForTheTimecode) {
  constexpr Rate kRate{25, 1};
  const auto doubled_at = [&](int shift) {
    FormsCheck check;
    std::array<Meanings, 2> meanings;
    Findings findings;
    for (int frame = 0; frame < 150; ++frame) {
      for (const auto form : {FormsCheck::kAnc, FormsCheck::kDelivered})
        check.see(form, {frame * kRate.period(), static_cast<std::uint64_t>(frame)},
                  meanings.at(form).of(story(frame + (form * shift), kRate), kRate, frame),
                  findings);
    }
    check.finish(findings);
    std::set<std::string> ids;
    for (const Finding& each : findings.kept()) ids.insert(to_string(each.place.id.value_or(Id{})));
    return std::pair(findings.count(Rule::ServiceDoubled), ids);
  };
  EXPECT_EQ(doubled_at(0).first, 0);
  EXPECT_EQ(doubled_at(3), std::pair(std::uint64_t{150}, std::set<std::string>{"60/60"}));
  EXPECT_GT(doubled_at(60).first, 400);
}

}  // namespace
}  // namespace sdianc::test
