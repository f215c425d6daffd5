#include <gmock/gmock.h>

#include <random>

#include "packet/blocks.hpp"
#include "packet/damage.hpp"
#include "packet/eight_bit.hpp"
#include "packet/registry.hpp"
#include "sdianc/forms.hpp"
#include "support/reference.hpp"

namespace sdianc::test {
namespace {

using testing::HasSubstr;

std::string treat(Packets& packets, DamagePolicy policy = DamagePolicy::Mend) {
  Tally tally;
  Findings findings;
  treat_damage(packets, policy, tally, findings);
  return rules(findings);
}

TEST(Packet, BuildsTheWordsOfRealPackets) {
  EXPECT_EQ(words_of(*Packet::from_bytes({0x41, 0x05}, bytes("44 0 0 0 0 0 0 0"))), afd());
  EXPECT_EQ(words_of(*Packet::from_bytes({0x41, 0x01}, bytes("85 06 00 01"))), vpid());
  EXPECT_EQ(words_of(*Packet::from_bytes({0x61, 0x02}, bytes("8C 94 2C"))), cc());
}

TEST(Packet, TellsType1FromType2) {
  const Packet audio = at(build(0xE7, 0x2A, {1}), 9);
  EXPECT_EQ(to_string(audio.id()), "E7");
  EXPECT_EQ(audio.block_number(), 0x2A);
  EXPECT_EQ(to_string(at(cc(), 9).id()), "61/02");
}

TEST(Packet, RefusesWhatItCannotHold) {
  for (const Word word : words("000 001 002 003 3FC 3FD 3FE 3FF")) {
    const auto packet = Packet::from_user_words({0x50, 0x01}, Words{0x200, word});
    ASSERT_FALSE(packet);
    EXPECT_THAT(packet.error().message,
                testing::AllOf(HasSubstr("user word 2"), HasSubstr("protected")));
  }
  EXPECT_TRUE(Packet::from_user_words({0x50, 0x01}, words("004 3FB")));
  EXPECT_TRUE(Packet::from_bytes({0x50, 0x01}, Bytes(255)));
  EXPECT_FALSE(Packet::from_bytes({0x50, 0x01}, Bytes(256)));
  EXPECT_FALSE(Packet::from_words(words("161 102 203 18C 2B2")));
  EXPECT_FALSE(Packet::from_words(words("161 102 200 463")));
}

TEST(Damage, IntactPacketsHaveNoFinding) {
  const Words nine_data_bits = with_checksum(words("1E3 200 102 1FF 100"));
  Packets packets{at(afd(), 9), at(vpid(), 9), at(cc(), 9), at(nine_data_bits, 9)};
  EXPECT_EQ(treat(packets), "");
}

TEST(Damage, NamesEachRule) {
  Packets packets{at(words("161 102 203 18C 194 12C 2B3"), 9),
                  at(with_checksum(words("261 102 200")), 9),
                  at(with_checksum(words("250 101 101 3FD")), 9)};
  const Packets before = packets;
  EXPECT_EQ(treat(packets), "checksum parity protected-code");
  EXPECT_EQ(packets, before);
}

TEST(Damage, EachHeaderWordHasTwoParityBits) {
  for (const Words& sent : {cc(), build(0xC1, 5, {1})}) {
    for (const std::size_t word : {0, 1, 2}) {
      for (const Word bit : words("100 200")) {
        Words received(sent.begin(), sent.end() - 1);
        received[word] ^= bit;
        Packets packets{at(with_checksum(received), 9)};
        EXPECT_EQ(treat(packets).substr(0, 6), "parity") << word << " " << bit;
      }
    }
  }
}

TEST(Damage, MendsTheKnownSendersFaults) {
  for (const char* sent : {"061 002 003 18C 194 12C 2B2",  // No parity in the header.
                           "261 202 103 18C 194 12C 2B2",  // Header swapped.
                           "261 202 103 28C 294 22C 2B2",  // All swapped, and summed so.
                           "261 202 103 28C 294 22C 1B2"}) {
    Packets packets{at(words(sent), 9)};
    EXPECT_EQ(treat(packets), "mended") << sent;
    EXPECT_EQ(words_of(packets[0]), cc()) << sent;
  }
  // As mxfdemux 1.28 gave it.
  Packets packets{at(words("250 101 101 101 253"), 9)};
  EXPECT_EQ(treat(packets), "mended");
  EXPECT_EQ(words_of(packets[0]), words("250 101 101 101 153"));
}

TEST(Damage, KeepAndDropMendNothing) {
  Packets packets{at(words("061 002 003 18C 194 12C 2B2"), 9), at(afd(), 9)};
  const Packets before = packets;
  EXPECT_THAT(treat(packets, DamagePolicy::Keep), HasSubstr("parity"));
  EXPECT_EQ(packets, before);
  EXPECT_THAT(treat(packets, DamagePolicy::Drop), HasSubstr("parity"));
  EXPECT_EQ(packets, Packets{before[1]});
}

TEST(Damage, NoBitErrorGainsAValidChecksumForOtherBytes) {
  std::mt19937 random(1);
  for (int round = 0; round < 200; ++round) {
    Bytes data(random() % 12);
    for (std::uint8_t& byte : data) byte = static_cast<std::uint8_t>(random());
    const Words good = build(0x50, 1 + (random() % 255), data);
    Words sent = good;
    if (round % 2 == 0) sent.back() = parity(sent.back());
    for (std::size_t bit = 0; bit < sent.size() * 10; ++bit) {
      Words hit = sent;
      hit[bit / 10] ^= 1U << (bit % 10);
      auto packet = Packet::from_words(hit);
      // The checksum does not cover bit 9 of a user word.
      if (!packet || packet->intact()) continue;
      mend(*packet);
      EXPECT_EQ(words_of(*packet), packet->intact() ? good : hit);
    }
  }
}

TEST(Registry, ClassifiesEveryDid) {
  std::string classes;
  for (int did = 0; did < 256; did += 4)
    classes += "0-8urdes"[static_cast<int>(class_of(static_cast<std::uint8_t>(did)))];
  EXPECT_EQ(classes, "0888rrrr--------rrrruuuurrrrrrrrdes-----rrrrrrrruuuurrrrrrrrrrrr");
  EXPECT_EQ(class_of(0x05), IdClass::Reserved);
  EXPECT_EQ(class_of(0x83), IdClass::Deleted);
  EXPECT_EQ(class_of(0x87), IdClass::EndMarker);
  EXPECT_EQ(class_of(0x8B), IdClass::StartMarker);
}

TEST(Registry, NamesEveryAssignedId) {
  const Words type2 = words(
      "0808 080C 4001 4002 4004 4005 4006 4101 4105 4106 4107 4108 4301 4302 4303 4304 4404 4414 "
      "4444 4501 4502 4503 4504 4505 4506 4507 "
      "4508 4509 4601 5001 5101 5102 6060 6101 6102 6201 6202 6203 6464 647F 4109 410A 410B 410C "
      "410D 4305 6061 6062 5FDC 5FDD 5FDE 5FDF");
  for (const Word id : type2)
    EXPECT_NE(look_up({static_cast<std::uint8_t>(id >> 8), static_cast<std::uint8_t>(id)}).document,
              "")
        << id;
  for (const std::uint8_t did : bytes("0 80 84 88 A0 A1 A2 A3 A4 A5 A6 A7 E0 E1 E2 E3 E4 E5 E6 E7 "
                                      "EC ED EE EF F0 F4 F8 F9 FA FB FC FD FE FF")) {
    EXPECT_NE(look_up({did, 0}).document, "") << int{did};
  }
  EXPECT_EQ(look_up({0xE7, 0}).name, "HD audio, group 1");
  EXPECT_EQ(look_up({0xA0, 0}).name, "HD audio control, group 8");
  EXPECT_EQ(look_up({0xF8, 0}).name, "SD extended audio, group 4");
  EXPECT_EQ(look_up({0x53, 0x02}).name, "User application");
}

TEST(Blocks, CountFrom1To255ForEachDid) {
  BlockNumbers numbers;
  Packet first = at(build(0xC1, 0, {}), 9);
  Packet other = at(build(0xC2, 0, {}), 9);
  for (unsigned n = 0; n < 600; ++n) {
    numbers.assign(first);
    ASSERT_EQ(words_of(first), build(0xC1, (n % 255) + 1, {}));
  }
  numbers.assign(other);
  EXPECT_EQ(other.block_number(), 1);
}

TEST(Blocks, GapsAreFoundAndZeroIsInactive) {
  const auto check = [](const Bytes& blocks) {
    BlockNumbers numbers;
    Findings findings;
    for (const std::uint8_t block : blocks) numbers.check(at(build(0xC1, block, {}), 9), findings);
    return rules(findings);
  };
  EXPECT_EQ(check({254, 255, 1, 0, 0, 2}), "");
  EXPECT_EQ(check({1, 2, 4, 5}), "block-number-gap");
}

TEST(Blocks, SplitAndRejoinLongData) {
  Words data(600);
  for (std::size_t i = 0; i < data.size(); ++i) data[i] = static_cast<Word>(i + 4);
  std::uint8_t last_block = 0;
  Packets packets = *split_into_blocks(0xC1, data, last_block);
  EXPECT_EQ(last_block, 3);
  ASSERT_EQ(packets.size(), 3U);
  EXPECT_EQ(words_of(packets[2]),
            with_checksum(words("1C1 203 25A") + Words(data.begin() + 510, data.end())));
  packets.insert(packets.begin() + 1, at(cc(), 9));
  EXPECT_EQ(*join_blocks(0xC1, packets), data);
  packets.erase(packets.begin() + 2);
  EXPECT_THAT(join_blocks(0xC1, packets).error().message, HasSubstr("expected block 2"));
  EXPECT_FALSE(split_into_blocks(0x50, data, last_block));
}

TEST(EightBit, CarriesBytesInTheTopBitsAndCountsInFours) {
  const Packet packet = *make_eight_bit_packet({0x04, 0x10}, bytes("01 FE 55 AA 33"));
  EXPECT_EQ(words_of(packet), with_checksum(words("104 110 108 004 3F8 154 2A8 0CC 200 200 200")));
  EXPECT_EQ(eight_bit_data(packet), bytes("01 FE 55 AA 33 80 80 80"));
  EXPECT_FALSE(make_eight_bit_packet({0x04, 0x10}, bytes("00")));
  EXPECT_FALSE(make_eight_bit_packet({0x04, 0x10}, bytes("FF")));
  EXPECT_FALSE(make_eight_bit_packet({0x04, 0x10}, Bytes(253, 1)));
}

TEST(EightBit, All189IdsSurviveTruncationWhateverFillsTheLowBits) {
  std::mt19937 random(2);
  int ids = 0;
  for (int id = 0; id < 0x10000; ++id) {
    const auto packet = make_eight_bit_packet(
        {static_cast<std::uint8_t>(id >> 8), static_cast<std::uint8_t>(id)}, bytes("12 34 56"));
    if (!packet) continue;
    ++ids;
    Words received = words_of(*packet);
    for (Word& word : received) word = (word & 0x3FC) | (random() % 4);
    Packet restored;
    ASSERT_TRUE(read_top_bits(received, restored));
    EXPECT_EQ(restored, *packet);
  }
  EXPECT_EQ(ids, 189);
}

}  // namespace
}  // namespace sdianc::test
