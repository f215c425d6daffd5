// The checks over time, and frames made from timestamps alone.
#include <gmock/gmock.h>

#include "check/stream_checker.hpp"
#include "inspect/survey/frame_grouper.hpp"
#include "support/payloads.hpp"
#include "wire/pes.hpp"

namespace sdianc::test {
namespace {

constexpr Rate kNtsc{30000, 1001};

// "12:service-stopped 20:service-returned"
std::string follow(int frames, const std::function<Packets(int)>& of_frame, Rate rate = kNtsc,
                   bool pulled_down = false) {
  StreamChecker checker;
  std::string text;
  for (int frame = 0; frame < frames; ++frame) {
    Findings findings;
    checker.follow(of_frame(frame),
                   {.rate = rate,
                    .number = static_cast<std::uint64_t>(frame),
                    .picture = {.repeats_fields = pulled_down}},
                   findings);
    if (!findings.empty())
      text += (text.empty() ? "" : " ") + std::to_string(frame) + ":" + rules(findings);
  }
  return text;
}

std::string follow(Id id, const std::vector<Bytes>& payloads, Rate rate = kNtsc) {
  return follow(
      static_cast<int>(payloads.size()),
      [&](int frame) { return Packets{at(build(id.did, id.sdid, payloads[frame]), 9)}; }, rate);
}

std::string follow_timecode(unsigned kind, const std::vector<std::uint32_t>& times, Rate rate) {
  std::vector<Bytes> payloads;
  payloads.reserve(times.size());
  for (const std::uint32_t time : times) payloads.push_back(timecode_payload(kind, time));
  return follow({0x60, 0x60}, payloads, rate);
}

TEST(History, AServiceStopsAndReturns) {
  const auto when = [](bool present) { return present ? Packets{at(cc(), 9)} : Packets{}; };
  EXPECT_EQ(follow(100, [&](int frame) { return when(frame < 10 || frame >= 40); }),
            "15:service-stopped 40:service-returned");
  EXPECT_EQ(follow(100, [&](int frame) { return when(frame % 10 == 0); }), "")
      << "slow but regular";
  EXPECT_EQ(follow(100, [&](int frame) { return when(frame == 3); }), "") << "once";
  EXPECT_EQ(
      follow(100,
             [&](int frame) {
               return frame < 10
                          ? Packets{at(
                                build(0x41, 7, scte104_payload({splice_request(1, 1, 4000)})), 9)}
                          : Packets{};
             }),
      "")
      << "a repeated cue";
}

TEST(History, TimecodeJumps) {
  EXPECT_EQ(follow_timecode(0, {0x23595923, 0x23595924, 0x00000000}, {25, 1}), "");
  EXPECT_EQ(follow_timecode(0, {0x00000001, 0x00000003, 0x00000004, 0x00000004}, {25, 1}),
            "1:timecode-jump 3:timecode-jump");
  EXPECT_EQ(follow_timecode(1, {0x00005969, 0x00010042}, kNtsc), "") << "drop frame";
  EXPECT_EQ(follow_timecode(1, {0x00095969, 0x00100040}, kNtsc), "") << "the tenth minute";
  EXPECT_EQ(follow_timecode(1, {0x00005929, 0x00010002}, kNtsc), "1:timecode-jump");
  EXPECT_EQ(follow_timecode(1, {0x00000001, 0x00008001, 0x00000002}, {60, 1}), "");
  EXPECT_EQ(follow_timecode(1, {0x00000001, 0x00008001, 0x00008002}, {60, 1}), "2:timecode-jump");
  EXPECT_EQ(follow_timecode(0, {1, 1, 2, 2, 3}, {60, 1}), "") << "LTC counts pairs";
  EXPECT_EQ(follow_timecode(0, {1, 1, 1}, {60, 1}), "2:timecode-jump");
}

TEST(History, TimecodeFollowsOnThroughPullDown) {
  const auto pictures = [](std::uint32_t skipped) {
    return [skipped](int picture) {
      constexpr std::array kFirstFields{0U, 3U, 5U, 8U, 10U, 13U, 15U};
      Packets packets;
      for (unsigned field = kFirstFields[picture]; field < kFirstFields[picture + 1]; ++field) {
        const std::uint32_t time = (field / 2) + (field >= 8 ? skipped : 0);
        packets.push_back(at(build(0x60, 0x60, timecode_payload(1 + (field % 2), time)), 9));
        if (field % 2 == 0) packets.push_back(at(build(0x60, 0x60, timecode_payload(0, time)), 10));
      }
      return packets;
    };
  };
  EXPECT_EQ(follow(6, pictures(0), kNtsc, true), "");
  EXPECT_EQ(follow(6, pictures(1), kNtsc, true), "3:timecode-jump timecode-jump");
}

TEST(History, CaptionCountersAndCounts) {
  EXPECT_EQ(follow({0x61, 1}, {cdp_payload(0xFFFF), cdp_payload(0), cdp_payload(1)}), "");
  EXPECT_EQ(follow({0x61, 1}, {cdp_payload(1), cdp_payload(3), cdp_payload(4)}),
            "1:caption-counter-jump");
  EXPECT_EQ(follow({0x61, 1}, {cdp_payload(1, 4, 10)}), "0:caption-count");
  EXPECT_EQ(follow({0x61, 1}, {cdp_payload(1)}, {60000, 1001}), "0:caption-count");
  EXPECT_EQ(follow({0x61, 1}, {cdp_payload(1, 7, 10)}, {60000, 1001}), "");
}

TEST(History, ThePayloadIdChanges) {
  EXPECT_EQ(follow({0x41, 1}, {bytes("85 06 20 01"), bytes("85 06 20 01"), bytes("85 26 A0 01")}),
            "2:payload-id-changed");
}

TEST(History, ACueHasTooLittlePreRoll) {
  const auto cue = [](int type, int pre_roll) {
    return scte104_payload({splice_request(type, 1, pre_roll)});
  };
  EXPECT_EQ(follow({0x41, 7}, {cue(1, 4000), cue(1, 0), cue(2, 100), cue(1, 3999), cue(1, 3999)}),
            "3:cue-pre-roll");
}

TEST(History, UserWordsOfAServiceNeedParity) {
  EXPECT_EQ(
      follow(1,
             [](int) { return Packets{at(with_checksum(words("161 102 203 28C 194 12C")), 9)}; }),
      "0:payload-parity");
}

struct Grouping {
  void add(std::int64_t stamp, int line = 9) {
    grouper.add(stamp % kPtsModulus, Field::Progressive, Packets{at(cc(), line)}, {});
  }
  // "0:2 1:2": each frame's number and packets, and then its findings.
  std::string finish() {
    grouper.finish();
    return text;
  }

  std::string text;
  Rate rate;
  FrameGrouper grouper{kPtsModulus, {}, [this](AncFrame& frame, Rate its_rate) {
                         rate = its_rate;
                         text += (text.empty() ? "" : " ") + std::to_string(frame.number) + ":" +
                                 std::to_string(frame.packets.size()) + rules(frame.findings);
                       }};
};

TEST(FrameGrouper, JoinsFieldsCountsEmptyFramesAndCrossesTheWrap) {
  Grouping grouping;
  for (const int frame : {0, 1, 2, 3, 7, 8}) {
    grouping.add(kPtsModulus - 7200 + (frame * std::int64_t{3600}));
    grouping.add(kPtsModulus - 5400 + (frame * std::int64_t{3600}), 572);
  }
  EXPECT_EQ(grouping.finish(), "0:2 1:2 2:2 3:2 7:2 8:2");
  EXPECT_EQ(grouping.rate, (Rate{25, 1}));
}

TEST(FrameGrouper, OneBadStampOrAJumpCostsNoFrame) {
  for (const std::int64_t error : {-900'000, 900'000}) {
    Grouping grouping;
    for (std::int64_t frame = 0; frame < 6; ++frame)
      grouping.add(1'000'000 + (frame * 3600) + (frame == 3 ? error : 0));
    EXPECT_EQ(grouping.finish(), "0:1 1:1 2:1 3:1timestamp-jump 4:1 5:1");
  }
  Grouping grouping;
  for (std::int64_t frame = 0; frame < 6; ++frame)
    grouping.add((frame * 3600) + (frame < 3 ? 900'000 : 0));
  EXPECT_EQ(grouping.finish(), "0:1 1:1 2:1 3:1timestamp-jump 4:1 5:1");
}

TEST(FrameGrouper, ChecksThePtsAgainstTheVideoAndWithinAField) {
  const auto offsets = [](const std::vector<int>& fields, int shift, int between_lines) {
    std::uint64_t count = 0;
    FrameGrouper grouper(kPtsModulus, {}, [&](AncFrame& frame, Rate) {
      count += frame.findings.count(Rule::PtsOffset);
    });
    int field = 0;
    for (int frame = 0, picture = 0; frame < 40; ++frame) {
      for (; field <= 2 * frame; field += fields[picture++ % fields.size()])
        grouper.follow_video(9000 + (field * 3003 / 2));
      const int stamp = 9000 + (frame * 3003) + shift;
      grouper.add(stamp, Field::Progressive, Packets{at(cc(), 9)}, {});
      grouper.add(stamp + between_lines, Field::Progressive, Packets{at(cc(), 11)}, {});
      grouper.add(stamp + 90, Field::Progressive, Packets{at(cc(), 572)}, {});
    }
    grouper.finish();
    return count;
  };
  EXPECT_EQ(offsets({2}, -180, 0), 0U);
  EXPECT_EQ(offsets({2}, 190, 0), 40U);
  EXPECT_EQ(offsets({2}, 0, 1), 40U);
  EXPECT_EQ(offsets({1}, 0, 0), 0U) << "field pictures";
  EXPECT_EQ(offsets({3, 2}, 0, 0), 0U) << "pull-down";
  EXPECT_EQ(offsets({3, 2}, 700, 0), 40U);
}

}  // namespace
}  // namespace sdianc::test
