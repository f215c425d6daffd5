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

void expect_exact(const Codec& codec, bool decode_first, const Transmission& stream,
                  const PacketsOfFrame& sent = two_lines) {
  LivePipeline pipeline(receiver(codec, decode_first));
  const Seen seen(pipeline, "out.sink");
  ASSERT_EQ(pipeline.receive_all(stream), "");
  EXPECT_THAT(seen.pictures(), SizeIs(150));
  EXPECT_THAT(seen.wrong(sent), IsEmpty());
  EXPECT_EQ(pipeline.messages.findings(), "");
}

TEST_F(Live, WhateverTheNetworkDoesToTheClock) {
  for (const Codec& codec : {usual_codec(), kH265, kMpeg2, kBroadcastH264[2]}) {
    for (const auto& [name, network] : uneven_networks()) {
      for (const Time lead : {2200 * kMillisecond, 100 * kMillisecond}) {
        for (const bool decode_first : {false, true}) {
          SCOPED_TRACE(fmt::format("{}, {}, {} ms ahead, {}", codec.name, name, lead / kMillisecond,
                                   decode_first));
          expect_exact(codec, decode_first,
                       through(transmit({.codec = codec, .anc_lead = lead}), network));
        }
      }
    }
  }
}

TEST_F(Live, BehindAFilterThatLosesMetas) {
  const char* const filters =
      "h264parse ! avdec_h264 max-threads=1 ! deinterlace mode=interlaced method=linear fields=top";
  for (const auto& [name, network] : uneven_networks()) {
    LivePipeline pipeline(out_of_transport_stream("identity", filters) +
                          " ! fakesink name=out async=false");
    const Seen seen(pipeline, "out.sink");
    ASSERT_EQ(
        pipeline.receive_all(through(transmit({.codec = kH264, .anc_lead = 2 * kSecond}), network)),
        "");
    EXPECT_THAT(seen.pictures(), SizeIs(150)) << name;
    EXPECT_THAT(seen.wrong(), IsEmpty()) << name;
  }
}

// Only their order tells such PES packets apart.
TEST_F(Live, PacketsThatNeverChangeKeepTheirFrames) {
  const PacketsOfFrame sent = [](int frame) { return frame % 7 < 3 ? numbered(1) : Packets{}; };
  for (const auto& [name, network] : uneven_networks()) {
    SCOPED_TRACE(name);
    expect_exact(usual_codec(), false,
                 through(transmit({.packets = sent, .first_pcr = 900 * kMillisecond}), network),
                 sent);
  }
}

TEST_F(Live, ADatagramThatComesTwiceDoublesNoPacket) {
  Transmission stream = transmit({});
  const auto is_of_frame_70 = [](const Timed& each) {
    return each.frame == 70 && pid_of(each.packet) == kAncPid;
  };
  const auto first = std::ranges::find_if(stream, is_of_frame_70);
  const Transmission copy(first, first + 2);
  stream.insert(first + 2, copy.begin(), copy.end());
  LivePipeline pipeline(receiver(kH264, false));
  const Seen seen(pipeline, "out.sink");
  ASSERT_EQ(pipeline.receive_all(stream), "");
  EXPECT_THAT(seen.wrong(), IsEmpty());
}

TEST_F(Live, WhenTheSenderRestarts) {
  for (const std::int64_t step : {-18'000, -60 * 90'000, 3600 * 90'000}) {
    for (const bool decode_first : {false, true}) {
      SCOPED_TRACE(fmt::format("by {}, {}", step, decode_first));
      const Feed first{.frames = 90, .anc_lead = 700 * kMillisecond, .first_pts = 9'000'000};
      Feed second = first;
      second.frames = 180;
      second.first_frame = 90;
      second.first_pts += (std::int64_t{90} * 3600) + step;
      Transmission stream =
          one_after_another(transmit(first), transmit(second), 200 * kMillisecond);
      // Where the counters jump, tsdemux discards the key frame.
      std::map<int, unsigned> counters;
      for (Timed& each : stream) {
        if ((each.packet[3] & 0x10) != 0)
          each.packet[3] = (each.packet[3] & 0xF0) | (counters[pid_of(each.packet)]++ % 16);
      }
      LivePipeline pipeline(receiver(kH264, decode_first));
      const Seen seen(pipeline, "out.sink");
      ASSERT_EQ(pipeline.receive_all(stream), "");
      EXPECT_THAT(seen.pictures(), SizeIs(180));
      EXPECT_THAT(seen.wrong(), IsEmpty());
    }
  }
}

TEST_F(Live, TsdemuxKeepsItsPropertiesAndItsOutput) {
  const Transmission stream =
      through(transmit({.frames = 60, .first_pts = (std::int64_t{1} << 33) - 90'000}),
              uneven_networks()[1].second);
  const auto output_of = [&](const std::string& description) {
    LivePipeline pipeline(description);
    std::vector<std::pair<GstClockTime, Bytes>> buffers;
    pipeline.on_buffer("parse.sink", [&](Buffer& buffer) {
      buffers.emplace_back(GST_BUFFER_PTS(buffer.get()), content_of(buffer.get()));
    });
    EXPECT_EQ(pipeline.receive_all(stream), "");
    gboolean emits_stats = TRUE;
    g_object_get(pipeline["streams"], "emit-stats", &emits_stats, nullptr);
    EXPECT_FALSE(emits_stats);
    pipeline.stop();
    return buffers;
  };
  const auto alone =
      output_of("tsdemux name=streams ! h264parse name=parse ! fakesink async=false");
  EXPECT_GE(alone.size(), 60U);
  EXPECT_TRUE(alone == output_of(out_of_transport_stream("identity", "h264parse name=parse") +
                                 " ! fakesink async=false"));
}

TEST_F(Live, CrossesThePtsWrap) {
  for (const Codec& codec : {kH264, kH265, kMpeg2}) {
    for (const bool decode_first : {false, true}) {
      // The second wrap has a key frame among the pictures that get no PTS.
      for (const int wrap_frame : {67, 85}) {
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
    Transmission stream = transmit({.codec = kH264, .video_lead = 100 * kMillisecond});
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
    EXPECT_THAT(pipeline.messages.findings(), HasSubstr("ts-continuity"));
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
