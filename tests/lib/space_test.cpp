// Words in one space: reading them, and the protocol for changing them.
#include <gtest/gtest.h>

#include "sdianc/forms.hpp"
#include "space/row_kernels.hpp"
#include "space/space_editor.hpp"
#include "support/reference.hpp"

namespace sdianc::test {
namespace {

class Space {
 public:
  explicit Space(const Words& start, std::size_t size = 100, Coding coding = Coding::TenBit)
      : words_(start), size_(size), coding_(coding) {
    words_.resize(size + kWordSlack, 0x040);
  }
  SpaceEditor editor() { return {std::span(words_).first(size_), coding_}; }
  Words first(std::ptrdiff_t count) const { return {words_.begin(), words_.begin() + count}; }
  Packets packets(Findings& findings) const {
    Packets found;
    scan_space(std::span(words_).first(size_), coding_, {9, 0}, {}, found, findings);
    return found;
  }
  // "41/05@9+0 | gap"
  std::string scan() const {
    Findings findings;
    const std::string found = places(packets(findings));
    return findings.empty() ? found : found + " | " + rules(findings);
  }

 private:
  Words words_;
  std::size_t size_;
  Coding coding_;
};

Words user(std::size_t count) { return flagged(build(0x50, 0x01, Bytes(count, 0x11))); }
Words deleted(std::size_t count) { return flagged(build(0x80, 0x00, Bytes(count, 0x00))); }
Words marker(unsigned did) { return flagged(build(did, 0, {})); }

TEST(SpaceReading, AFlagNeedsThreeWordsButOnlyTheirTopBits) {
  EXPECT_EQ(Space(words("000 3FF 040") + cc()).scan(), "");
  EXPECT_EQ(Space(words("003 3FF 3FF") + cc()).scan(), "61/02@9+0");
  EXPECT_EQ(Space(words("002 3FE 3FE") + cc()).scan(), "61/02@9+0");
}

TEST(SpaceReading, GapsAreReportedAndReadPast) {
  EXPECT_EQ(Space(flagged(afd()) + flagged(cc())).scan(), "41/05@9+0 61/02@9+15");
  EXPECT_EQ(Space(flagged(afd()) + Words(5, 0x040) + flagged(cc())).scan(),
            "41/05@9+0 61/02@9+20 | gap");
  EXPECT_EQ(Space(Words(1, 0x040) + flagged(cc())).scan(), "61/02@9+1 | gap");
  EXPECT_EQ(Space(Words(77, 0x040) + flagged(build(0xF4, 0, Bytes(16)))).scan(), "F4@9+77");
}

TEST(SpaceReading, ABadCountCostsNoOtherPacket) {
  EXPECT_EQ(Space(flagged(words("161 102 2FF 200")) + flagged(cc())).scan(),
            "61/02@9+7 | packet-cut");
  EXPECT_EQ(Space(flagged(words("161 102 108 200")) + flagged(cc())).scan(),
            "61/02@9+7 | packet-cut");
  EXPECT_EQ(Space(flagged(cc()) + flagged(cc()), 19).scan(), "61/02@9+0 | packet-cut");
}

TEST(SpaceReading, NothingFollowsAnEndMarker) {
  EXPECT_EQ(Space(marker(0x88) + flagged(cc()) + marker(0x84)).scan(), "88@9+0 61/02@9+7 84@9+17");
  EXPECT_EQ(Space(marker(0x87) + flagged(cc())).scan(), "87@9+0 61/02@9+7 | after-end-marker");
}

TEST(SpaceReading, EightBitPacketsIgnoreTheirLowBits) {
  const Words sent = with_checksum(words("104 110 104 048 0D0 158 200"));
  Words received = flagged(sent);
  for (Word& word : received) word |= 3;
  Findings findings;
  EXPECT_EQ(Space(received + flagged(cc())).packets(findings),
            (Packets{at(sent, 9, 0), at(cc(), 9, 11)}));
  EXPECT_EQ(rules(findings), "");
}

TEST(Composite, HasAOneWordFlag) {
  Space space({}, 40, Coding::Composite);
  EXPECT_EQ(space.editor().insert(at(cc(), 9), {}), 0U);
  EXPECT_EQ(space.editor().insert(at(vpid(), 9), {}), 8U);
  EXPECT_EQ(space.first(18), Words{0x3FC} + cc() + Words{0x3FC} + vpid() + Words{0x040});
  Findings findings;
  EXPECT_EQ(
      Space(Words{0x3FF} + cc() + Words{0x3FC} + afd(), 21, Coding::Composite).packets(findings),
      (Packets{at(cc(), 9, 0), at(afd(), 9, 8)}));
  EXPECT_EQ(rules(findings), "");
}

TEST(Composite, IsReadAndWrittenByApplications) {
  const Words space = Words{0x3FC} + cc() + Words{0x3FC} + vpid();
  const Packets packets{at(cc(), Location::kAnyLine, 0), at(vpid(), Location::kAnyLine, 8)};
  EXPECT_EQ(*write_composite_space(packets), space);
  EXPECT_EQ(*read_composite_space(space), packets);
  EXPECT_FALSE(write_composite_space(Packets{at(with_checksum(words("250 101 101 3FC")), 9)}));
  EXPECT_FALSE(read_composite_space(Words(4093)));
}

TEST(SpaceProtocol, DeletionChangesOnlyDidAndChecksum) {
  Space space(flagged(cc()) + flagged(afd()));
  EXPECT_FALSE(space.editor().mark_deleted(1));
  EXPECT_TRUE(space.editor().mark_deleted(0));
  EXPECT_EQ(space.first(25), flagged(words("180 102 203 18C 194 12C 2D1")) + flagged(afd()));
}

TEST(SpaceProtocol, ReusesDeletedSpaceUnderTheSevenWordRule) {
  for (std::size_t count = 0; count < 16; ++count) {
    Space space(deleted(count) + flagged(afd()));
    const auto offset = space.editor().insert(at(cc(), 9), {});
    Words expected = deleted(count) + flagged(afd()) + flagged(cc());
    if (count == 3) expected = flagged(cc()) + flagged(afd());
    if (count >= 10) expected = flagged(cc()) + deleted(count - 10) + flagged(afd());
    EXPECT_EQ(space.first(std::ssize(expected)), expected) << count;
    EXPECT_EQ(offset, count == 3 || count >= 10 ? 0 : count + 22);
  }
}

TEST(SpaceProtocol, AllFourDidsMeanDeleted) {
  Space space(flagged(build(0x83, 0, Bytes(3))) + user(0));
  EXPECT_EQ(space.editor().insert(at(cc(), 9), {}), 0U);
}

TEST(SpaceProtocol, OverwritesEndMarkersAndWritesThemOnRequest) {
  Space space(user(1) + marker(0x84), 39);
  space.editor().insert(at(cc(), 9), {});
  EXPECT_EQ(space.scan(), "50/01@9+0 61/02@9+8");
  space.editor().insert(at(cc(), 9), {.end = true});
  EXPECT_EQ(space.scan(), "50/01@9+0 61/02@9+8 61/02@9+18 84@9+28");
  space.editor().insert(at(cc(), 9), {.end = true});
  EXPECT_EQ(space.scan(), "50/01@9+0 61/02@9+8 61/02@9+18 61/02@9+28");
  EXPECT_FALSE(space.editor().insert(at(cc(), 9), {}));

  Space empty({});
  empty.editor().insert(at(cc(), 9), {.start = true, .end = true});
  EXPECT_EQ(empty.first(24), words("000 3FF 3FF 288 200 200 288") + flagged(cc()) +
                                 words("000 3FF 3FF 284 200 200 284"));
}

TEST(SpaceProtocol, NeverOverwritesEdhOrAPacketAfterAGap) {
  for (const Words& fixed : {flagged(build(0xF4, 0, Bytes(16))), user(1)}) {
    Space space(Words(19, 0x040) + fixed);
    EXPECT_EQ(space.editor().insert(at(cc(), 9), {}), 0U);
    EXPECT_FALSE(space.editor().insert(at(cc(), 9), {}));
  }
}

TEST(SpaceProtocol, ClosesUpAsInAnnexB) {
  const Words before = flagged(build(0xFF, 1, Bytes(48))) + flagged(build(0xFD, 1, Bytes(36))) +
                       flagged(build(0xFC, 1, Bytes(6)));
  const Words after =
      flagged(build(0xF5, 0, Bytes(8))) + flagged(build(0x60, 0x60, Bytes(16))) + marker(0x84);
  Space space(before + deleted(9) + after, 268);
  const SpaceEditor::Freed freed = space.editor().close_up();
  EXPECT_EQ(space.first(std::ssize(before + after)), before + after);
  EXPECT_EQ(std::pair(freed.begin, freed.end),
            std::pair((before + after).size(), (before + after).size() + 16));
}

TEST(SpaceReading, WhatFollowsAnSdtiHeaderNeedNotBeContiguous) {
  EXPECT_EQ(Space(flagged(build(0x40, 1, Bytes(46))) + Words(5, 0x040) + flagged(cc())).scan(),
            "40/01@9+0 61/02@9+58");
}

}  // namespace
}  // namespace sdianc::test
