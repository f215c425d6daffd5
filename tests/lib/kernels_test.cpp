// Each vector kernel against a plain reference, on each target that the machine runs.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <tuple>
#include <utility>

#include "packet/word_kernels.hpp"
#include "space/row_kernels.hpp"
#include "support/reference.hpp"
#include "wire/bit_kernels.hpp"

namespace sdianc::test {
namespace {

class Kernels : public testing::TestWithParam<std::int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  unsigned below(std::size_t limit) { return static_cast<unsigned>(random_() % limit); }

  // Mostly ordinary, with about `extremes` words at or beside the protected codes.
  Words random_words(std::size_t count, unsigned extremes) {
    Words result(count);
    for (Word& word : result)
      word = static_cast<Word>(below(count) < extremes ? (0x3FB + below(10)) % 0x400
                                                       : 4 + below(0x3F8));
    return result;
  }

 private:
  std::mt19937 random_{3};
};

TEST_P(Kernels, SummarizeAndNarrow) {
  for (std::size_t round = 0; round < 1024; ++round) {
    const std::size_t count = round % 256;
    Words data = random_words(count, round % 3 == 0 ? 1 : 0);
    if (round % 5 < 3) std::ranges::transform(data, data.begin(), parity);
    if (round % 5 == 0 && count > 0) data[below(count)] ^= 1U << below(10);
    const Words all =
        with_checksum(Words{0x250, 0x101, parity(static_cast<unsigned>(count))} + data);
    const Packet packet = at(all, 9);
    const WordSummary summary = summarize_words(packet);
    EXPECT_EQ(summary.checksum, all.back());
    EXPECT_EQ(summary.any_protected,
              std::ranges::any_of(data, [](Word word) { return word < 4 || word > 0x3FB; }));
    EXPECT_EQ(summary.all_parity,
              std::ranges::all_of(data, [](Word word) { return word == parity(word); }));
    const Payload payload = packet.payload();
    EXPECT_EQ(Bytes(payload.begin(), payload.end()), Bytes(data.begin(), data.end()));
  }
}

TEST_P(Kernels, BuildWords) {
  for (std::size_t count = 0; count < 256; ++count) {
    Bytes data(count);
    for (std::uint8_t& byte : data) byte = static_cast<std::uint8_t>(below(256));
    ASSERT_EQ(words_of(*Packet::from_bytes({0x50, 0x01}, data)), build(0x50, 0x01, data));
  }
}

TEST_P(Kernels, V210) {
  for (int round = 0; round < 300; ++round) {
    const int blocks = 1 + static_cast<int>(below(44));
    const auto width = static_cast<std::size_t>(blocks) * kBlockPixels;
    Row row(blocks * kBlockPixels);
    Bytes blank(row.v210().size());
    blank_v210(blank.data(), blocks);
    ASSERT_EQ(blank, row.v210());

    row.samples = random_words(2 * width, below(6));
    const Bytes packed = row.v210();
    HotBlocks expected{blocks, -1, 0};
    for (int i = 0; i < std::ssize(row.samples); ++i) {
      if (row.samples[i] < 0x3FC) continue;
      expected = {
          std::min(expected.first, i / 96), i / 96,
          expected.channels | HotBlocks::bit_of(i % 2 == 1 ? Channel::Luma : Channel::Chroma)};
    }
    const HotBlocks hot = find_hot_blocks(packed.data(), blocks);
    ASSERT_EQ(std::tie(hot.first, hot.last, hot.channels),
              std::tie(expected.first, expected.last, expected.channels));

    FourRows four{blank.data(), blank.data(), blank.data(), blank.data()};
    ASSERT_EQ(may_be_hot(four, blocks), 0U);
    Row lone(blocks * kBlockPixels);
    lone.samples[below(2 * width)] = static_cast<Word>(0x3FC + below(4));
    const Bytes with_one = lone.v210();
    four[round % 4] = with_one.data();
    ASSERT_EQ(may_be_hot(four, blocks), 1U << (round % 4));

    // An odd or even number of groups, with not a byte to spare.
    const int groups = (blocks * 8) - (round % 2);
    const Bytes some(packed.begin(), packed.begin() + (std::ptrdiff_t{groups} * kGroupBytes));
    const auto unpacked = [&](std::optional<Channel> channel) {
      Words words((2 * width) + kWordSlack);
      unpack_v210(some.data(), groups, channel, words.data());
      const Words right = channel ? row.channel(*channel) : row.samples;
      EXPECT_TRUE(std::equal(words.begin(),
                             words.begin() + (std::ptrdiff_t{groups} * (channel ? 6 : 12)),
                             right.begin()));
      return words;
    };
    Bytes repacked(some.size());
    pack_v210_multiplexed(unpacked(std::nullopt).data(), groups, repacked.data());
    ASSERT_EQ(std::exchange(repacked, Bytes(some.size())), some);
    pack_v210(unpacked(Channel::Luma).data(), unpacked(Channel::Chroma).data(), groups,
              repacked.data());
    ASSERT_EQ(repacked, some);
    pack_v210(unpacked(Channel::Luma).data(), nullptr, groups, repacked.data());
    ASSERT_TRUE(std::equal(repacked.begin(), repacked.end(),
                           row.chroma(0, Words(width, 0x200)).v210().begin()));
  }
}

TEST_P(Kernels, FindFlag) {
  for (int round = 0; round < 3000; ++round) {
    const std::size_t end = below(200);
    const std::size_t from = below(end + 1);
    const Words space = random_words(end + kWordSlack, 100);
    std::size_t expected = from;
    while (expected + 3 <= end &&
           (space[expected] > 3 || space[expected + 1] < 0x3FC || space[expected + 2] < 0x3FC))
      ++expected;
    ASSERT_EQ(find_flag(space.data(), from, end), expected + 3 <= end ? expected : end);
  }
}

TEST_P(Kernels, PackedWords) {
  for (std::size_t count = 0; count < 256; ++count) {
    const Words all =
        Words{0x250, 0x101, parity(static_cast<unsigned>(count))} + random_words(count + 1, 3);
    const Bytes whole = st2038({at(all, 9, 0)});
    const Bytes expected(whole.begin() + 5, whole.end());
    const Words rest(all.begin() + 1, all.end());

    Bytes packed(expected.size() + kPackSlack);
    pack_words((rest + random_words(16, 3)).data(), rest.size(), true, packed.data());
    packed.resize(expected.size());
    ASSERT_EQ(packed, expected);

    Words unpacked(rest.size() + 16);
    ASSERT_EQ(unpack_words(expected, rest.size(), unpacked.data()),
              std::accumulate(rest.begin(), rest.end() - 1, 0U) & 0xFFFF);
    unpacked.resize(rest.size());
    ASSERT_EQ(unpacked, rest);
  }
}

TEST_P(Kernels, SoundSt2038) {
  for (int round = 0; round < 600; ++round) {
    Packets packets;
    for (int i = 0; i <= round % 3; ++i) {
      const std::size_t count = round < 256 ? round : below(20);
      packets.push_back(
          at(with_checksum(Words{0x250, 0x101, parity(count)} + random_words(count, 0)), 9 + i,
             static_cast<int>(below(0x1000))));
    }
    const Bytes sound = st2038(packets);
    Words damaged = afd();
    damaged[below(damaged.size() - 3) + 3] ^= 1;
    const Bytes other = st2038({at(round % 4 == 1 ? damaged : afd(), 11)});
    const std::array<Bytes, 4> endings{
        {{}, other, Bytes(other.begin(), other.end() - 1), Bytes(30, 0xFF)}};
    Packets unpacked;
    ASSERT_EQ(unpack_sound_st2038(join({sound, endings[round % 4]}), unpacked), sound.size());
    ASSERT_EQ(unpacked, packets);
  }
}

INSTANTIATE_TEST_SUITE_P(On, Kernels, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) {
                           return std::string(hwy::TargetName(target.param));
                         });

}  // namespace
}  // namespace sdianc::test
