// anctsmux with live inputs that start late, stop or never come.
#include <gst/check/gsttestclock.h>

#include "pipelines/sent_stream.hpp"
#include "support/decoder_model.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;
using testing::SizeIs;

constexpr const char* kLayer2 =
    "audio/mpeg,mpegversion=1,layer=2,parsed=true,rate=48000,channels=2";
constexpr GstClockTime kAudioFrame = 24 * GST_MSECOND;

// Live inputs and a test clock, with 8 s of H.264 that has B-frames.
class AncTsMuxLive : public testing::Test {
 protected:
  static constexpr int kFrames = 200;
  static constexpr const char* kCodedCaps =
      "video/x-h264,stream-format=byte-stream,alignment=au,width=96,height=64,framerate=25/1";

  void SetUp() override {
    SKIP_WITHOUT_ELEMENT("x264enc");
    Pipeline encoder(small_video(kFrames, "25/1") +
                     "! x264enc b-adapt=false bframes=2 ! video/x-h264,stream-format=byte-stream ! "
                     "fakesink name=out");
    encoder.add_packets("source.src", two_lines);
    encoder.on_buffer("out.sink",
                      [&](Buffer& coded) { pictures_.emplace_back(gst_buffer_ref(coded.get())); });
    ASSERT_EQ(encoder.run(), "");
    open("anctsmux");
  }
  void open(const char* muxer) {
    TearDown();
    audio_.reset();
    video_ = std::make_unique<Harness>(muxer, kCodedCaps, true);
    audio_ = std::make_unique<Harness>(*video_, "audio_0", nullptr);
  }
  void TearDown() override {
    if (video_) gst_element_set_state(video_->element(), GST_STATE_NULL);
  }

  // The first is decoded at `start`.
  void push_pictures(int from, int to, GstClockTime start = 0) const {
    for (int i = from; i < to; ++i) {
      Buffer picture(gst_buffer_copy(pictures_[i].get()));
      GST_BUFFER_PTS(picture.get()) += start - GST_BUFFER_DTS(pictures_[0].get());
      GST_BUFFER_DTS(picture.get()) += start - GST_BUFFER_DTS(pictures_[0].get());
      ASSERT_EQ(video_->push(std::move(picture)), GST_FLOW_OK);
    }
  }
  void push_audio(int from, int to) const {
    if (from == 0) audio_->set_caps(kLayer2);
    for (int i = from; i < to; ++i) {
      ASSERT_EQ(audio_->push(buffer_of(join({bytes("FF FD 84 00"), Bytes(380)}), i * kAudioFrame)),
                GST_FLOW_OK);
    }
  }
  void set_clock(GstClockTime time) const {
    gst_harness_set_time(video_->get(), time);
    const Object<GstTestClock> clock(gst_harness_get_testclock(video_->get()));
    while (GstClockID id = gst_test_clock_process_next_clock_id(clock.get()))
      gst_clock_id_unref(id);
  }
  TsPackets finish() {
    video_->end();
    if (audio_) audio_->end();
    for (Event event; !event || GST_EVENT_TYPE(event.get()) != GST_EVENT_EOS;) {
      event.reset(gst_harness_pull_event(video_->get()));
      if (!event) throw std::runtime_error("the stream does not end");
    }
    EXPECT_EQ(video_->messages.errors() + video_->messages.warnings() + video_->findings(), "");
    while (const Buffer out = video_->try_pull()) keep(out);
    return split_ts(join(std::exchange(parts_, {})));
  }
  GstClockTime keep(const Buffer& out) {
    if (parts_.empty()) first_stamp_ = GST_BUFFER_PTS(out.get());
    parts_.push_back(content_of(out.get()));
    return GST_BUFFER_PTS(out.get());
  }
  void pull_until(GstClockTime stamp) {
    for (Buffer out; !out || keep(out) < stamp;) {
      out = video_->pull();
      if (!out) throw std::runtime_error("the output has stopped");
    }
  }
  // Lets the clock run from one wait of the element to the next.
  void run_clock_to(GstClockTime time) const {
    const Object<GstTestClock> clock(gst_harness_get_testclock(video_->get()));
    while (gst_clock_get_time(GST_CLOCK(clock.get())) < time) {
      ASSERT_TRUE(
          gst_test_clock_timed_wait_for_multiple_pending_ids(clock.get(), 1, 60'000, nullptr));
      const GstClockTime next = gst_test_clock_get_next_entry_time(clock.get());
      set_clock(std::clamp(next, gst_clock_get_time(GST_CLOCK(clock.get())), time));
    }
  }
  void expect_a_wait_for_slow_audio() {
    push_pictures(0, 100);
    set_clock(200 * GST_MSECOND);
    push_audio(0, 340);
    push_pictures(100, kFrames);
    const TsPackets stream = finish();
    EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:03"));
    expect_anc(stream, kFrames);
  }

  std::vector<Buffer> pictures_;
  std::unique_ptr<Harness> video_;
  std::unique_ptr<Harness> audio_;
  std::vector<Bytes> parts_;
  GstClockTime first_stamp_ = 0;
};

TEST_F(AncTsMuxLive, TheFirstPmtWaitsForASlowVideoEncoder) {
  push_audio(0, 340);
  set_clock(8 * GST_SECOND);
  push_pictures(0, kFrames);
  const TsPackets stream = finish();
  EXPECT_EQ(pid_of(stream.at(0)), 0);
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:03"));
  EXPECT_THAT(units_of(stream, kAudioPid), SizeIs(340));
  expect_anc(stream, kFrames);
}

TEST_F(AncTsMuxLive, TheFirstPmtWaitsForASlowAudioEncoder) { expect_a_wait_for_slow_audio(); }

// More audio than its queue holds comes first.
TEST_F(AncTsMuxLive, StartsWithTheFirstPictureAfterMinutesOfAudio) {
  push_audio(0, 5340);
  set_clock(120 * GST_SECOND);
  push_pictures(0, kFrames, 120 * GST_SECOND);
  const TsPackets stream = finish();
  EXPECT_EQ(pid_of(stream.at(0)), 0);
  EXPECT_EQ(first_stamp_, (120 * GST_SECOND) + (2 * kFrame));
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:03"));
  EXPECT_THAT(units_of(stream, kAudioPid), SizeIs(340));
  expect_anc(stream, kFrames);
}

TEST_F(AncTsMuxLive, VideoGoesWithoutAudioThatNeverComes) {
  push_pictures(0, kFrames);
  const TsPackets stream = finish();
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06"));
  expect_anc(stream, kFrames);
}

TEST_F(AncTsMuxLive, TheClockPadsWhileEveryInputIsAwayAndTheyThenGoOn) {
  open("anctsmux bitrate=3000000");
  set_clock(10 * GST_SECOND);
  push_audio(0, 460);
  push_pictures(0, 25, 10 * GST_SECOND);
  run_clock_to(14 * GST_SECOND);
  pull_until(14 * GST_SECOND - (10 * GST_MSECOND));
  EXPECT_EQ(first_stamp_, (10 * GST_SECOND) + (2 * kFrame));
  EXPECT_NEAR(parts_.size(), 3.92 * 3e6 / 8 / 1316, 10);
  push_pictures(100, kFrames, 10 * GST_SECOND);
  video_->end();
  audio_->end();
  pull_until(17 * GST_SECOND);
  const Verdict verdict = play_into_decoder(join(parts_));
  EXPECT_THAT(verdict.faults, testing::IsEmpty());
  EXPECT_LT(verdict.pcr_error, 50e-9);
  EXPECT_EQ(gst_harness_query_latency(video_->get()), 0U);
}

TEST_F(AncTsMuxLive, VideoThatIsLaterThanItsSourceSaysAddsToTheLatency) {
  audio_.reset();
  for (int index = 0; index < 60; ++index) {
    set_clock(((index + 2) * kFrame) + (300 * GST_MSECOND));
    push_pictures(index, index + 1);
  }
  EXPECT_TRUE(video_->messages.take_latency_change());
  EXPECT_EQ(gst_harness_query_latency(video_->get()), 300 * GST_MSECOND);
}

TEST_F(AncTsMuxLive, WaitsAgainAfterARestart) {
  push_audio(0, 340);
  push_pictures(0, kFrames);
  finish();
  gst_element_set_state(video_->element(), GST_STATE_READY);
  gst_element_set_state(video_->element(), GST_STATE_PLAYING);
  for (const Harness* input : {video_.get(), audio_.get()}) {
    input->push(gst_event_new_flush_start());
    input->push(gst_event_new_flush_stop(TRUE));
    input->push(gst_event_new_stream_start("again"));
  }
  video_->set_caps(kCodedCaps);
  expect_a_wait_for_slow_audio();
}

TEST_F(AncTsMuxLive, ReleasingAnAudioPadThatIsAwaitedStartsTheStream) {
  push_pictures(0, 50);
  audio_.reset();
  EXPECT_EQ(video_->element()->numsinkpads, 1);
  EXPECT_EQ(pid_of(content_of(video_->pull().get())), 0);
}

TEST_F(AncTsMuxLive, AReleasedAudioPadLeavesThePmt) {
  push_audio(0, 40);
  push_pictures(0, 100);
  pull_until(500 * GST_MSECOND);
  audio_.reset();
  push_pictures(100, kFrames);
  const TsPackets stream = finish();
  EXPECT_THAT(programmes(stream), ElementsAre("pcr=65 65:1B 66:06 67:03", "pcr=65 65:1B 66:06"));
  expect_anc(stream, kFrames);
}

TEST_F(AncTsMuxLive, ReportsNoMoreLatencyThanMpegtsmux) {
  constexpr GstClockTime kEncoder = 300 * GST_MSECOND;
  GstHarness* stock = gst_harness_new_with_padnames("mpegtsmux", "sink_65", "src");
  for (GstHarness* each : {stock, video_->get(), audio_->get()})
    gst_harness_set_upstream_latency(each, kEncoder);
  const GstClockTime theirs = gst_harness_query_latency(stock);
  gst_harness_teardown(stock);
  EXPECT_EQ(theirs, kEncoder);
  EXPECT_EQ(gst_harness_query_latency(video_->get()), theirs);

  set_clock(5 * GST_SECOND);
  push_audio(0, 10);
  push_pictures(0, 10);
  EXPECT_EQ(gst_harness_query_latency(video_->get()), theirs) << "after a late start";
  gst_harness_set_upstream_latency(audio_->get(), 2 * kEncoder);
  EXPECT_EQ(gst_harness_query_latency(video_->get()), 2 * kEncoder);
}

}  // namespace
}  // namespace sdianc::test
