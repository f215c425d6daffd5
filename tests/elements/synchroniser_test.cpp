// ancinsert card=… as a frame synchroniser, with no card after it. tests/card has the rest.
#include <gst/video/video.h>

#include "support/harness.hpp"

namespace sdianc::test {
namespace {

class SyncElement : public testing::Test {
 protected:
  void push(int ms, std::uint8_t number) {
    ASSERT_EQ(insert_.push(buffer_of({number}, static_cast<GstClockTime>(ms) * GST_MSECOND,
                                     {at(build(0x50, 1, {number}), 12)})),
              GST_FLOW_OK);
  }

  // "40:1[0 1]" is picture 1 at a running time of 40 ms, with the packets of pictures 0 and 1.
  std::string output() {
    std::string text;
    for (const std::string& frame : std::exchange(frames_, {}))
      text += (text.empty() ? "" : " ") + frame;
    return text;
  }

  void SetUp() override {
    const auto see = [](GstPad* pad, GstPadProbeInfo* info, gpointer self) {
      GstBuffer* frame = GST_PAD_PROBE_INFO_BUFFER(info);
      const GstSegment* segment = nullptr;
      const Event event(gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0));
      gst_event_parse_segment(event.get(), &segment);
      const GstClockTime time =
          gst_segment_to_running_time(segment, GST_FORMAT_TIME, GST_BUFFER_PTS(frame));
      std::string numbers;
      for (const Packet& packet : attached(frame))
        numbers += (numbers.empty() ? "" : " ") + std::to_string(bytes_of(packet).back());
      static_cast<SyncElement*>(self)->frames_.push_back(std::to_string(time / GST_MSECOND) + ":" +
                                                         std::to_string(content_of(frame).at(0)) +
                                                         "[" + numbers + "]");
      return GST_PAD_PROBE_OK;
    };
    gst_pad_add_probe(insert_.get()->sinkpad, GST_PAD_PROBE_TYPE_BUFFER, see, this, nullptr);
  }

  void TearDown() override {
    EXPECT_EQ(insert_.stat("packets-in") + insert_.stat("packets-added"),
              insert_.stat("packets-out") + insert_.stat("packets-dropped"));
  }

  std::vector<std::string> frames_;
  Harness insert_{"ancinsert card=decklink", raw_caps(1920, 1080, "framerate=25/1"), true};
};

TEST_F(SyncElement, JitteredPicturesTakeTheSlotsInTurn) {
  std::uint8_t number = 0;
  for (const int ms : {100, 165, 168, 245, 240}) push(ms, number++);
  EXPECT_EQ(output(), "100:0[0] 140:1[1] 180:2[2] 220:3[3] 260:4[4]");
}

TEST_F(SyncElement, AnExtraPictureGoesButNotItsPackets) {
  std::uint8_t number = 0;
  for (const int ms : {0, 0, 40}) push(ms, number++);
  EXPECT_EQ(output(), "0:0[0] 40:2[1 2]");
  EXPECT_EQ(insert_.findings(), "frame-slip");
  EXPECT_EQ(insert_.stat("packets-late"), 1U);
}

TEST_F(SyncElement, AHoleIsFilledWithPicturesButNoPackets) {
  push(0, 0);
  insert_.push(gst_event_new_gap(kFrame, 2 * kFrame));
  push(120, 1);
  EXPECT_EQ(output(), "0:0[0] 40:0[] 80:0[] 120:1[1]");
  EXPECT_EQ(insert_.findings(), "frame-slip");
}

TEST_F(SyncElement, FollowsAJumpEitherWay) {
  push(0, 0);
  push(3'600'000, 1);
  push(20, 2);
  push(60, 3);
  EXPECT_EQ(output(), "0:0[0] 40:0[] 3600000:1[1] 20:2[2] 60:3[3]");
}

TEST_F(SyncElement, WhatItHoldsGoesOutAtTheEndOfTheStreamThoughTheSegmentHasEnded) {
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = GST_SECOND;
  segment.stop = GST_SECOND + kFrame;
  insert_.push(gst_event_new_segment(&segment));
  push(1000, 0);
  push(1000, 1);
  EXPECT_EQ(insert_.stat("packets-held"), 1U);
  insert_.end();
  EXPECT_EQ(output(), "0:0[0] 40:1[1]");
}

TEST_F(SyncElement, AndBeforeANewFormatOrWhenTheCardIsUnset) {
  push(0, 0);
  push(0, 1);
  insert_.set_caps(raw_caps(1280, 720, "framerate=50/1"));
  EXPECT_EQ(output(), "0:0[0] 40:1[1]");
  push(100, 2);
  push(100, 3);
  insert_.set("card", "none");
  push(101, 4);
  EXPECT_EQ(output(), "100:2[2] 120:3[3] 101:4[4]");
}

TEST_F(SyncElement, AFlushStartsAfresh) {
  push(500, 0);
  push(500, 1);
  insert_.flush();
  push(10, 2);
  EXPECT_EQ(output(), "500:0[0] 10:2[2]");
  EXPECT_EQ(insert_.found("no-frame"), 1U);
}

TEST_F(SyncElement, ARepeatHasNoCaptionMeta) {
  Buffer frame = buffer_of({0}, 0);
  gst_buffer_add_video_caption_meta(frame.get(), GST_VIDEO_CAPTION_TYPE_CEA608_RAW,
                                    bytes("C1 C2").data(), 2);
  insert_.push(std::move(frame));
  push(80, 1);
  EXPECT_NE(gst_buffer_get_video_caption_meta(insert_.try_pull().get()), nullptr);
  EXPECT_EQ(gst_buffer_get_video_caption_meta(insert_.try_pull().get()), nullptr);
}

TEST_F(SyncElement, AsksForTwoFramesOfLatencyAndOneBufferAndStopsQos) {
  const auto qos_passes = [&] {
    const guint before = gst_harness_upstream_events_received(insert_.get());
    gst_harness_push_upstream_event(insert_.get(),
                                    gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 1, 1, 0));
    return gst_harness_upstream_events_received(insert_.get()) > before;
  };
  push(0, 0);
  EXPECT_EQ(gst_harness_query_latency(insert_.get()), 2 * kFrame);
  EXPECT_FALSE(qos_passes());
  const Caps caps(gst_pad_get_current_caps(insert_.get()->sinkpad));
  const Query allocation(gst_query_new_allocation(caps.get(), FALSE));
  ASSERT_TRUE(gst_pad_peer_query(insert_.get()->srcpad, allocation.get()));
  guint least = 0;
  gst_query_parse_nth_allocation_pool(allocation.get(), 0, nullptr, nullptr, &least, nullptr);
  EXPECT_EQ(least, 1U);

  insert_.set("card", "none");
  push(40, 1);
  EXPECT_EQ(gst_harness_query_latency(insert_.get()), 0U);
  EXPECT_TRUE(qos_passes());
}

}  // namespace
}  // namespace sdianc::test
