#include "wire/rfc8331.hpp"

#include <gtest/gtest.h>

#include <random>

#include "support/payloads.hpp"

namespace sdianc::test {
namespace {

std::string read_datagram(const Bytes& datagram, Rfc8331Payload& payload) {
  Findings findings;
  read_rfc8331(read_rtp(datagram).value_or(RtpPacket{}).payload, payload, findings);
  return rules(findings);
}

TEST(Rfc8331, HasARealSendersBytes) {
  const Bytes real =
      bytes("00 CC 00 14 01 80 00 00 00 90 59 00 90 60 54 22 44 80 20 08 02 00 80 20 08 01 92 00");
  const Packets packets{at(afd(), 9, 89, Channel::Luma, Field::First)};
  EXPECT_EQ(*write_rfc8331({0xCC, Field::First, packets}), real);
  Rfc8331Payload payload;
  EXPECT_EQ(read_datagram(join({bytes("80 64"), Bytes(10), real}), payload), "");
  EXPECT_EQ(payload.packets, packets);
}

TEST(Rfc8331, PadsEachPacketTo32Bits) {
  std::mt19937 random(13);
  std::vector<Packets> cases{Packets(3, at(build(0x50, 1, Bytes(6)), 9, 0)),
                             {at(build(0x50, 1, Bytes(12)), 9, 0)}};
  EXPECT_EQ(write_rfc8331({.packets = cases[1]})->size(), 8U + 24U);
  for (std::size_t count = 0; count < 256; ++count) {
    cases.push_back({at(build(0x50, 1, Bytes(count, static_cast<std::uint8_t>(random()))),
                        static_cast<int>(random() % 2048), static_cast<int>(random() % 4096),
                        static_cast<Channel>(random() % 2)),
                     at(cc(), 9)});
  }
  for (const Packets& packets : cases) {
    const Bytes datagram = rtp_packet(0, 0, packets);
    ASSERT_EQ(*write_rfc8331({.packets = packets}), Bytes(datagram.begin() + 12, datagram.end()));
    Rfc8331Payload payload;
    ASSERT_EQ(read_datagram(datagram, payload), "");
    ASSERT_EQ(payload.packets, packets);
  }
}

TEST(Rfc8331, TheFBitsGiveTheField) {
  Rfc8331Payload payload;
  for (const auto& [bits, field] :
       {std::pair(0, Field::Progressive), {2, Field::First}, {3, Field::Second}}) {
    EXPECT_EQ(read_datagram(rtp_packet(0, 0, {at(cc(), 9)}, bits), payload), "");
    EXPECT_EQ(payload.packets.at(0).location.field, field);
  }
  EXPECT_EQ(read_datagram(rtp_packet(0, 0, {at(cc(), 9)}, 1), payload), "rtp-syntax");
  EXPECT_EQ(payload.packets, Packets{});
}

TEST(Rfc8331, PaddingIsNotPayloadAndACutCostsOnlyTheRest) {
  Bytes padded = join({rtp_packet(0, 0, {}), bytes("00 00 00 04")});
  padded[0] |= 0x20;
  EXPECT_TRUE(looks_like_rfc8331(read_rtp(padded).value_or(RtpPacket{}).payload));
  Rfc8331Payload payload;
  EXPECT_EQ(read_datagram(padded, payload), "");
  EXPECT_EQ(payload.packets, Packets{});

  Bytes cut = rtp_packet(0, 0, {at(cc(), 9), at(afd(), 9)});
  cut.pop_back();
  EXPECT_EQ(read_datagram(cut, payload), "rtp-syntax");
  EXPECT_EQ(payload.packets, Packets{at(cc(), 9)});
  EXPECT_FALSE(write_rfc8331({.packets = Packets(256)}));
}

}  // namespace
}  // namespace sdianc::test
