#include <gtest/gtest.h>

#include <random>

#include "rtp/flow_clock.hpp"
#include "rtp/shared_timeline.hpp"
#include "wire/sdp_writer.hpp"

namespace sdianc::test {
namespace {

TEST(RtpTime, TicksSurviveNanoseconds) {
  for (std::int64_t ticks = 1; ticks < 100; ++ticks) {
    EXPECT_EQ(to_rtp_ticks(start_of_tick(ticks)), ticks);
    EXPECT_EQ(to_rtp_ticks(start_of_tick(ticks) - 1), ticks - 1);
  }
  EXPECT_EQ(field_ticks({25, 1}), 1800);
  EXPECT_EQ(field_ticks({30, 1}), 1500);
  EXPECT_EQ(field_ticks({30000, 1001}), 1501);
}

// Fifteen hours, so past the wrap, from a sender whose clock is 100 ppm off.
TEST(RtpTime, FollowsDriftAndHidesJitter) {
  constexpr Time kSlowPeriod = 200 * kMillisecond;
  for (const Time drift : {-kSlowPeriod / 10'000, kSlowPeriod / 10'000}) {
    std::mt19937 random(3);
    FlowClock clock;
    SharedTimeline timeline;
    Findings findings;
    Time last = 0;
    for (std::uint32_t frame = 0; frame < 15 * 3600 * 5; ++frame) {
      const Time sent = frame * (kSlowPeriod + drift);
      const Time jitter = frame % 3 == 2 ? 0 : static_cast<Time>(random() % (30 * kMillisecond));
      const Time pts = clock.next_frame(frame * 18000, {sent + jitter, true}, findings);
      ASSERT_TRUE(frame < 20 || std::abs(pts - sent) < 2 * kMillisecond) << frame;
      ASSERT_TRUE(frame < 20 || std::abs(pts - last - kSlowPeriod) < 2 * kMillisecond) << frame;
      last = pts;
      const Time picture = sent + (70 * kMillisecond) + (jitter / 2);
      const Time of_packets = pts + timeline.shift_of_packets(frame * 18000, pts);
      ASSERT_EQ(picture + timeline.shift_of_frame(frame * 18000, picture), of_packets) << frame;
    }
    EXPECT_TRUE(findings.empty());
  }
}

TEST(RtpTime, PacketsThatAreSlowToRestartDoNotPartTheFlows) {
  for (const bool packets_go_on : {false, true}) {
    SharedTimeline timeline;
    int partings = 0;
    for (std::uint32_t frame = 0; frame < 30; ++frame) {
      const Time time = frame * kFallbackPeriod;
      if (frame < 10 || packets_go_on) timeline.shift_of_packets(frame * 3600, time);
      timeline.shift_of_frame((frame * 3600) + (frame < 10 ? 0 : 1'000'000'000), time);
      partings += timeline.just_parted() ? 1 : 0;
    }
    EXPECT_EQ(partings, packets_go_on ? 1 : 0);
    EXPECT_EQ(timeline.shared(), !packets_go_on);
  }
}

TEST(Sdp, HasEachLineThatSt2110AsksFor) {
  const SentPath first{
      "239.100.9.10", 50000, 32, "192.168.100.2", {0x7C, 0xE9, 0xD3, 0x1B, 0x9A, 0x0F}};
  const SentPath second{"ff3e::1", 50020, 32, "2001:db8::2"};
  EXPECT_EQ(write_sdp({"ANC\r\na=x", 7, 2, 100, {60000, 2002}, 133, "", "", {first, second}}),
            "v=0\r\n"
            "o=- 7 2 IN IP4 192.168.100.2\r\n"
            "s=ANC  a=x\r\n"
            "t=0 0\r\n"
            "a=group:DUP primary secondary\r\n"
            "m=video 50000 RTP/AVP 100\r\n"
            "c=IN IP4 239.100.9.10/32\r\n"
            "a=source-filter: incl IN IP4 239.100.9.10 192.168.100.2\r\n"
            "a=rtpmap:100 smpte291/90000\r\n"
            "a=fmtp:100 VPID_Code=133; exactframerate=30000/1001; SSN=ST2110-40:2018\r\n"
            "a=ts-refclk:localmac=7C-E9-D3-1B-9A-0F\r\n"
            "a=mediaclk:sender\r\n"
            "a=mid:primary\r\n"
            "m=video 50020 RTP/AVP 100\r\n"
            "c=IN IP6 ff3e::1\r\n"
            "a=source-filter: incl IN IP6 ff3e::1 2001:db8::2\r\n"
            "a=rtpmap:100 smpte291/90000\r\n"
            "a=fmtp:100 VPID_Code=133; exactframerate=30000/1001; SSN=ST2110-40:2018\r\n"
            "a=ts-refclk:localmac=00-00-00-00-00-00\r\n"
            "a=mediaclk:sender\r\n"
            "a=mid:secondary\r\n");
}

}  // namespace
}  // namespace sdianc::test
