// st2038demux behind a stock tsdemux, on feeds that arrive as from a real encoder.
#include "support/feed.hpp"
#include "support/harness.hpp"

namespace sdianc::test {
namespace {

using testing::IsEmpty;
using testing::SizeIs;

std::string receiver(const Codec& codec, bool decode_first, const std::string& settings = "") {
  const std::string decoder = fmt::format(" ! {} max-threads=1", codec.decoder);
  return out_of_transport_stream("identity",
                                 codec.parser + (decode_first ? decoder : "") + " name=before") +
         settings + (decode_first ? "" : decoder) + " ! fakesink name=out async=false";
}

class Live : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ST2038_IN_TS(); }
};

TEST_F(Live, VideoMayComeLongBeforeItsPacketsAtNoMoreLatency) {
  const PacketsOfFrame rare = [](int frame) {
    return frame % 40 == 7 ? numbered(frame) : Packets{};
  };
  for (const bool decode_first : {false, true}) {
    for (const PacketsOfFrame& packets : {PacketsOfFrame(two_lines), rare}) {
      LivePipeline pipeline(receiver(kH264, decode_first));
      const Seen seen(pipeline, "out.sink");
      ASSERT_EQ(pipeline.receive_all(transmit({.packets = packets})), "");
      EXPECT_THAT(seen.pictures(), SizeIs(150));
      EXPECT_THAT(seen.wrong(packets), IsEmpty()) << decode_first;
      EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
      EXPECT_EQ(pipeline.latency_at("demux"), pipeline.latency_at("before") + kFrame);
    }
  }
}

TEST_F(Live, CrossesThePtsWrap) {
  for (const Codec& codec : {kH264, kH265, kMpeg2}) {
    for (const bool decode_first : {false, true}) {
      // The second wrap has a key frame among the pictures that get no PTS.
      for (const int wrap_frame : {67, 85}) {
        // avdec_h265 then gives later pictures each other's times.
        if (decode_first && wrap_frame == 85 && codec.stream_type == kH265.stream_type) continue;
        SCOPED_TRACE(fmt::format("{} {} {}", codec.name, decode_first, wrap_frame));
        LivePipeline pipeline(receiver(codec, decode_first));
        const Seen seen(pipeline, "out.sink");
        ASSERT_EQ(
            pipeline.receive_all(transmit(
                {.codec = codec, .first_pts = (std::int64_t{1} << 33) - (wrap_frame * 3600L)})),
            "");
        EXPECT_THAT(seen.pictures(), SizeIs(150));
        EXPECT_THAT(seen.wrong(), IsEmpty()) << pipeline.messages.findings();
      }
    }
  }
}

// tsdemux passes on a loss that its source has flagged, as an RTP depayloader does. Of one that it
// finds itself, it only warns.
TEST_F(Live, ALostTransportPacketIsReportedWithNoAligner) {
  for (const bool flagged : {true, false}) {
    if (!flagged) {
      SKIP_BEFORE_GSTREAMER(28, "A warning of this loss from tsdemux");
    }
    Transmission stream = transmit({.video_lead = 100 * kMillisecond});
    const auto lost = std::ranges::find_if(stream, [](const Timed& each) {
      return pid_of(each.packet) == kAncPid && each.frame == 70;
    });
    const auto when = static_cast<GstClockTime>(lost->at);
    stream.erase(lost);
    LivePipeline pipeline(receiver(kH264, false));
    pipeline.on_buffer("network.src", [&](Buffer& datagram) {
      if (flagged && GST_BUFFER_DTS(datagram.get()) == when)
        GST_BUFFER_FLAG_SET(writable(datagram), GST_BUFFER_FLAG_DISCONT);
    });
    const Seen seen(pipeline, "out.sink");
    ASSERT_EQ(pipeline.receive_all(stream), "");
    EXPECT_THAT(seen.wrong(), testing::Contains(70));
    EXPECT_THAT(pipeline.messages.findings() + pipeline.messages.warnings(),
                HasSubstr(flagged ? "ts-continuity" : "CONTINUITY"));
  }
}

TEST_F(Live, TheLongestLatencyWorks) {
  LivePipeline pipeline(receiver(kH264, false, "latency=10000000000"));
  const Seen seen(pipeline, "out.sink");
  ASSERT_EQ(pipeline.receive_all(transmit({.frames = 450, .anc_lead = -9 * kSecond})), "");
  EXPECT_THAT(seen.pictures(), SizeIs(450));
  EXPECT_THAT(seen.with_foreign_packets(), IsEmpty());
  EXPECT_EQ(seen.packets(), 900U);
}

}  // namespace
}  // namespace sdianc::test
