// A simulated day of a source whose clock drifts against a card's.
#include <gtest/gtest.h>

#include <random>

#include "convert/frame_synchroniser.hpp"
#include "support/conversion.hpp"
#include "support/line21_listener.hpp"

namespace sdianc::test {
namespace {

constexpr Rate kDayRate{30000, 1001};
constexpr Time kDayPeriod = kDayRate.period();
constexpr int kPicturesPerCue = 1009;
constexpr int kPreRollPictures = 120;

// The stock sink and its card, and what a receiver makes of them.
struct DayOnAir {
  static constexpr Time kOffset = (1234 * kSecond) + 567;

  void show(Time running_time, Time now, int picture, const Packets& packets) {
    const Time slot = (running_time + kOffset) / kDayPeriod;
    faults += slot * kDayPeriod <= now + kOffset || (last_slot && slot != *last_slot + 1);
    last_slot = slot;
    dropped += std::max(picture - last_picture - 1, 0);
    repeated += picture == last_picture;
    last_picture = picture;
    int cdps = 0;
    int afds = 0;
    for (const Packet& packet : packets) {
      const Word* words = packet.user_words().data();
      const Id id = packet.id();
      if (id.did == 0x61) listener.hear(0, words[10] & 0xFFU, words[11] & 0xFFU);
      if (id.did == 0x50) faults += (words[0] & 0xFF) != numbers++ % 256;
      cdps += id.did == 0x61;
      afds += id.sdid == 5;
      if (id.sdid != 7) continue;
      splice_slot = slot + std::llround(pre_roll_of(packet) * 1e6 / kDayPeriod);
      splice_picture = (cues++ * kPicturesPerCue) + kPreRollPictures;
    }
    faults += cdps != 1 || afds != 1;
    if (slot == splice_slot) missed_splices += picture != splice_picture;
  }

  Line21Listener listener;
  std::optional<Time> last_slot;
  int last_picture = -1;
  int faults = 0;
  int dropped = 0;
  int repeated = 0;
  int numbers = 0;
  int cues = 0;
  Time splice_slot = 0;
  int splice_picture = 0;
  int missed_splices = 0;
};

// Doubled codes, text and one pair of padding.
constexpr std::array kDayPairs{0x942C, 0x942C, 0xC1C2, 0x43C4, 0x4546, 0x942F, 0x942F, 0x8080};

class SynchroniserDay : public testing::TestWithParam<int> {};

TEST_P(SynchroniserDay, LosesAndRepeatsNoPacket) {
  const int ppm = GetParam();
  constexpr int kPictures = 86'400LL * 30000 / 1001 / kDayPairs.size() * kDayPairs.size();
  std::vector<Packets> frames;
  for (int i = 0; i < 256; ++i) {
    const Bytes triplets = big_endian(0xFC0000FD8080 | (std::int64_t{kDayPairs[i % 8]} << 24), 6);
    frames.push_back({at(build(0x61, 1, cdp_of(i, kDayRate, triplets)), 9), at(afd(), 11),
                      at(build(0x50, 1, {static_cast<std::uint8_t>(i)}), 13)});
  }
  FrameSynchroniser synchroniser({1920, 1080, kDayRate, true}, kDayRate);
  std::minstd_rand random(1);
  DayOnAir air;
  Line21Listener sender;
  Tally tally;
  Findings findings;
  Packets out;
  for (int picture = 0; picture < kPictures; ++picture) {
    // Its timestamp jitters by 3 ms. It arrives as early as the latency says, or up to 20 ms later.
    const Time exact = kSecond + (time_of_frame(picture, kDayRate) / 1'000'000 * (1'000'000 - ppm));
    const Time shown = exact + static_cast<Time>(random() % (3 * kMillisecond));
    const Time now = exact - (FrameSynchroniser::kLatencyFrames * kDayPeriod) -
                     static_cast<Time>(random() % (20 * kMillisecond));
    const auto send = [&](int number) {
      const Time time = synchroniser.send(out, tally, findings);
      tally.out += out.size();
      air.show(time, now, number, out);
    };
    synchroniser.see(SinkTime{now, DayOnAir::kOffset});
    ASSERT_GT(synchroniser.deadline().value_or(now + 1), now) << picture;
    while (synchroniser.sends_before(shown)) send(picture - 1);
    Packets& packets = frames[picture % 256];
    if (picture % kPicturesPerCue == 0)
      packets.push_back(at(
          build(0x41, 7, scte104_payload({splice_request(1, picture, 4004)}, picture % 255)), 12));
    tally.in += packets.size();
    synchroniser.add(shown, packets, tally, findings);
    packets.erase(packets.begin() + 3, packets.end());
    sender.hear(0, kDayPairs[picture % 8] >> 8, kDayPairs[picture % 8] & 0xFF);
    if (synchroniser.is_due()) send(picture);
  }
  EXPECT_EQ(air.faults, 0);
  EXPECT_NEAR(ppm > 0 ? air.dropped : air.repeated, 259, 1);
  EXPECT_EQ(ppm > 0 ? air.repeated : air.dropped, 0);
  EXPECT_EQ(air.numbers, kPictures);
  EXPECT_EQ(air.cues, (kPictures / kPicturesPerCue) + 1);
  EXPECT_EQ(air.missed_splices, 0);
  EXPECT_TRUE(air.listener.text == sender.text);
  EXPECT_EQ(findings.count(Rule::FrameSlip), air.dropped + air.repeated);
  EXPECT_EQ(tally.in + tally.added, tally.out + tally.dropped);
}

INSTANTIATE_TEST_SUITE_P(AtPpm, SynchroniserDay, testing::Values(100, -100));

}  // namespace
}  // namespace sdianc::test
