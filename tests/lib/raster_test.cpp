#include <gtest/gtest.h>

#include <random>

#include "check/stream_checker.hpp"
#include "space/placer.hpp"
#include "space/row_layout.hpp"
#include "support/reference.hpp"

namespace sdianc::test {
namespace {

constexpr VideoShape k1080i{1920, 1080, {30000, 1001}, true};
constexpr VideoShape k525i{720, 486, {30000, 1001}, true};
constexpr VideoShape k625i{720, 576, {25, 1}, true};

TEST(Raster, KnowsTheHancOfEachFormat) {
  struct Case {
    VideoShape shape;
    int first;
    int last;
  };
  for (const auto& [shape, first, last] :
       std::to_array<Case>({{k525i, 1444, 1711},
                            {k625i, 1444, 1723},
                            {{1280, 720, {60000, 1001}}, 1288, 1645},
                            {{1280, 720, {50, 1}}, 1288, 1975},
                            {{1280, 720, {30, 1}}, 1288, 3295},
                            {{1280, 720, {25, 1}}, 1288, 3955},
                            {k1080i, 1928, 2195},
                            {{1920, 1080, {50, 1}}, 1928, 2635},
                            {{1920, 1080, {24000, 1001}}, 1928, 2745},
                            {{2048, 1080, {48, 1}}, 2056, 2745},
                            {{3840, 2160, {60, 1}}, 1928, 2195}})) {
    EXPECT_EQ(Raster(shape).hanc().begin, first);
    EXPECT_EQ(Raster(shape).hanc().end - 1, last);
  }
}

TEST(Raster, KnowsFieldsAndSafeLines) {
  const auto safe = [](const VideoShape& shape, Field field) {
    const LineRange lines = Raster(shape).safe_lines(field);
    return std::pair(lines.first, lines.last);
  };
  EXPECT_EQ(safe(k525i, Field::First), std::pair(12, 19));
  EXPECT_EQ(safe(k525i, Field::Second), std::pair(275, 282));
  EXPECT_EQ(safe({720, 576, {25, 1}, true}, Field::Second), std::pair(321, 335));
  EXPECT_EQ(safe({1280, 720, {50, 1}}, Field::Progressive), std::pair(9, 25));
  EXPECT_EQ(safe(k1080i, Field::Second), std::pair(571, 583));
  EXPECT_EQ(safe({1920, 1080, {50, 1}}, Field::Progressive), std::pair(9, 41));
  EXPECT_EQ(Raster(k1080i).field_of(563), Field::First);
  EXPECT_EQ(Raster(k1080i).field_of(564), Field::Second);
  EXPECT_EQ(Raster(k525i).field_of(3), Field::Second);
  EXPECT_EQ(Raster(k525i).field_of(265), Field::First);
}

TEST(RowLayout, AutoKnowsTheTallFrames) {
  struct Case {
    VideoShape frame;
    int row0;
    int row1;
    int rows;
  };
  for (const auto& [frame, row0, row1, rows] :
       std::to_array<Case>({{{720, 508}, 272, 10, 22},
                            {{720, 514}, 269, 7, 28},
                            {{720, 512}, 7, 270, 26},
                            {{720, 598}, 12, 325, 22},
                            {{720, 612}, 5, 318, 36},
                            {{720, 608}, 7, 320, 32},
                            {{1280, 740}, 6, 7, 20},
                            {{1920, 1112, {}, true}, 5, 568, 32},
                            {{1920, 1114, {}, true}, 4, 567, 34},
                            {{1920, 1112}, 10, 11, 32},
                            {{2048, 1114}, 8, 9, 34}})) {
    const RowLayout layout = layout_of(frame, {.automatic = true})->value_or(RowLayout{});
    ASSERT_EQ(layout.rows(), rows) << frame.height;
    EXPECT_EQ(std::pair(layout.lines[0], layout.lines[1]), std::pair(row0, row1));
  }
  EXPECT_FALSE(layout_of({1920, 1080}, {.automatic = true})->has_value());
  EXPECT_FALSE(layout_of({640, 512}, {.automatic = true})->has_value());
}

std::string arrange(Packets packets, const VideoShape& shape = k1080i,
                    const PlacementRules& placement = {}) {
  Findings findings;
  Placer().arrange(packets, Raster(shape), placement, findings);
  return places(packets) + (findings.empty() ? "" : " | " + rules(findings));
}

TEST(Placer, MakesEachSpaceContiguousInOffsetOrder) {
  EXPECT_EQ(arrange({at(cc(), 9, 15), at(afd(), 9, 0)}), "41/05@9+0 61/02@9+15");
  EXPECT_EQ(arrange({at(vpid(), 9), at(cc(), 9, 500), at(afd(), 9, 500),
                     at(cc(), 9, 3, Channel::Chroma)}),
            "61/02@9+0 41/05@9+10 41/01@9+25 61/02@9+0c");
  EXPECT_EQ(arrange({at(vpid(), 10, 0xFFE), at(cc(), 10, 2000), at(afd(), 10, 0xFFD)}),
            "41/05@10+0 61/02@10+1928 41/01@10+1938");
}

TEST(Placer, GivesALineOfItsFieldToAPacketWithout) {
  EXPECT_EQ(arrange({at(cc(), 0x7FF), at(afd(), 0x7FE, 0xFFF, Channel::Luma, Field::Second),
                     at(vpid(), 0)}),
            "41/01@9+0 61/02@9+11 41/05@571+0");
  EXPECT_EQ(arrange({at(cc(), 0x7FF, 0xFFF, Channel::Chroma)}, k525i), "61/02@12+0");
}

TEST(Placer, KeepsOffSwitchingAndPictureLines) {
  EXPECT_EQ(arrange({at(cc(), 7), at(afd(), 570), at(vpid(), 8, 0xFFE), at(vpid(), 7, 0xFFE)}),
            "41/01@7+1928 61/02@9+0 41/01@9+1928 41/05@571+0 | moved moved moved");
  EXPECT_EQ(arrange({at(cc(), 7)}, k1080i, {.allow_switching_lines = true}), "61/02@7+0");
  EXPECT_EQ(arrange({at(cc(), 100), at(afd(), 572)}, {1280, 720, {50, 1}}),
            "61/02@9+0 41/05@9+10 | moved moved");
}

TEST(Placer, LeavesChromaHancToAudioAndEdhInItsPlace) {
  EXPECT_EQ(arrange({at(build(0xE7, 1, {}), 9, 0xFFE, Channel::Chroma),
                     at(cc(), 9, 0xFFE, Channel::Chroma)}),
            "61/02@9+1928 E7@9+1928c");
  EXPECT_EQ(
      arrange({at(build(0xF4, 0, Bytes(16)), 9, 1689), at(build(0x50, 1, Bytes(240)), 9, 0xFFE)},
              k525i),
      "F4@9+1689 50/01@12+1444 | moved");
}

TEST(Placer, ReportsWhatFitsNowhere) {
  Packets packets(200, at(build(0x50, 1, Bytes(255)), 9));
  Findings findings;
  EXPECT_EQ(Placer().arrange(packets, Raster(k1080i), {}, findings), 25U);
  EXPECT_EQ(packets.size(), 7U * (12 + 13));
  EXPECT_EQ(findings.count(Rule::NoRoom), 25U);
}

TEST(Placer, NeverOverlapsOrCrossesAnEnd) {
  std::mt19937 random(4);
  for (int round = 0; round < 100; ++round) {
    const Raster raster(round % 2 == 0 ? k1080i : k525i);
    Packets packets;
    for (int i = 0; i < 150; ++i) {
      packets.push_back(at(build(0x50, 1, Bytes(random() % 256)), static_cast<int>(random() % 24),
                           static_cast<int>(random() % 0x1000),
                           static_cast<Channel>(random() % 2)));
    }
    Findings findings;
    const std::size_t removed = Placer().arrange(packets, raster, {}, findings);
    EXPECT_EQ(packets.size() + removed, 150U);
    std::map<std::size_t, int> ends;
    for (const Packet& packet : packets) {
      const Location& where = packet.location;
      const bool hanc = raster.is_hanc(where);
      const WordRange space = hanc ? raster.hanc() : raster.vanc();
      int& end = ends.try_emplace(SpaceId{where.line, where.channel, hanc}.index(), space.begin)
                     .first->second;
      ASSERT_EQ(where.offset, end);
      end += length_with_flag(packet);
      ASSERT_LE(end, space.end);
      ASSERT_FALSE(raster.is_switching(where.line, hanc));
    }
  }
}

std::string check(Packets packets, const VideoShape& shape = k1080i) {
  Tally tally;
  Findings findings;
  StreamChecker::treat(packets, {Raster(shape)}, {}, tally, findings);
  StreamChecker().follow(packets, {Raster(shape)}, findings);
  return rules(findings);
}

TEST(FrameRules, ReservedIds) {
  EXPECT_EQ(
      check({at(build(0x50, 1, {}), 9), at(build(0xC0, 0, {}), 9), at(build(0x10, 1, {}), 9)}), "");
  for (const Word id : words("0001 0101 0501 2001 3F01 8C00 9F00 5000"))
    EXPECT_EQ(check({at(build(id >> 8, id & 0xFF, {}), 9)}), "reserved-id") << id;
}

TEST(FrameRules, EightBitFormatAndMarkerCount) {
  EXPECT_EQ(check({at(build(0x08, 0x0C, Bytes(4)), 9), at(build(0x84, 0, {}), 9),
                   at(build(0x80, 7, Bytes(3)), 9)}),
            "");
  EXPECT_EQ(check({at(build(0x08, 0x0D, Bytes(4)), 9), at(build(0x08, 0x0C, Bytes(5)), 9),
                   at(build(0x88, 0, {1}), 9)}),
            "eight-bit-format eight-bit-format marker-count");
  EXPECT_EQ(check({at(build(0x84, 0, {1}), 9)}), "marker-count");
}

TEST(FrameRules, SwitchingLines) {
  EXPECT_EQ(check({at(cc(), 6, 0), at(cc(), 7, 1928), at(cc(), 9, 0), at(cc(), 571, 0)}), "");
  EXPECT_EQ(check({at(cc(), 7, 0), at(cc(), 8, 1928), at(cc(), 570, 0)}),
            "switching-line switching-line switching-line");
  EXPECT_EQ(check({at(cc(), 11, 0)}, k525i), "");
  EXPECT_EQ(check({at(cc(), 273, 0), at(cc(), 11, 1444)}, k525i), "switching-line switching-line");
  EXPECT_EQ(check({at(cc(), 6, 1444), at(cc(), 7, 0), at(cc(), 320, 0)}, k625i), "");
  EXPECT_EQ(check({at(cc(), 6, 0), at(cc(), 7, 1444), at(cc(), 319, 0)}, k625i),
            "switching-line switching-line switching-line");
}

TEST(FrameRules, BlockNumberGaps) {
  const auto block = [](unsigned number) { return at(build(0xC1, number, {}), 9); };
  EXPECT_EQ(check({block(255), block(0), block(1)}), "");
  EXPECT_EQ(check({block(1), block(3)}), "block-number-gap");
}

TEST(FrameRules, ChromaHancBelongsToAudio) {
  const Packet other = at(cc(), 9, 1959, Channel::Chroma);
  EXPECT_EQ(check({other}), "");
  EXPECT_EQ(check({at(build(0xE7, 1, {}), 9, 1928, Channel::Chroma), other}), "chroma-hanc");
}

TEST(FrameRules, PayloadIdIsInBothFields) {
  EXPECT_EQ(check({at(vpid(), 10, 1928), at(vpid(), 572, 1928)}), "");
  EXPECT_EQ(check({at(vpid(), 10, 1928)}, {1920, 1080, {50, 1}}), "");
  EXPECT_EQ(check({at(vpid(), 10, 1928)}), "payload-id-field");
  EXPECT_EQ(check({at(vpid(), 572, 1928)}), "payload-id-field");
  const Words sd = build(0x41, 1, bytes("81 05 00 01"));
  EXPECT_EQ(check({at(sd, 9, 1444), at(sd, 322, 1444)}, k625i), "");
  EXPECT_EQ(check({at(sd, 9, 1444)}, k625i), "payload-id-field");
  EXPECT_EQ(check({at(build(0x41, 1, bytes("86 15 00 01")), 9, 1444)}, k625i), "") << "6.2.3";
}

TEST(FrameRules, PayloadIdMayPredateTheParityBits) {
  const Words old = with_checksum(words("241 101 104 285 206 200 201"));
  EXPECT_EQ(check({at(old, 10, 1928), at(old, 572, 1928)}), "");
}

TEST(Placer, AnSdtiHeaderComesFirstInHanc) {
  EXPECT_EQ(arrange({at(cc(), 12, 1444), at(build(0x40, 1, Bytes(46)), 12, 0xFFE)}, k525i),
            "40/01@12+1444 61/02@12+1497");
}

TEST(FrameRules, PayloadIdKeepsToTheLimitsOfItsCode) {
  const auto rules_of = [](const char* hex) {
    return check({at(build(0x41, 0x01, bytes(hex)), 10, 1928)}, {1280, 720, {50, 1}});
  };
  for (const char* hex :
       {"81 06 00 01", "82 49 03 01", "82 4A 00 41", "82 05 0A 41", "01 05 0F 00",
        "02 09 83 00", "03 06 07 00", "03 0A 04 00", "04 06 01 00", "04 43 05 00",
        "05 0A 05 00", "83 49 00 01", "83 06 09 01", "86 15 00 01", "86 19 05 01",
        "86 0A 09 01", "01 05 10 00", "04 CB 05 00", "05 02 05 00", "06 06 00 00"})
    EXPECT_EQ(rules_of(hex), "") << hex;
  for (const char* hex :
       {"81 07 00 01", "81 46 00 01", "81 06 03 01", "82 49 03 41", "82 05 00 01", "86 06 0A 01",
        "01 05 02 00", "02 09 C3 00", "03 0A 06 00", "04 86 01 00", "04 C3 01 00", "05 0A 01 00",
        "83 05 00 01", "83 49 05 01", "83 4B 00 01", "86 05 00 01", "86 16 00 01", "86 06 09 01",
        "01 05 11 00", "04 03 01 00", "04 49 05 00", "04 C8 05 00", "05 08 05 00", "06 07 00 00"})
    EXPECT_EQ(rules_of(hex), "payload-id-limits") << hex;
}

TEST(Placer, ALongRunInAUhdRowDoesNotBecomeHanc) {
  Packets packets;
  for (int i = 0; i < 9; ++i) packets.push_back(at(build(0x50, 1, Bytes(255)), 9, i * 262));
  const std::string placed = arrange(packets, {3840, 2160, {60, 1}});
  EXPECT_EQ(placed.substr(placed.find("1572")), "1572 50/01@10+0 50/01@10+262 | moved moved");
}

TEST(LineStandards, ALineHasAFieldOnlyWhereTheRastersAgree) {
  std::string fields;
  for (const std::uint16_t line : {2, 9, 265, 266, 282, 300, 312, 313, 335, 563, 564, 584, 0x7FF})
    fields += "-12"[static_cast<int>(field_in_any_raster({line, 0}))];
  EXPECT_EQ(fields, "-1122-122122-");
  // In HANC, line 272 is in field 1 of 625 and 1125 lines.
  EXPECT_EQ(field_in_any_raster({272, Location::kAnyHancOffset}), Field::Progressive);
}

}  // namespace
}  // namespace sdianc::test
