// ancinsert card=…, against what the sinks' source code does with a meta's place.
#include <fmt/format.h>

#include "support/harness.hpp"

namespace sdianc::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::SizeIs;

constexpr int kVanc = 0xFFD;
constexpr int kHanc = 0xFFE;

Packets one_in_each_space() {
  return {at(afd(), 10, 0), at(cc(), 10, 0, Channel::Chroma), at(vpid(), 10, 1928)};
}

Words longest() { return build(0x50, 1, Bytes(255, 7)); }

std::vector<int> offsets(const Packets& packets) {
  std::vector<int> all;
  for (const Packet& packet : packets) all.push_back(packet.location.offset);
  return all;
}

TEST(Cards, WithoutOneEverySpaceKeepsItsRealOffsets) {
  Harness insert("ancinsert", hd_interlaced());
  EXPECT_EQ(places(insert.pass(one_in_each_space())), "41/05@10+0 41/01@10+1928 61/02@10+0c");
  EXPECT_EQ(insert.findings(), "");
}

TEST(Cards, DeckLinkGetsNoPacketAt2160LinesWhereItsSinkWritesPastTheRow) {
  Harness insert("ancinsert card=decklink", raw_caps(3840, 2160));
  EXPECT_THAT(insert.pass({at(afd(), 10, 0)}), SizeIs(0));
  EXPECT_EQ(insert.findings(), "unsendable");
}

TEST(Cards, DeckLinkGetsEverythingInLumaVanc) {
  Harness insert("ancinsert card=decklink", hd_interlaced());
  EXPECT_EQ(places(insert.pass(one_in_each_space())), "41/05@10+0 61/02@10+15 41/01@10+25");
  EXPECT_EQ(insert.findings(), "moved moved");
  // It would skip the first, and write the second into the picture.
  EXPECT_EQ(places(insert.pass({at(afd(), 0x7FE), at(vpid(), 100, 1928)})), "41/01@9+0 41/05@9+11");
}

TEST(Cards, DeckLinkSharesALinesRoomBetweenItsChannels) {
  Harness insert("ancinsert card=decklink", hd_interlaced());
  Packets packets(7, at(longest(), 9));
  packets.push_back(at(longest(), 9, 0, Channel::Chroma));
  const Packets out = insert.pass(packets);
  ASSERT_THAT(out, SizeIs(8));
  EXPECT_EQ(places({out[6], out[7]}), "50/01@9+1572 50/01@10+0");
}

TEST(Cards, AjaGetsTheCodeOfEachSpaceAsItsOffset) {
  Harness insert("ancinsert card=aja", hd_interlaced());
  const Packets out = insert.pass(one_in_each_space());
  EXPECT_EQ(places(out), "41/05@10+* 41/01@10+* 61/02@10+*c");
  EXPECT_THAT(offsets(out), ElementsAre(kVanc, kHanc, kVanc));
  EXPECT_EQ(places(insert.pass({at(afd(), 9, 10), at(cc(), 9, 0)})), "61/02@9+* 41/05@9+*");
  EXPECT_EQ(insert.findings(), "");
}

TEST(Cards, AjasInserterTakesEightKibibytesAField) {
  Harness insert("ancinsert card=aja", hd_interlaced());
  Packets packets;
  for (int i = 0; i < 32; ++i) packets.push_back(at(longest(), 9 + (i / 4)));
  packets.push_back(at(longest(), 572));
  const Packets out = insert.pass(packets);
  ASSERT_THAT(out, SizeIs(32));
  EXPECT_EQ(out.back().location.line, 572);
  EXPECT_EQ(insert.findings(), "unsendable");
  EXPECT_EQ(insert.stat("packets-dropped"), 1U);
}

TEST(Cards, AjaRowsGetOnePacketALineAndChannelInItsTallFrame) {
  Harness insert("ancinsert card=aja-rows", hd_interlaced());
  const Packets out = insert.pass(one_in_each_space());
  EXPECT_EQ(places(out), "41/05@10+* 61/02@10+*c 41/01@11+*");
  EXPECT_THAT(offsets(out), Each(kVanc));

  Harness progressive("ancinsert card=aja-rows", raw_caps(1920, 1080, "framerate=50/1"));
  EXPECT_EQ(places(progressive.pass({at(afd(), 9, 0)})), "41/05@10+*");
  Harness sd("ancinsert card=aja-rows", raw_caps(720, 576, "interlace-mode=interleaved"));
  EXPECT_EQ(places(sd.pass({at(afd(), 9, 0)})), "41/05@12+*");
  EXPECT_EQ(sd.findings(), "moved");
}

TEST(Cards, WhatNoSinkCanSendIsReportedAndDropped) {
  Words damaged = afd();
  damaged[4] ^= 1;
  // decklinkvideosrc puts parity bits on top of the checksum, which leaves the bytes good.
  Words from_decklink = build(0x50, 1, {1});
  from_decklink.back() = parity(from_decklink.back() & 0xFF);
  const Packets packets{at(with_checksum(words("250 101 101 155")), 9), at(damaged, 9),
                        at(build(0xE7, 1, Bytes(24)), 9, 1928, Channel::Chroma),
                        at(from_decklink, 11)};
  for (const char* card : {"decklink", "aja", "aja-rows"}) {
    Harness insert(fmt::format("ancinsert card={}", card), hd_interlaced());
    const Packets out = insert.pass(packets);
    ASSERT_THAT(out, SizeIs(1)) << card;
    EXPECT_EQ(words_of(out[0]), from_decklink);
    EXPECT_EQ(insert.findings(), "unsendable unsendable unsendable");
    EXPECT_EQ(insert.stat("packets-dropped"), 3U);
  }
}

TEST(Cards, ACardAndRowsExcludeEachOther) {
  const Pipeline pipeline(
      "videotestsrc num-buffers=1 ! ancinsert card=aja vanc-lines=auto ! fakesink");
  EXPECT_THAT(pipeline.run(), HasSubstr("card needs vanc-lines=none"));
}

}  // namespace
}  // namespace sdianc::test
