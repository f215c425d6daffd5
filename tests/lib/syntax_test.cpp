#include <gmock/gmock.h>

#include "space/row_layout.hpp"
#include "support/reference.hpp"
#include "syntax/id_list.hpp"
#include "syntax/packet_text.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(IdListSyntax, ReadsEverySpelling) {
  for (const char* text :
       {"61/0a,41/*,C1", " 0x61 / 0X0A , 41/* ,c1 ", "61/a;41;0xC1/*,", "61/0A,\r\n\t41/*,C1"}) {
    const auto list = IdList::parse(text);
    ASSERT_TRUE(list) << text;
    EXPECT_TRUE(list->contains({0x61, 0x0A}) && list->contains({0x41, 0xFF}) &&
                list->contains({0xC1, 0}));
    EXPECT_FALSE(list->contains({0x61, 0x01}) || list->contains({0xC2, 0}) ||
                 list->contains({0x42, 0}));
  }
  EXPECT_TRUE(IdList::parse("*")->contains({0xFF, 0}));
  EXPECT_TRUE(IdList::parse(" ")->empty());
}

TEST(IdListSyntax, ErrorsNameThePlace) {
  EXPECT_EQ(IdList::parse("61/01,4G").error().message,
            "at character 8: expected ',' between IDs, found \"G\"");
  EXPECT_THAT(IdList::parse("6101").error().message,
              HasSubstr("character 1: expected a DID of two hex digits"));
  EXPECT_THAT(IdList::parse("61/").error().message, HasSubstr("found the end"));
  EXPECT_THAT(IdList::parse("E7/01").error().message, HasSubstr("no SDID"));
}

TEST(PacketSyntax, ReadsEverySpelling) {
  for (const char* text : {"61/02@11=8C942C", "0x61/0x02 @ 11 = 8c 94 2c;",
                           "61/2@11=0x8C 0x94 0x2C", "61/02@11=0x8c942c"}) {
    const auto packets = parse_packets(text);
    ASSERT_TRUE(packets) << text;
    ASSERT_EQ(packets->size(), 1U);
    EXPECT_EQ((*packets)[0].packet, at(cc(), 11));
  }
  const auto packets = *parse_packets("C1:hanc:field2=; C2/05@9:chroma=01");
  EXPECT_EQ(packets[0].packet, at(build(0xC1, 0, {}), 0x7FF, 0xFFE, Channel::Luma, Field::Second));
  EXPECT_TRUE(packets[0].needs_block_number);
  EXPECT_EQ(packets[1].packet, at(build(0xC2, 5, {1}), 9, 0xFFF, Channel::Chroma));
  EXPECT_FALSE(packets[1].needs_block_number);
}

TEST(PacketSyntax, ErrorsNameThePlace) {
  EXPECT_THAT(parse_packets("50/01=012").error().message,
              HasSubstr("character 9: expected two hex digits"));
  EXPECT_THAT(parse_packets("50=01").error().message, HasSubstr("an SDID"));
  EXPECT_THAT(parse_packets("50/01@0=01").error().message, HasSubstr("a line from 1 to 1125"));
  EXPECT_THAT(parse_packets("50/01=01,50/02=02").error().message, HasSubstr("';' between packets"));
  EXPECT_THAT(parse_packets("50/01=" + std::string(512, '0')).error().message,
              HasSubstr("at most 255 bytes"));
}

TEST(VancLinesSyntax, ReadsRangesInRowOrder) {
  EXPECT_THAT(VancLines::parse("9-11")->lines, ElementsAre(9, 10, 11));
  EXPECT_THAT(VancLines::parse("1-2, 561-562,9")->lines, ElementsAre(1, 2, 561, 562, 9));
  EXPECT_THAT(VancLines::parse("5-7/568-569")->lines, ElementsAre(5, 568, 6, 569, 7));
  EXPECT_TRUE(VancLines::parse(" Auto")->automatic);
  EXPECT_TRUE(VancLines::parse("none")->lines.empty());
  for (const char* bad : {"41-9", "0-3", "9-", "9-2000", "5-20/568-570", "9-12,12", "automatic"}) {
    const auto setting = VancLines::parse(bad);
    ASSERT_FALSE(setting) << bad;
    EXPECT_THAT(setting.error().message, HasSubstr("at character"));
  }
}

}  // namespace
}  // namespace sdianc::test
