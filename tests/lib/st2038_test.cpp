#include "wire/st2038.hpp"

#include <gtest/gtest.h>

#include <random>

#include "support/reference.hpp"
#include "support/ts_writer.hpp"
#include "wire/frame_packer.hpp"
#include "wire/pes.hpp"

namespace sdianc::test {
namespace {

// From a hardware encoder.
Bytes real_pes() {
  return bytes(
      "00 00 01 BD 00 16 84 80 05 21 02 B5 E9 F9 00 8E 80 02 41 40 50 46 16 06 80 10 1B 4B");
}

std::string unpack(const Bytes& payload) {
  Packets packets;
  Findings findings;
  for (ByteView rest = payload; !rest.empty();) rest = unpack_st2038(rest, packets, findings).rest;
  return places(packets) + (findings.empty() ? "" : " | " + rules(findings));
}

TEST(St2038, FindsNoPacketInTheZerosOfADamagedOne) {
  Words damaged = afd();
  damaged.back() ^= 1;
  EXPECT_EQ(unpack(st2038({at(damaged, 9, 0), at(cc(), 9, 15)})), "41/05@9+0 61/02@9+15");
}

TEST(St2038, WritesARealEncodersBytes) {
  Bytes payload;
  pack_st2038(Packets{at(vpid(), 570, 0)}, payload);
  EXPECT_EQ(pes(11367676, payload), real_pes());
}

TEST(St2038, ReadsARealEncodersBytes) {
  const Bytes pes = real_pes();
  const PesHeader header = read_pes_header(pes).value_or(PesHeader{});
  EXPECT_EQ(header.pts, 11367676);
  EXPECT_EQ(header.packet_size, pes.size());
  Packets packets;
  Findings findings;
  unpack_st2038(ByteView(pes).subspan(header.size), packets, findings);
  EXPECT_EQ(packets, Packets{at(vpid(), 570, 0)});
  EXPECT_EQ(read_pes_header(test::pes(kPtsModulus - 1, {})).value_or(PesHeader{}).pts,
            kPtsModulus - 1);
}

TEST(St2038, AgreesWithTheBitByBitReference) {
  std::mt19937 random(5);
  for (int round = 0; round < 300; ++round) {
    Packets packets;
    for (unsigned i = random() % 4; i < 4; ++i) {
      packets.push_back(
          at(build(random(), random(), Bytes(random() % 256, static_cast<std::uint8_t>(random()))),
             1 + static_cast<int>(random() % 2047), static_cast<int>(random() % 4096),
             static_cast<Channel>(random() % 2)));
    }
    Bytes payload;
    pack_st2038(packets, payload);
    ASSERT_EQ(payload, st2038(packets));
    Packets read;
    Findings findings;
    unpack_st2038(payload, read, findings);
    ASSERT_EQ(read, packets);
  }
}

TEST(St2038, StuffingIsNoFinding) {
  for (std::size_t count = 0; count <= 9; ++count) {
    for (std::size_t stuffing = 0; stuffing <= 200; ++stuffing) {
      ASSERT_EQ(
          unpack(join({st2038({at(build(0x50, 1, Bytes(count)), 9, 0)}), Bytes(stuffing, 0xFF)})),
          "50/01@9+0");
    }
  }
}

TEST(St2038, ACutPacketCostsNoOther) {
  const Bytes whole = st2038({at(afd(), 9, 10)});
  for (std::ptrdiff_t kept = 1; kept < std::ssize(whole) - 1; ++kept) {
    const Bytes cut(whole.begin(), whole.begin() + kept);
    EXPECT_EQ(unpack(join({st2038({at(cc(), 9, 0)}), cut, st2038({at(vpid(), 9, 25)})})),
              "61/02@9+0 41/01@9+25 | st2038-syntax")
        << kept;
  }
}

TEST(St2038, ADamagedPacketIsPassedOn) {
  EXPECT_EQ(unpack(st2038({at(words("161 102 203 18C 194 12C 2B3"), 9, 0), at(afd(), 9, 10)})),
            "61/02@9+0 41/05@9+10");
}

TEST(St2038, RunsOnIntoTheNextPesHeader) {
  const Bytes pes = real_pes();
  EXPECT_EQ(unpack(join({st2038({at(cc(), 9, 0)}), pes})), "61/02@9+0 41/01@570+0");
  for (std::ptrdiff_t kept = 1; kept <= 14; ++kept)
    EXPECT_EQ(unpack(join({st2038({at(cc(), 9, 0)}), Bytes(pes.begin(), pes.begin() + kept)})),
              "61/02@9+0");
}

TEST(St2038, LineOrder) {
  const auto check = [](const std::vector<std::pair<Time, Packets>>& stream) {
    LineOrderCheck order;
    Findings findings;
    for (const auto& [pts, packets] : stream) order.check(packets, pts, findings);
    return rules(findings);
  };
  EXPECT_EQ(
      check({{0, {at(cc(), 9, 1928), at(cc(), 9, 0)}}, {0, {at(cc(), 11)}}, {1, {at(cc(), 9)}}}),
      "");
  EXPECT_EQ(check({{0, {at(cc(), 9), at(cc(), 11)}}}), "st2038-mixed-lines");
  EXPECT_EQ(check({{0, {at(cc(), 11)}}, {0, {at(cc(), 9)}}, {0, {at(cc(), 9)}}}),
            "st2038-line-order st2038-line-order");
}

TEST(St2038, ALineNeverOutgrowsAPesPacket) {
  Packets packets(201, at(build(0x50, 1, Bytes(255)), 9, 0));
  packets.push_back(at(cc(), 10, 0));
  std::vector<std::size_t> sizes;
  Findings findings;
  EXPECT_EQ(FramePacker().pack(
                packets, Alignment::Line,
                [&](ByteView payload) { sizes.push_back(payload.size()); }, findings),
            2U);
  EXPECT_EQ(sizes, (std::vector<std::size_t>{std::size_t{199} * 328, 13}));
  EXPECT_EQ(rules(findings), "limit limit");
}

}  // namespace
}  // namespace sdianc::test
