#include "sdianc/payload_id.hpp"

#include <gmock/gmock.h>

#include <random>

#include "service/payload_id_codes.hpp"
#include "support/reference.hpp"

namespace sdianc::test {
namespace {

using Sampling = PayloadId::Sampling;

PayloadId read(const char* hex) { return *PayloadId::read(bytes(hex)); }

TEST(PayloadId, ReadsARealCapture) {
  EXPECT_EQ(read("85 06 00 01"), (PayloadId{.code = 0x85, .rate_code = 6}));
  EXPECT_FALSE(PayloadId::read(bytes("00 00 00 00")));
  EXPECT_FALSE(PayloadId::read(bytes("85 06 00")));
  EXPECT_FALSE(PayloadId{.code = 0}.write());
}

TEST(PayloadId, Tables2And3) {
  std::string rates;
  for (std::uint8_t code = 0; code < 16; ++code) rates += to_string(rate_of_code(code)) + " ";
  EXPECT_EQ(rates, "unknown 95.90 23.98 24 47.95 25 29.97 30 48 50 59.94 60 96 100 119.88 120 ");
  std::string samplings;
  for (const char digit : std::string_view("0123456789ABCDEF"))
    samplings +=
        std::string(name_of(read((std::string("89 C5 0") + digit + " 01").c_str()).sampling)) +
        "; ";
  EXPECT_EQ(samplings,
            "4:2:2; 4:4:4; 4:4:4 RGB; 4:2:0; 4:2:2:4 with alpha; 4:4:4:4 with alpha; "
            "4:4:4:4 RGB with alpha; free scale; 4:2:2:4 with data; 4:4:4:4 with data; "
            "4:4:4:4 RGB with data; reserved; reserved; reserved; 4:4:4 XYZ; reserved; ");
}

TEST(PayloadId, AnnexB) {
  const std::vector<std::pair<const char*, PayloadId>> cases{
      {"81 05 C0 00",
       {.code = 0x81, .rate_code = 5, .aspect_16_9 = true, .wide = true, .depth = 8}},
      {"82 4A 00 41", {.code = 0x82, .progressive_picture = true, .rate_code = 10, .link = 1}},
      {"83 06 86 01",
       {.code = 0x83, .rate_code = 6, .sampling = Sampling::RgbA4444, .aspect_16_9 = true}},
      {"86 19 02 59",
       {.code = 0x86,
        .progressive_picture = true,
        .rate_code = 9,
        .sampling = Sampling::YCbCr420,
        .aspect_16_9 = true,
        .link = 1,
        .lines_576 = true,
        .whole_line_mapping = true,
        .mapped_structure = 2}}};
  for (const auto& [hex, id] : cases) {
    EXPECT_EQ(read(hex), id) << hex;
    EXPECT_EQ(*id.write(), bytes(hex));
  }
}

TEST(PayloadId, AnnexCIsOnlyRead) {
  EXPECT_TRUE(read("01 05 10 00").aspect_16_9);
  EXPECT_TRUE(read("01 05 01 00").wide);
  EXPECT_EQ(read("02 09 83 00").link, 2);
  EXPECT_EQ(read("03 05 07 00").sampling, Sampling::RgbA4444);
  EXPECT_TRUE(read("04 43 05 00").progressive_picture &&
              !read("04 43 05 00").progressive_transport);
  EXPECT_TRUE(read("05 0A 05 00").progressive_picture);
  EXPECT_TRUE(read("06 06 40 00").whole_line_mapping);
  EXPECT_THAT(read("04 06 01 00").write().error().message, testing::HasSubstr("historical"));
}

TEST(PayloadId, LinkNumbers) {
  EXPECT_EQ(read("8A 49 20 41").link, 1);
  EXPECT_EQ(read("96 C5 20 81").link, 2);
  EXPECT_EQ(read("97 C9 80 C5").link, 3);
  EXPECT_TRUE(read("97 C9 80 C5").audio_is_copy);
  EXPECT_EQ(read("98 49 20 E1").link, 7);
  EXPECT_EQ(read("D2 C9 80 61").link, 3);
  EXPECT_FALSE((PayloadId{.code = 0x85, .link = 1}).write());
  EXPECT_FALSE((PayloadId{.code = 0x97, .link = 4}).write());
  EXPECT_FALSE((PayloadId{.code = 0x84, .depth = 12}).write());
}

TEST(PayloadId, EveryCodeKeepsItsBytes) {
  std::mt19937 random(7);
  for (unsigned round = 0; round < 249 * 100; ++round) {
    const Bytes sent{static_cast<std::uint8_t>(7 + (round % 249)),
                     static_cast<std::uint8_t>(random()), static_cast<std::uint8_t>(random()),
                     static_cast<std::uint8_t>(random())};
    ASSERT_EQ(*PayloadId::read(sent)->write(), sent);
  }
  EXPECT_EQ(read("9C 12 34 56").other_bits, (std::array<std::uint8_t, 3>{0x12, 0x34, 0x56}));
}

TEST(PayloadId, AnnexDKlv) {
  const std::string key = "06 0E 2B 34 02 05 01 01 01 01 41 01 00 00 00 00 ";
  EXPECT_EQ(*payload_id_to_klv(bytes("85 06 00 01")), bytes(key + "04 85 06 00 01"));
  EXPECT_EQ(*payload_id_from_klv(bytes(key + "04 85 06 00 01")), bytes("85 06 00 01"));
  EXPECT_EQ(*payload_id_from_klv(bytes(key + "83 00 00 04 85 06 00 01")), bytes("85 06 00 01"));
  EXPECT_FALSE(payload_id_from_klv(bytes(key + "04 85 06 00")));
  EXPECT_FALSE(payload_id_from_klv(Bytes(21)));
}

}  // namespace
}  // namespace sdianc::test
