// The payloads other than SCTE-104, against their documents' layouts and real senders' bytes.
#include <gmock/gmock.h>

#include <random>

#include "sdianc/afd.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/describe.hpp"
#include "sdianc/hdr.hpp"
#include "sdianc/op47.hpp"
#include "sdianc/timecode.hpp"
#include "support/payloads.hpp"

namespace sdianc::test {
namespace {

using testing::HasSubstr;
using Kind = Timecode::Kind;

Description describe(Id id, const Bytes& payload, int fps = 0) {
  return Describer().describe(at(build(id.did, id.sdid, payload), 9), fps);
}

template <class Service>
void expect_both_ways(const Service& value, const Bytes& payload) {
  const auto read = Service::read(payload);
  ASSERT_TRUE(read) << read.error().message;
  EXPECT_TRUE(*read == value);
  EXPECT_EQ(*value.write(), payload);
}

TEST(Timecode, CountsFramePairsAbove30) {
  const Bytes first = bytes("38 00 60 00 30 00 30 00 40 00 00 00 10 00 00 00");
  const Bytes second = bytes("30 08 60 00 30 00 B0 00 40 00 00 00 10 00 00 00");
  Timecode timecode{
      .kind = Kind::Vitc1, .hours = 1, .minutes = 4, .seconds = 33, .drop_frame = true};
  timecode.set_frame(46, 60);
  expect_both_ways(timecode, first);
  timecode.set_frame(47, 60);
  expect_both_ways(timecode, second);
  EXPECT_EQ(describe(Timecode::kId, second, 60).text, "VITC2, 01:04:33;47");
}

TEST(Timecode, Frame49At50IsDigits24WithThePairFlag) {
  Timecode timecode{.kind = Kind::Vitc1};
  timecode.set_frame(49, 50);
  expect_both_ways(timecode, timecode_payload(2, 0x80000024));
  EXPECT_EQ(timecode.frame(50), 49);
  Timecode ltc;
  ltc.set_frame(49, 50);
  expect_both_ways(ltc, timecode_payload(0, 0x00000024));
}

TEST(Timecode, HasUserBitsAndFlags) {
  expect_both_ways(Timecode{.hours = 23,
                            .minutes = 59,
                            .seconds = 58,
                            .frame_digits = 29,
                            .colour_frame = true,
                            .user_bits = 0x87654321,
                            .dbb2 = 0x0A,
                            .bit43 = true,
                            .bit58 = true},
                   bytes("90 10 A0 20 80 30 50 40 90 58 D0 68 30 70 60 80"));
  EXPECT_FALSE(Timecode::read(timecode_payload(0, 0x24000000)));
  EXPECT_FALSE(Timecode::read(timecode_payload(1, 0x0000000A)));
  EXPECT_TRUE(Timecode::read(timecode_payload(6, 0x0000000A))) << "film data is no time";
  EXPECT_FALSE(Timecode{.minutes = 60}.write());
}

TEST(Afd, HasCodeAndBars) {
  expect_both_ways(Afd{}, bytes("44 00 00 00 00 00 00 00"));
  const Bytes letterbox = bytes("24 00 00 C0 C0 8A C3 AE");
  expect_both_ways(Afd{4, true, Afd::Bars::TopAndBottom, 138, 942}, letterbox);
  expect_both_ways(Afd{9, true, Afd::Bars::LeftAndRight, 239, 1680, false},
                   bytes("4C 00 00 30 00 EF 06 90"));
  EXPECT_EQ(describe(Afd::kId, letterbox).text,
            "code 4, 16:9, letterbox wider than 16:9, top bar to line 138, bottom bar from 942");
  EXPECT_FALSE(Afd::read(bytes("44 00 00 80 00 00 00 00")));
  EXPECT_FALSE(Afd{.code = 16}.write());
}

TEST(Cea608, HasFieldAndLineOffset) {
  expect_both_ways(Cea608{true, 12, {0x94, 0x2C}}, bytes("8C 94 2C"));
  expect_both_ways(Cea608{false, 12, {0x80, 0x80}}, bytes("0C 80 80"));
  EXPECT_EQ(describe(Cea608::kId, bytes("8C CE 45")).text, "field 1, line offset 12, CE45, \"NE\"");
}

TEST(Cdp, HasARealSendersBytes) {
  Cdp cdp{.rate_code = 7, .counter = 0x48E2};
  cdp.triplets.emplace().push_back({true, Cdp::Triplet::Type::Cea608Field2, {0x80, 0x80}});
  while (cdp.triplets->size() < 10) cdp.triplets->push_back({});
  expect_both_ways(cdp, join({bytes("96 69 2B 7F 43 48 E2 72 EA FD 80 80"),
                              join(std::vector(9, bytes("FA 00 00"))), bytes("74 48 E2 29")}));
}

TEST(Cdp, TheTimecodeSectionIsFiveBytes) {
  Cdp cdp{.counter = 1, .time = Cdp::Time{12, 34, 56, 29, true, true}};
  cdp.triplets.emplace().push_back({true, Cdp::Triplet::Type::Cea708Start, {1, 2}});
  expect_both_ways(
      cdp, summing_to(0, bytes("96 69 15 4F C3 00 01 71 D2 B4 D6 A9 72 E1 FF 01 02 74 00 01")));
}

TEST(Cdp, NamesWhatIsWrong) {
  const auto problem = [](std::size_t index, std::uint8_t byte, bool sums) {
    Bytes payload = cdp_payload(1);
    payload.at(index) = byte;
    if (sums) payload = summing_to(0, {payload.begin(), payload.end() - 1});
    return describe(Cdp::kId, payload).problem;
  };
  EXPECT_THAT(problem(0, 0x97, true), HasSubstr("96 69"));
  EXPECT_THAT(problem(2, 72, true), HasSubstr("length of 72"));
  EXPECT_THAT(problem(3, 0x9F, true), HasSubstr("rate code 9"));
  EXPECT_THAT(problem(4, 0xC3, true), HasSubstr("flags"));
  EXPECT_THAT(problem(6, 2, true), HasSubstr("counters 0002 and 0001"));
  EXPECT_THAT(problem(8, 0xF3, true), HasSubstr("footer"));
  EXPECT_THAT(problem(10, 0xC9, false), HasSubstr("sum to 01"));
}

TEST(Op47, GivesReadableRows) {
  const Op47 packet = *Op47::read(op47_payload("\x0B\x0BHello"));
  EXPECT_EQ(packet.counter, 0x1234);
  EXPECT_EQ(*packet.write(), op47_payload("\x0B\x0BHello"));
  const Description description = describe(Op47::kId, op47_payload("\x0B\x0BHello"));
  EXPECT_EQ(description.text, "counter 4660 [row 20, \"Hello\"]");
  EXPECT_EQ(description.problem, "");

  Op47::Line line = packet.lines[0];
  line.bytes[1] ^= 0x10;
  EXPECT_EQ(line.decode().value_or(TeletextRow{}).row, 20) << "one wrong bit is corrected";
  line.bytes[1] ^= 0x01;
  EXPECT_FALSE(line.decode());
}

TEST(Op47, ASumOfFFIsDecodedWithAFinding) {
  const Description description = describe(Op47::kId, op47_payload("Hello", 0xFF));
  EXPECT_THAT(description.text, HasSubstr("Hello"));
  EXPECT_THAT(description.problem, HasSubstr("payload-checksum"));
}

TEST(Hdr, HasDisplayAndLightLevel) {
  HdrMetadata hdr;
  hdr.display = {{{{32000, 16500}, {15000, 30000}, {7500, 3000}}}, {15635, 16450}, 40'000'000, 100};
  hdr.light = {4000, 2000};
  expect_both_ways(hdr, hdr_payload());
  const std::string text =
      "red (0.64, 0.33), green (0.3, 0.6), blue (0.15, 0.06), white (0.3127, 0.329), max 4000 "
      "cd/m2, min 0.01 cd/m2, MaxCLL 4000, MaxFALL 2000";
  EXPECT_EQ(describe(HdrMetadata::kId, hdr_payload()).text, text);
  std::ranges::rotate(hdr.display->primaries, hdr.display->primaries.begin() + 1);
  EXPECT_EQ(describe(HdrMetadata::kId, *hdr.write()).text, text) << "green, blue, red";

  const Bytes with_dynamic = join({hdr_payload(), bytes("02 03 01 02 03")});
  EXPECT_EQ(*HdrMetadata::read(with_dynamic)->write(), with_dynamic);
  EXPECT_FALSE(HdrMetadata::read(bytes("01 06 90 04 0F")));
  EXPECT_FALSE(HdrMetadata::read(Bytes(256, 2)));
}

TEST(Describer, GivesTextAndFieldsTogether) {
  const Description description = describe(Afd::kId, bytes("44 00 00 00 00 00 00 00"));
  EXPECT_EQ(description.service, "AFD and bar data");
  EXPECT_EQ(description.text, "code 8, 16:9, full frame");
  EXPECT_EQ(description.fields.at(0).name, "code");
  EXPECT_EQ(std::get<std::int64_t>(description.fields.at(0).value), 8);
  EXPECT_EQ(describe({0x50, 0x01}, {1, 0xAB}).text, "01AB");
  EXPECT_EQ(describe({0x41, 0x01}, bytes("9C 06 00 01")).text, "9C 06 00 01, unknown code");
  EXPECT_THAT(Describer().describe(at(words("161 102 203 18C 194 12C 2B3"), 9)).problem,
              HasSubstr("checksum"));
}

class AnyValue : public testing::Test {
 protected:
  int below(int limit) { return static_cast<int>(random_() % static_cast<unsigned>(limit)); }
  bool flag() { return below(2) == 1; }
  std::uint8_t byte() { return static_cast<std::uint8_t>(random_()); }
  std::uint16_t pair() { return static_cast<std::uint16_t>(random_()); }
  std::uint32_t four() { return static_cast<std::uint32_t>(random_()); }

  // It also holds that no shorter payload is taken for it.
  template <class Make>
  void survives(Make make) {
    for (int round = 0; round < 500; ++round) {
      const auto value = make();
      const auto written = value.write();
      ASSERT_TRUE(written) << written.error().message;
      const auto read = decltype(value)::read(*written);
      ASSERT_TRUE(read && *read == value) << round;
      ASSERT_FALSE(decltype(value)::read(ByteView(*written).first(written->size() - 1))) << round;
    }
  }

 private:
  std::mt19937 random_{11};
};

TEST_F(AnyValue, OfTimecodeSurvives) {
  survives([&] {
    return Timecode{static_cast<Kind>(byte()),
                    below(24),
                    below(60),
                    below(60),
                    below(30),
                    flag(),
                    flag(),
                    four(),
                    byte(),
                    flag(),
                    flag(),
                    flag(),
                    flag()};
  });
}

TEST_F(AnyValue, OfAfdSurvives) {
  survives([&] {
    if (flag()) return Afd{below(16), flag()};
    return Afd{below(16),    flag(),       static_cast<Afd::Bars>(1 + below(2)),
               below(16384), below(16384), flag()};
  });
}

TEST_F(AnyValue, OfCea608Survives) {
  survives([&] { return Cea608{flag(), below(32), {byte(), byte()}}; });
}

TEST_F(AnyValue, OfCdpSurvives) {
  survives([&] {
    Cdp cdp{.rate_code = 1 + below(8),
            .counter = pair(),
            .active = flag(),
            .services_start = flag(),
            .services_change = flag(),
            .services_complete = flag()};
    if (flag()) cdp.time = Cdp::Time{below(24), below(60), below(60), below(30), flag(), flag()};
    if (flag()) cdp.triplets.emplace();
    for (int i = below(32); cdp.triplets && i > 0; --i)
      cdp.triplets->push_back(
          {flag(), static_cast<Cdp::Triplet::Type>(below(4)), {byte(), byte()}});
    if (flag()) cdp.services.emplace();
    for (int i = below(16); cdp.services && i > 0; --i)
      cdp.services->push_back({below(32),
                               flag(),
                               {'e', 'n', static_cast<char>(byte())},
                               flag(),
                               below(64),
                               flag(),
                               flag(),
                               static_cast<std::uint16_t>(below(0x8000))});
    for (const std::uint8_t each : flag() ? Bytes{0x75, 2, byte(), byte()} : Bytes{})
      cdp.future_sections.push_back(each);
    return cdp;
  });
}

TEST_F(AnyValue, OfOp47Survives) {
  survives([&] {
    Op47 packet{.counter = pair(), .byte_sum = byte()};
    for (int i = below(6); i > 0; --i) {
      Op47::Line line{flag(), 1 + below(31), below(4)};
      std::ranges::generate(line.bytes, [&] { return byte(); });
      packet.lines.push_back(line);
    }
    return packet;
  });
}

TEST_F(AnyValue, OfHdrSurvives) {
  survives([&] {
    HdrMetadata hdr;
    if (flag())
      hdr.display = {{{{pair(), pair()}, {pair(), pair()}, {pair(), pair()}}},
                     {pair(), pair()},
                     four(),
                     four()};
    if (!hdr.display || flag()) hdr.light = {pair(), pair()};
    return hdr;
  });
}

}  // namespace
}  // namespace sdianc::test
