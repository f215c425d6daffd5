// The services through a change of format, with no element.
#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include <random>

#include "convert/frame_converter.hpp"
#include "support/conversion.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;

constexpr Rate k2398{24000, 1001};
constexpr Rate k2997{30000, 1001};
constexpr Rate k5994{60000, 1001};
constexpr VideoShape k1080i30{1920, 1080, k2997, true};
constexpr VideoShape k720p60{1280, 720, k5994};
constexpr VideoShape k1080i25{1920, 1080, {25, 1}, true};
constexpr VideoShape k1080p50{1920, 1080, {50, 1}};
constexpr VideoShape k1080p25{1920, 1080, {25, 1}};
constexpr VideoShape k1080p24{1920, 1080, k2398};
constexpr Id kTimecode{0x60, 0x60};

Packet packet(int did, int sdid, const Bytes& data, int line = 9) {
  return at(build(did, sdid, data), line);
}

// Each frame of the source is there before the output reaches its time.
struct Conversion {
  Conversion(VideoShape from, VideoShape to, Reframing reframing = Reframing::Keep) : source(from) {
    converter.set_format({.shape = to, .reframing = reframing});
  }

  const Packets& next(const std::function<Packets(int)>& of_frame) {
    const Rate rate = converter.format().shape.rate;
    for (; time_of_frame(added, source.rate) < time_of_frame(made + 1, rate) - kMillisecond;
         ++added) {
      SourceFrame frame{
          .times = {time_of_frame(added, source.rate) + offset, {}, source.rate.period()},
          .shape = source,
          .packets = of_frame(added)};
      converter.add(std::make_shared<SourceFrame>(std::move(frame)), 0, tally, findings);
    }
    converter.convert({time_of_frame(made++, rate), rate.period()}, packets, tally, findings);
    return packets;
  }

  std::vector<Packets> run(const std::vector<Packets>& frames, int count) {
    std::vector<Packets> all;
    while (count-- > 0)
      all.push_back(next([&](int n) { return n < std::ssize(frames) ? frames[n] : Packets{}; }));
    return all;
  }

  // Those of each frame, joined by commas.
  std::vector<std::string> labels(const std::vector<Packets>& frames, int count) {
    std::vector<std::string> all;
    for (const Packets& frame : run(frames, count)) {
      std::string& text = all.emplace_back();
      for (const Packet& each : only(kTimecode, frame))
        text += (text.empty() ? "" : ", ") + address_of(each, converter.format().shape.rate);
    }
    return all;
  }

  VideoShape source;
  Time offset = 0;
  FrameConverter converter;
  Tally tally;
  Findings findings;
  Packets packets;
  int added = 0;
  int made = 0;
};

TEST(ConvertCaptions, OneCdpBecomesTwo) {
  Conversion conversion(k1080i30, k720p60);
  const auto out = conversion.run(
      {{packet(0x61, 1, cdp_of(9, k2997, bytes("FC 94 2C FD 80 80 FF 02 21 FE 41 00")))}}, 2);
  const auto padding = [](int count) { return join(std::vector(count, bytes("FA 00 00"))); };
  EXPECT_EQ(bytes_of(out[0].at(0)),
            join({bytes("96 69 2B 7F 43 00 00 72 EA FC 94 2C FF 02 21 FE 41 00"), padding(7),
                  bytes("74 00 00 51")}));
  EXPECT_EQ(bytes_of(out[1].at(0)),
            join({bytes("96 69 2B 7F 43 00 01 72 EA FD 80 80"), padding(9), bytes("74 00 01 7B")}));
}

TEST(ConvertCaptions, AServiceListInPartsGoesOutWhole) {
  const Bytes english = bytes("E1 65 6E 67 C1 3F FF");
  const Bytes spanish = bytes("E2 73 70 61 C2 3F FF");
  Conversion conversion(k720p60, k1080i30);
  const auto out = conversion.run(
      {{packet(0x61, 1, cdp_of(0, k5994, {}, 0x73, join({bytes("73 C1"), english})))},
       {packet(0x61, 1, cdp_of(1, k5994, {}, 0x67, join({bytes("73 91"), spanish})))}},
      1);
  EXPECT_EQ(bytes_of(out[0].at(0)), cdp_of(0, k2997, bytes("FC 80 80 FD 80 80"), 0x77,
                                           join({bytes("73 D2"), english, spanish})));
}

TEST(ConvertCaptions, Line21PacketsKeepTheirLinesAndLoseOnlyPadding) {
  const auto both = [](const char* first, const char* second) {
    return Packets{packet(0x61, 2, bytes(first), 11), packet(0x61, 2, bytes(second), 12)};
  };
  // Both fields in every frame, and every other slot unused.
  Conversion conversion(k720p60, k1080i30);
  CaptionData data;
  for (const Packets& frame :
       conversion.run({both("8C 94 2C", "0C C1 C2"), both("8C 80 80", "0C 80 80"),
                       both("8C 94 2C", "0C 80 80"), both("8C 80 80", "0C 43 C4"),
                       both("8C CE 45", "0C 80 80"), both("8C 80 80", "0C 80 80")},
                      4)) {
    EXPECT_EQ(places(frame), "61/02@11+0 61/02@573+0");
    for (const Packet& each : frame) {
      const Bytes pair = bytes_of(each);
      EXPECT_EQ(pair[0], each.location.line == 11 ? 0x8C : 0x0C);
      data.add_pair(pair[0] == 0x8C ? 0 : 1, (pair[1] << 8) | pair[2]);
    }
  }
  EXPECT_THAT(data.pairs[0], ElementsAre(0x942C, 0x942C, 0xCE45));
  EXPECT_THAT(data.pairs[1], ElementsAre(0xC1C2, 0x43C4));
}

TEST(ConvertCaptions, WhatTheNewRateCannotCarryIsReported) {
  Conversion conversion(k1080i30, k1080i25);
  CaptionData out;
  for (int frame = 0; frame < 2000; ++frame) {
    out.add(conversion.next([](int n) {
      return Packets{packet(0x61, 1, cdp_of(n, k2997, n < 2000 ? bytes("FC C1 C2") : Bytes()))};
    }));
  }
  EXPECT_GT(conversion.findings.count(Rule::Limit), 0U);
  EXPECT_EQ(out.pairs[0].size() + conversion.findings.count(Rule::Limit), 2000U);
}

TEST(ConvertCaptions, ABacklogAtTheEndIsReported) {
  Conversion conversion(k1080i30, k720p60);
  conversion.run({{packet(0x61, 1, cdp_of(0, k2997, bytes("FC C1 C2 FD C1 C2")))}}, 1);
  conversion.converter.finish(conversion.tally, conversion.findings);
  EXPECT_EQ(rules(conversion.findings), "no-frame");
}

TEST(ConvertTimecode, APairOfFramesBecomesTwoFieldsByteForByte) {
  const Bytes first = bytes("38 00 60 00 30 00 30 00 40 00 00 00 10 00 00 00");
  const Bytes second = bytes("30 08 60 00 30 00 B0 00 40 00 00 00 10 00 00 00");
  const auto out =
      Conversion(k720p60, k1080i30)
          .run({{at(build(0x60, 0x60, first), 9, 1296)}, {at(build(0x60, 0x60, second), 9, 1296)}},
               1)[0];
  EXPECT_EQ(places(out), "60/60@9+1928 60/60@571+1928");
  EXPECT_EQ(bytes_of(out.at(0)), first);
  EXPECT_EQ(bytes_of(out.at(1)), second);
}

std::vector<Packets> counted(LabelClock clock, int frames, unsigned kind = 1, int repeats = 1) {
  std::vector<Packets> all;
  for (; frames > 0; --frames, clock.tick())
    all.insert(all.end(), repeats, {packet(0x60, 0x60, clock.payload(kind))});
  return all;
}

TEST(ConvertTimecode, GoesThroughRealTime) {
  EXPECT_THAT(Conversion(k1080p25, k1080i30).labels(counted({25, false, {10, 0, 0, 12}}, 2), 2),
              ElementsAre("10:00:00;15 VITC1, 10:00:00;15 VITC2*",
                          "10:00:00;16 VITC1, 10:00:00;16 VITC2*"));
  EXPECT_THAT(Conversion(k1080p24, k720p60).labels(counted({24, false, {1, 2, 3, 20}}, 2), 3),
              ElementsAre("01:02:03:25 VITC1", "01:02:03:25 VITC2*", "01:02:03:26 VITC1"));
  EXPECT_THAT(
      Conversion(k1080i30, k720p60).labels(counted({30, true, {0, 0, 59, 29}}, 2, 0), 4),
      ElementsAre("00:00:59;29 LTC", "00:00:59;29 LTC", "00:01:00;02 LTC", "00:01:00;02 LTC"));
  EXPECT_THAT(
      Conversion(k1080p50, k1080p25).labels(counted({25, false, {23, 59, 59, 24}}, 3, 0, 2), 3),
      ElementsAre("23:59:59:24 LTC", "00:00:00:00 LTC", "00:00:00:01 LTC"));
}

TEST(ConvertTimecode, FollowsAJumpAndStopsWithItsSource) {
  auto frames = counted({25, false, {1, 0, 0, 0}}, 1);
  frames.push_back(counted({25, false, {2, 0, 0, 0}}, 1)[0]);
  EXPECT_THAT(Conversion(k1080p25, k1080p50).labels(frames, 5),
              ElementsAre("01:00:00:00 VITC1", "01:00:00:00 VITC2*", "02:00:00:00 VITC1",
                          "02:00:00:00 VITC2*", ""));
}

TEST(ConvertTimecode, KeepsUserBitsAndMovesTheGroupFlags) {
  Bytes payload = timecode_payload(1, 0x10008000);  // Flag 0, which is bit 27 at 25.
  for (std::size_t i = 1; i < 16; i += 2) payload[i] = static_cast<std::uint8_t>(i << 4);
  const Bytes out =
      bytes_of(Conversion(k1080p25, k720p60).run({{packet(0x60, 0x60, payload)}}, 1)[0].at(0));
  for (std::size_t i = 1; i < 16; i += 2) EXPECT_EQ(out[i] >> 4, i);
  EXPECT_EQ(out[10] & 0x80, 0x80);
  EXPECT_EQ(out[14] & 0x80, 0);
}

TEST(ConvertAfd, FollowsTheScaler) {
  const auto convert = [](const char* afd, Reframing reframing, VideoShape to = k720p60) {
    return bytes_of(
        Conversion(k1080i30, to, reframing).run({{packet(0x41, 5, bytes(afd))}}, 1)[0].at(0));
  };
  EXPECT_EQ(convert("44 0 0 0 0 0 0 0", Reframing::Letterbox), bytes("50 0 0 0 0 0 0 0"));
  EXPECT_EQ(convert("40 0 0 0 0 0 0 0", Reframing::Pillarbox), bytes("4C 0 0 0 0 0 0 0"));
  EXPECT_EQ(convert("4C 0 0 30 C0 EF C6 90", Reframing::CentreCut), bytes("48 0 0 0 0 0 0 0"));
  EXPECT_EQ(convert("50 0 0 0 0 0 0 0", Reframing::CropBars, k1080i30), bytes("54 0 0 0 0 0 0 0"));
  EXPECT_EQ(convert("4C 0 0 30 C0 EF C6 90", Reframing::Keep), bytes("4C 0 0 30 C0 9F C4 60"));
  EXPECT_EQ(convert("24 0 0 C0 C0 80 C3 B8", Reframing::Keep), bytes("24 0 0 0 0 0 0 0"));
}

TEST(ConvertState, IsInEveryFieldUntilItsSourceStops) {
  const Packets state{packet(0x41, 0x0C, hdr_payload(), 14), at(afd(), 9)};
  std::vector<std::string> seen;
  for (const Packets& frame : Conversion(k1080p25, k1080i30).run({state, state}, 4))
    seen.push_back(places(frame));
  const std::string both = "41/05@11+0 41/0C@14+0 41/05@573+0 41/0C@576+0";
  EXPECT_THAT(seen, ElementsAre(both, both, "41/05@11+0 41/0C@14+0", ""));
}

Packet cue(int pre_roll, int line = 12, const char* timestamp = "00") {
  return packet(0x41, 7, scte104_payload({splice_request(1, 42, pre_roll)}, 0, timestamp), line);
}

TEST(ConvertCues, ThePreRollKeepsTheInstantAndCopiesGo) {
  const auto out = Conversion(k720p60, k1080i30).run({{}, {cue(4000)}, {cue(4000)}}, 3);
  EXPECT_EQ(out, (std::vector<Packets>{
                     {at(words_of(cue(4017)), 12, 0, Channel::Luma, Field::First)}, {}, {}}));
  const auto back = Conversion(k1080i30, k720p60).run({{cue(4000, 575)}}, 2);
  EXPECT_EQ(back, (std::vector<Packets>{{at(words_of(cue(4000)), 12, 0)}, {}}));
}

TEST(ConvertCues, TimesThatCountFramesAreConverted) {
  Packets first = counted({25, false, {10, 0, 0, 0}}, 1)[0];
  first.push_back(cue(4000, 12, "02 0A 00 00 0C"));
  // 10:00:00:12 is 0.48 s on, and 10:00:00:00 becomes ;01, so ;15 is 13 ms before that.
  EXPECT_EQ(bytes_of(only({0x41, 7}, Conversion(k1080p25, k1080i30).run({first}, 1)[0]).at(0)),
            bytes_of(cue(4013, 12, "02 0A 00 00 0F")));

  const auto with_extra_frames = [](int frames) {
    auto operations = time_signal_operations();
    operations[1].at(16) = static_cast<std::uint8_t>(frames);
    return scte104_payload(operations);
  };
  EXPECT_EQ(bytes_of(Conversion(k1080i30, k720p60)
                         .run({{packet(0x41, 7, with_extra_frames(15))}}, 1)[0]
                         .at(0)),
            with_extra_frames(30));
}

TEST(ConvertCues, AMessageInPartsLeavesWholeOnOneFrame) {
  const Bytes whole = scte104_payload({splice_request(1, 42, 4000), operation(0xC000, Bytes(300))});
  const Bytes start = join({{0x0C}, Bytes(whole.begin() + 1, whole.begin() + 255)});
  const Bytes end = join({{0x0A}, Bytes(whole.begin() + 255, whole.end())});
  const auto out = Conversion(k720p60, k1080i30)
                       .run({{}, {packet(0x41, 7, start)}, {}, {packet(0x41, 7, end)}}, 2);
  ASSERT_EQ(places(out[0]) + places(out[1]), "41/07@12+0 41/07@12+262");
  EXPECT_EQ(pre_roll_of(out[1][0]), 4017);
  EXPECT_EQ(bytes_of(out[1][1]), end);
}

TEST(ConvertCues, OneThatWaitsForItsPictureOutlivesAStepBack) {
  Conversion conversion(k1080p25, k1080i25);
  conversion.offset = 25 * kMillisecond;
  for (int frame = 0; frame <= 100; ++frame)
    ASSERT_EQ(conversion.next([](int n) { return Packets(n == 100 ? 1 : 0, cue(0)); }), Packets());
  conversion.added = conversion.made = 0;
  const auto out = conversion.run({{}, {cue(4000)}}, 2);
  ASSERT_EQ(places(out[0]) + " " + places(out[1]), "41/07@12+0 41/07@12+0");
  EXPECT_EQ(bytes_of(out[0][0]), bytes_of(cue(0)));
  EXPECT_EQ(pre_roll_of(out[1][0]), 4025);
}

TEST(ConvertCues, AMessageThatNeverEndsIsNotKeptForEver) {
  Conversion conversion(k1080p25, k1080i25);
  std::size_t count = 0;
  // Its parts are empty, so it never outgrows 65535 bytes.
  for (int frame = 0; frame < 1100; ++frame) {
    count +=
        conversion.next([](int n) { return Packets{packet(0x41, 7, bytes(n == 0 ? "0C" : "0E"))}; })
            .size();
  }
  EXPECT_GT(count, 0U);
  EXPECT_GT(conversion.findings.count(Rule::NotConverted), 0U);
  // The last part waits for the next.
  EXPECT_EQ(count + conversion.findings.count(Rule::NoRoom), 1099U);
  conversion.converter.finish(conversion.tally, conversion.findings);
  EXPECT_EQ(conversion.findings.count(Rule::NoFrame), 1U);
}

TEST(ConvertOp47, RowsShareAPacketButNotWithTheirHeader) {
  const auto row = [](const char* address, int descriptor) {
    Bytes payload = op47_payload("Hello");
    payload[4] = static_cast<std::uint8_t>(descriptor);
    std::ranges::copy(bytes(address), payload.begin() + 12);
    payload.pop_back();
    return Packets{packet(0x43, 2, summing_to(0xFF, payload), 12)};
  };
  const auto out = Conversion(k1080p50, k1080p25)
                       .run({row("15 15", 0x95), row("15 8C", 0x15), row("15 9B", 0x95)}, 2);
  ASSERT_EQ(places(out[0]) + " " + places(out[1]), "43/02@12+0 43/02@12+0");
  EXPECT_EQ(bytes_of(out[0][0]).size(), 58U);
  const Bytes both = bytes_of(out[1][0]);
  EXPECT_EQ(Bytes(both.begin(), both.begin() + 9), bytes("51 15 67 02 15 95 00 00 00"));
  EXPECT_EQ(both.at(13), 0x8C);
  EXPECT_EQ(both.at(58), 0x9B);
  EXPECT_EQ(byte_sum(both), 0);
}

TEST(ConvertOp47, RowsOnLineZeroPassAndTheCounterStepsByOneWherePacketsMerge) {
  std::vector<Packets> sent;
  for (int n = 0; n < 6; ++n) {
    Bytes payload = op47_payload("Hello");
    payload[4] = n % 2 == 0 ? 0xE0 : 0x60;
    payload.resize(payload.size() - 2);
    payload.push_back(static_cast<std::uint8_t>(n));
    sent.push_back({packet(0x43, 2, summing_to(0, payload), 12)});
  }
  Conversion conversion(k1080p50, k1080p25);
  int counter = 0;
  for (const Packets& frame : conversion.run(sent, 3)) {
    ASSERT_EQ(frame.size(), 1U);
    const Bytes both = bytes_of(frame[0]);
    EXPECT_EQ(Bytes(both.begin(), both.begin() + 9), bytes("51 15 67 02 E0 60 00 00 00"));
    EXPECT_EQ(both.end()[-2], counter++);
    EXPECT_EQ(byte_sum(both), 0);
  }
  EXPECT_EQ(rules(conversion.findings), "");
}

TEST(ConvertCaptions, TheCdpsOwnTimecodeCountsOnAtTheNewRate) {
  const auto times = [](VideoShape from, VideoShape to, const std::vector<const char*>& sections,
                        int count) {
    std::vector<Packets> sent;
    for (const char* section : sections) {
      Bytes cdp = cdp_of(static_cast<int>(sent.size()), from.rate, {}, 0xC3, Bytes(5));
      cdp.erase(cdp.end() - 9, cdp.end() - 4);
      cdp.pop_back();
      std::ranges::copy(bytes(section), std::inserter(cdp, cdp.begin() + 7));
      sent.push_back({packet(0x61, 1, summing_to(0, cdp))});
    }
    std::string text;
    for (const Packets& frame : Conversion(from, to).run(sent, count)) {
      const Bytes cdp = bytes_of(frame.at(0));
      text += fmt::format("{:02X}, ", fmt::join(cdp.begin() + 7, cdp.begin() + 12, " "));
    }
    return text;
  };
  EXPECT_EQ(times(k1080i30, k720p60, {"71 D0 80 59 A9", "71 D0 81 00 82"}, 4),
            "71 D0 80 59 A9, 71 D0 80 D9 A9, 71 D0 81 00 82, 71 D0 81 80 82, ");
  EXPECT_EQ(times(k720p60, k1080i30,
                  {"71 D0 80 00 05", "71 D0 80 80 05", "71 D0 80 00 06", "71 D0 80 80 06"}, 2),
            "71 D0 80 00 05, 71 D0 80 00 06, ");
  // 10:00:00:12 at 25 is 10:00:00;15.
  EXPECT_EQ(times(k1080i25, k1080i30, {"71 D0 80 00 12"}, 1), "71 D0 80 00 95, ");
}

TEST(ConvertAfd, ACodeOrBarsThatHaveNoMatchAreReportedOnce) {
  const auto findings_for = [](const char* payload, Reframing reframing) {
    Conversion conversion(k1080i25, {720, 576, {25, 1}, true}, reframing);
    conversion.run(std::vector(3, Packets{packet(0x41, 5, bytes(payload), 11)}), 3);
    return rules(conversion.findings);
  };
  EXPECT_EQ(findings_for("4C 00 00 00 00 00 00 00", Reframing::Letterbox), "not-converted");
  EXPECT_EQ(findings_for("24 00 00 C0 C0 83 C3 B4", Reframing::Keep), "not-converted");
  EXPECT_EQ(findings_for("54 00 00 C0 C0 83 C3 B4", Reframing::Keep), "");
}

TEST(ConvertCues, ADurationsFramesStayBelowTheRate) {
  Bytes signal = scte104_payload(time_signal_operations());
  const auto seconds = std::ranges::find(signal, 0x3D);
  seconds[0] = 29;
  seconds[6] = 59;
  const Bytes out =
      bytes_of(Conversion(k720p60, k1080i30).run({{packet(0x41, 7, signal, 12)}}, 1)[0].at(0));
  const auto place = out.begin() + (seconds - signal.begin());
  EXPECT_EQ(std::pair(+place[0], +place[6]), std::pair(30, 0));
}

TEST(ConvertOthers, GoOnceOnLegalLinesAndTheLinksOwnAreCounted) {
  Conversion conversion(k1080p50, {720, 576, {25, 1}, true});
  const auto out = conversion.run({{packet(0x51, 1, {1}, 40), packet(0xE7, 1, Bytes(24))},
                                   {packet(0x51, 1, {2}, 10), packet(0xF4, 0, Bytes(16))}},
                                  2);
  EXPECT_EQ(places(out[0]) + places(out[1]), "51/01@22+0 51/01@322+0");
  const Tally& tally = conversion.tally;
  EXPECT_THAT((std::array{tally.in, tally.added, tally.dropped, tally.out}),
              ElementsAre(4, 0, 2, 2));
}

TEST(ConvertOthers, WhatCannotBeRebuiltPassesWithAFinding) {
  for (const auto& [sent, rate] : {std::pair(packet(0x61, 1, {1, 2}), k5994),
                                   {packet(0x41, 7, {8, 0xFF, 0xFF, 0}), k5994},
                                   {packet(0x61, 1, cdp_payload(0)), Rate{48, 1}},
                                   {packet(0x60, 0x60, timecode_payload(1, 0)), Rate{120, 1}}}) {
    Conversion conversion(k1080i30, {1280, 720, rate});
    const auto out = conversion.run({{sent}}, 2);
    ASSERT_EQ(out[0].size() + out[1].size(), 1U);
    EXPECT_EQ(words_of(out[0][0]), words_of(sent));
    EXPECT_EQ(rules(conversion.findings), "not-converted");
  }
}

TEST(ConvertProperty, NothingIsLostOrRepeatedAtAnyRates) {
  constexpr auto kRates =
      std::to_array<Rate>({k2398, {24, 1}, {25, 1}, k2997, {30, 1}, {50, 1}, k5994, {60, 1}});
  std::mt19937 random(14);
  const auto any_shape = [&](int width) {
    const Rate rate = kRates.at(random() % kRates.size());
    return VideoShape{width, 1080, rate, rate.nominal() <= 30 && random() % 2 == 0};
  };
  for (int round = 0; round < 60; ++round) {
    const VideoShape from = any_shape(2048);
    const VideoShape to = any_shape(1920);
    SCOPED_TRACE(to_string(from.rate) + " to " + to_string(to.rate));
    Conversion conversion(from, to);
    conversion.offset = static_cast<Time>(random() % 4) * kMillisecond;
    CaptionSource captions(from.rate);
    CaptionData sent;
    CaptionData got;
    std::vector<Words> sent_others;
    std::vector<Words> got_others;
    std::vector<Time> splices;
    std::size_t cues = 0;
    const auto source = [&](int n) {
      const bool speaks = n < 3 * from.rate.nominal();
      Packets packets{packet(0x61, 1, captions.next_cdp(speaks))};
      sent.add(packets);
      if (speaks && random() % 3 == 0) {
        packets.push_back(packet(0x51, 1, big_endian(n, 2), 13));
        sent_others.push_back(words_of(packets.back()));
      }
      if (speaks && random() % 9 == 0) {
        packets.push_back(packet(0x41, 7, scte104_payload({splice_request(1, n, 4000)}), 12));
        splices.push_back(time_of_frame(n, from.rate) + conversion.offset + (4 * kSecond));
      }
      return packets;
    };
    for (int frame = 0; frame < 5 * to.rate.nominal(); ++frame) {
      const Packets& out = conversion.next(source);
      const Bytes cdp = bytes_of(only({0x61, 1}, out).at(0));
      ASSERT_EQ(only({0x61, 1}, out).size(), 1U);
      ASSERT_EQ(cdp, cdp_of(frame, to.rate, Bytes(cdp.begin() + 9, cdp.end() - 4)));
      got.add(out);
      for (const Packet& other : only({0x51, 1}, out)) got_others.push_back(words_of(other));
      for (const Packet& each : only({0x41, 7}, out))
        EXPECT_NEAR(time_of_frame(frame, to.rate) + (pre_roll_of(each) * kMillisecond),
                    splices.at(cues++), kMillisecond / 2.0 + 1);
    }
    EXPECT_EQ(got.pairs, sent.pairs);
    EXPECT_EQ(got.triplets, sent.triplets);
    EXPECT_EQ(got_others, sent_others);
    EXPECT_EQ(cues, splices.size());
    conversion.converter.finish(conversion.tally, conversion.findings);
    EXPECT_EQ(rules(conversion.findings), "");
    EXPECT_EQ(conversion.tally.in + conversion.tally.added,
              conversion.tally.out + conversion.tally.dropped);
  }
}

}  // namespace
}  // namespace sdianc::test
