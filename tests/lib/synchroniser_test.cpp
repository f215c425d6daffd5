// SlipConverter and FrameSynchroniser, with no clock or thread.
#include <gmock/gmock.h>

#include <random>

#include "convert/frame_synchroniser.hpp"
#include "support/conversion.hpp"
#include "support/line21_listener.hpp"

namespace sdianc::test {
namespace {

constexpr VideoShape kSlipHd{1920, 1080, {25, 1}, true};
constexpr Time kSlot = 40 * kMillisecond;

Packet in_line(unsigned did, unsigned sdid, const Bytes& payload, int line) {
  return at(build(did, sdid, payload), line);
}

Packet cue_with_pre_roll(int pre_roll_ms) {
  return in_line(0x41, 7, scte104_payload({splice_request(1, 42, pre_roll_ms)}), 15);
}

struct Slip {
  explicit Slip(const VideoShape& shape = kSlipHd) : converter(shape) {}
  ~Slip() { EXPECT_EQ(tally.in + tally.added, tally.out + tally.dropped); }

  // One frame of the output, for which these pictures have come.
  Packets frame(const std::vector<Packets>& pictures) {
    for (const Packets& each : pictures) {
      converter.add(each, findings);
      tally.in += each.size();
    }
    Packets packets;
    converter.emit(packets, tally, findings);
    tally.out += packets.size();
    return packets;
  }

  SlipConverter converter;
  Tally tally;
  Findings findings;
};

// The pictures for each frame: one, and now and then none or two.
std::vector<int> random_slips(unsigned seed) {
  std::mt19937 random(seed);
  std::vector<int> counts(400, 1);
  for (std::size_t i = 5; i < 300; i += 1 + (random() % 23)) counts[i] = random() % 2 == 0 ? 0 : 2;
  return counts;
}

TEST(SlipCaptions, KeepEveryCodeAndEveryCea708PacketWhereverTheSlipFalls) {
  for (const Rate rate :
       {Rate{24, 1}, Rate{25, 1}, Rate{30000, 1001}, Rate{50, 1}, Rate{60000, 1001}}) {
    for (unsigned seed = 0; seed < 10; ++seed) {
      SCOPED_TRACE(to_string(rate) + " " + std::to_string(seed));
      CaptionSource source(rate);
      Slip slip({1920, 1080, rate});
      std::array<CaptionData, 2> data;
      std::array<Line21Listener, 2> listeners;
      const auto hear = [&](std::size_t end, const Packets& packets) {
        data[end].add(packets);
        for (const Packet& cdp : packets) listeners[end].hear_cdp(bytes_of(cdp));
      };
      std::vector<Packets> pictures;
      Packets out;
      int frames = 0;
      for (const int count : random_slips(seed)) {
        pictures.clear();
        for (int i = 0; i < count; ++i) {
          pictures.push_back({in_line(0x61, 1, source.next_cdp(frames < 340), 14)});
          hear(0, pictures.back());
        }
        out = slip.frame(pictures);
        hear(1, out);
        ++frames;
        // Only a CEA-708 packet that spans frames keeps a repeat from having a CDP.
        if (count == 0 && out.empty() && rate.nominal() > 30) continue;
        ASSERT_EQ(places(out), "61/01@14+*");
      }
      EXPECT_EQ(listeners[1].text, listeners[0].text);
      EXPECT_EQ(data[1].triplets, data[0].triplets);
      EXPECT_EQ(out, pictures.back());
      EXPECT_EQ(rules(slip.findings), "");
    }
  }
}

TEST(SlipCaptions, Line21PacketsWaitTheirTurnOnTheirOwnLine) {
  const auto pair = [](const char* hex) { return Packets{in_line(0x61, 2, bytes(hex), 17)}; };
  Slip slip;
  EXPECT_EQ(slip.frame({pair("8C C1 C2"), pair("8C 43 C4")}), pair("8C C1 C2"));
  EXPECT_EQ(slip.frame({pair("8C 80 80")}), pair("8C 43 C4"));
  EXPECT_EQ(slip.frame({}), pair("8C 80 80"));
}

TEST(SlipCaptions, ACdpHasTheCounterOfItsPicture) {
  const auto cdp = [](int counter) {
    return Packets{in_line(0x61, 1, cdp_of(counter, {25, 1}, {}), 9)};
  };
  Slip slip;
  std::vector<int> counters;
  for (const auto& pictures :
       std::vector<std::vector<Packets>>{{cdp(7)}, {}, {cdp(8)}, {cdp(9), cdp(10)}})
    counters.push_back(bytes_of(slip.frame(pictures).at(0)).at(6));
  EXPECT_THAT(counters, testing::ElementsAre(7, 7, 8, 10));
}

TEST(SlipState, IsOnceInEachFrameAndIsThatOfItsPicture) {
  const auto state = [](std::uint8_t code) {
    return Packets{
        in_line(0x60, 0x60, timecode_payload(1, code), 9),
        in_line(0x41, 5, {static_cast<std::uint8_t>(code << 3U), 0, 0, 0, 0, 0, 0, 0}, 11)};
  };
  Slip slip;
  EXPECT_EQ(slip.frame({state(8), state(9)}), state(9));
  EXPECT_EQ(slip.frame({}), state(9));
  // AFD that is sent once must not be lost, but another picture's timecode would be wrong.
  EXPECT_EQ(slip.frame({state(2), state(4), {}}), Packets{state(4)[1]});
}

TEST(SlipCues, GoOnceAndKeepTheirInstant) {
  Slip slip;
  EXPECT_EQ(slip.frame({{cue_with_pre_roll(4000)}, {}, {}}), Packets{cue_with_pre_roll(3920)});
  EXPECT_EQ(slip.frame({}), Packets{});
  EXPECT_EQ(slip.frame({{}, {cue_with_pre_roll(8000)}}), Packets{cue_with_pre_roll(8000)});
  EXPECT_EQ(slip.frame({}), Packets{});
  EXPECT_EQ(slip.frame({{cue_with_pre_roll(0)}, {}}), Packets{cue_with_pre_roll(0)});
}

TEST(SlipSubtitles, GoOnceAndInOrder) {
  const auto row = [](const char* text, int line) {
    return in_line(0x43, 2, op47_payload(text), line);
  };
  Slip slip;
  EXPECT_EQ(slip.frame({{row("A", 12), row("B", 575)}, {row("C", 12)}}),
            (Packets{row("A", 12), row("B", 12), row("C", 12)}));
  EXPECT_EQ(slip.frame({}), Packets{});
}

TEST(SlipOthers, GoOnceAheadOfTheNextPicturesOwn) {
  const auto other = [](std::uint8_t number, int line) { return in_line(0x51, 1, {number}, line); };
  Slip slip;
  EXPECT_EQ(slip.frame({{other(1, 12), other(2, 575)}, {other(3, 12), other(4, 575)}}),
            (Packets{other(1, 12), other(2, 12), other(3, 12), other(4, 575)}));
  EXPECT_EQ(rules(slip.findings), "");
  EXPECT_EQ(slip.frame({}), Packets{});
}

TEST(SlipOthers, WhatNoFrameTakesIsReported) {
  Slip slip;
  slip.converter.add({in_line(0x61, 2, bytes("8C C1 C2"), 9), in_line(0x51, 1, {1}, 9)},
                     slip.findings);
  slip.converter.add({cue_with_pre_roll(4000)}, slip.findings);
  slip.tally.in = 3;
  slip.converter.abandon(slip.tally, slip.findings);
  EXPECT_EQ(rules(slip.findings), "no-frame no-frame no-frame");
}

// The pictures that were dropped or repeated, of 1000 that are each `drift` late.
std::vector<int> slips_at(Time drift, int cue_on = -1) {
  FrameSynchroniser synchroniser(kSlipHd, kSlipHd.rate);
  Tally tally;
  Findings findings;
  Packets packets;
  std::vector<int> slips;
  for (int picture = 0; picture < 1000; ++picture) {
    const Time shown = picture * (kSlot + drift);
    for (; synchroniser.sends_before(shown); slips.push_back(picture))
      synchroniser.send(packets, tally, findings);
    synchroniser.add(shown, picture == cue_on ? Packets{cue_with_pre_roll(4000)} : Packets{}, tally,
                     findings);
    if (synchroniser.is_due()) {
      synchroniser.send(packets, tally, findings);
    } else {
      slips.push_back(picture);
    }
  }
  return slips;
}

// The latency rose just as the sink took a frame, so it waited three slots longer for that one.
TEST(Synchroniser, ReportsSlotsThatStayedEmptyAndDoesNotReuseTheOneThatTheSinkChose) {
  FrameSynchroniser synchroniser(kSlipHd, kSlipHd.rate);
  Tally tally;
  Findings findings;
  Packets packets;
  const auto show = [&](Time shown) {
    synchroniser.add(shown, {}, tally, findings);
    return synchroniser.send(packets, tally, findings);
  };
  synchroniser.see(SinkTime{kSecond - (2 * kSlot), 0});
  const Time first = show(kSecond);
  synchroniser.see(SinkTime{first - (30 * kMillisecond), 3 * kSlot});
  EXPECT_EQ(show(kSecond + kSlot), first + kSlot);
  EXPECT_EQ(rules(findings), "frame-slip");
}

TEST(Synchroniser, PutsOffASlipThatWouldFallBetweenACueAndItsSplice) {
  for (const Time drift : {40'000, -40'000}) {
    EXPECT_EQ(slips_at(drift), std::vector{875});
    EXPECT_THAT(slips_at(drift, 860), testing::ElementsAre(testing::Gt(960)));
  }
}

}  // namespace
}  // namespace sdianc::test
