// The sender's times and cues, and what is kept from tsdemux.
#include "ts/sender_timeline.hpp"

#include <gtest/gtest.h>

#include "support/ts_writer.hpp"
#include "ts/transport_reader.hpp"
#include "wire/scte35_section.hpp"

namespace sdianc::test {
namespace {

constexpr std::int64_t kPeriodTicks = 3600;

// Sends frames whose packets are ten frames ahead, and counts those that get the picture's time.
// `damage` may change the PCR, the picture's time or the packets' at a frame.
int matches(int frames, const std::function<void(int, std::array<std::int64_t, 3>&)>& damage) {
  SenderTimeline timeline;
  Findings findings;
  std::array<Time, 16> of_packets{};
  int count = 0;
  for (int frame = 0; frame < frames; ++frame) {
    std::array<std::int64_t, 3> times{frame * kPeriodTicks, (frame + 5) * kPeriodTicks,
                                      (frame + 15) * kPeriodTicks};
    damage(frame, times);
    for (std::int64_t& time : times) time &= kPtsModulus - 1;
    timeline.add_pcr(times[0]);
    of_packets[(frame + 10) % 16] = timeline.add_pes(kAncPid, times[2]);
    const Time shown = timeline.add_picture(times[1], times[1], findings).shown;
    count += shown == of_packets[frame % 16] ? 1 : 0;
  }
  return count;
}

TEST(SenderTimeline, EqualTimesStayEqualThroughTwoWraps) {
  constexpr int kFrames = 5000;
  EXPECT_EQ(matches(kFrames,
                    [](int /*frame*/, auto& times) {
                      for (std::int64_t& time : times) time *= 1000;
                    }),
            kFrames - 10);
}

TEST(SenderTimeline, OneDamagedTimeCostsAtMostItsOwnFrame) {
  for (const std::size_t which : {0U, 1U, 2U}) {
    for (const std::int64_t error : {-900'000, -45'000, 45'000, 900'000}) {
      EXPECT_EQ(
          matches(300, [&](int frame, auto& times) { times[which] += frame == 100 ? error : 0; }),
          which == 0 ? 290 : 289)
          << which << " " << error;
    }
  }
}

TEST(TransportReader, ACueThatNeverGetsWholeIsReported) {
  struct Cues : TransportReader::Listener {
    void on_splice_section(const TsStream& /*stream*/, ByteView section) override {
      read += read_splice_info(section, findings) ? 1 : 0;
    }
    int read = 0;
    Findings findings;
  };
  const auto outcome = [](const TsPackets& packets) {
    Cues cues;
    TransportReader reader(cues, {});
    reader.push(join(packets), cues.findings);
    reader.finish(cues.findings);
    return std::pair(cues.read, rules(cues.findings));
  };
  // A time_signal with one descriptor, in two transport packets.
  const Bytes cue = with_mpeg_crc(
      join({bytes("FC 30 DC 00 00 00 00 00 00 00 FF F0 01 06 7F 00 CA F0 C8"), Bytes(200, 1)}));
  const TsPackets sent =
      TsWriter().tables({{500, 0x86, {}}}).table(500, cue).table(500, cue).packets;
  EXPECT_EQ(outcome(sent), std::pair(2, std::string()));

  TsPackets repeated = sent;
  repeated.insert(repeated.begin() + 2, sent[2]);
  EXPECT_EQ(outcome(repeated), std::pair(2, std::string()));

  TsPackets too_long = sent;
  too_long[2][6] |= 0x04;
  EXPECT_EQ(outcome(too_long), std::pair(1, std::string("scte35-syntax")));
}

}  // namespace
}  // namespace sdianc::test
