// st2038demux on files: seeks, a second source, and what lies on the branch between.
#include <atomic>
#include <condition_variable>
#include <latch>

#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

using testing::IsEmpty;
using testing::SizeIs;

class Sources : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ST2038_IN_TS(); }

  std::string file(const char* name, const Feed& feed) const {
    write_file(scratch_ / name, file_of(transmit(feed)));
    return "filesrc location=" + (scratch_ / name);
  }

  // The video from one copy of a stream, and the ANC from another.
  std::string two_files(const Feed& feed, const std::string& anc_branch = "queue") const {
    return file("video.ts", feed) + " ! tsdemux ! queue ! h264parse ! demux.sink " +
           file("anc.ts", feed) + " ! tsdemux ! " + anc_branch +
           " ! demux.st2038 st2038demux name=demux ! avdec_h264 max-threads=1 ! fakesink name=out";
  }

  static bool seek(const Pipeline& pipeline, unsigned flags, Time start, Time stop = -1) {
    return gst_element_seek(pipeline.get(), 1.0, GST_FORMAT_TIME,
                            static_cast<GstSeekFlags>(flags | GST_SEEK_FLAG_ACCURATE),
                            GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, stop) != FALSE;
  }

  Scratch scratch_;
};

TEST_F(Sources, ASecondFileOfTenMinutesIsPacedAndArrivesWhole) {
  const PacketsOfFrame one = [](int frame) { return numbered(frame, {9}); };
  Pipeline pipeline(two_files({.frames = 15'000, .packets = one}));
  const Seen seen(pipeline, "out.sink");
  // Until the video's demuxer has linked its pad, nothing shows that the two sources are apart.
  std::latch linked(1);
  pipeline.on_buffer("demux.sink", [&, first = true](Buffer&) mutable {
    if (std::exchange(first, false)) linked.count_down();
  });
  pipeline.on_buffer("demux.st2038", [&](Buffer&) { linked.wait(); });
  guint64 most_held = 0;
  pipeline.on_buffer("demux.src", [&](Buffer&) {
    most_held = std::max(most_held, stat(pipeline["demux"], "packets-held"));
  });
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_THAT(seen.pictures(), SizeIs(15'000));
  EXPECT_THAT(seen.wrong(one), IsEmpty());
  EXPECT_LT(most_held, 200U);
  EXPECT_EQ(pipeline.messages.findings(), "");
}

TEST_F(Sources, ASeekRestartsASecondSourceThatHadEnded) {
  Pipeline pipeline(two_files({.frames = 300}));
  Seen seen(pipeline, "out.sink");
  ASSERT_EQ(pipeline.run(), "");
  for (const Time start : {6 * kSecond, kSecond, 9 * kSecond}) {
    seen.clear();
    ASSERT_TRUE(seek(pipeline, GST_SEEK_FLAG_FLUSH, start));
    ASSERT_EQ(pipeline.finish(), "");
    EXPECT_NEAR(seen.pictures().front(), static_cast<double>(start) / kFrame, 25);
    EXPECT_THAT(seen.wrong(), IsEmpty()) << start;
  }
  EXPECT_EQ(pipeline.messages.findings(), "");
}

TEST_F(Sources, EachLapOfALoopHasItsOwnPackets) {
  for (const bool decode_first : {false, true}) {
    for (const Time anc_lead : {100 * kMillisecond, 1500 * kMillisecond}) {
      SCOPED_TRACE(fmt::format("{} {}", decode_first, anc_lead));
      const std::string decoder = " ! avdec_h264 max-threads=1";
      // A plain queue can stop for good when a decoder has reached the out-point.
      Pipeline pipeline(file("loop.ts", {.frames = 300, .anc_lead = anc_lead}) +
                        " ! tsdemux name=ts ts. ! h264parse" + (decode_first ? decoder : "") +
                        " ! st2038demux name=demux" + (decode_first ? "" : decoder) +
                        " ! fakesink name=out async=false ts. ! queue ! demux.st2038");
      Seen seen(pipeline, "out.sink");
      ASSERT_EQ(pipeline.run(), "");
      seen.clear();
      constexpr Time kIn = 4 * kSecond + (10 * kMillisecond);
      constexpr Time kOut = 7 * kSecond + (25 * kMillisecond);
      ASSERT_TRUE(seek(pipeline, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, kIn, kOut));
      for (int lap = 1; lap < 4; ++lap) {
        ASSERT_EQ(pipeline.finish(), "");
        ASSERT_TRUE(seek(pipeline, lap < 3 ? GST_SEEK_FLAG_SEGMENT : 0, kIn, kOut));
      }
      ASSERT_EQ(pipeline.finish(), "");
      const std::vector<int> pictures = seen.pictures();
      EXPECT_EQ(std::ranges::count(pictures, pictures.at(30)), 4);
      EXPECT_THAT(seen.wrong(), IsEmpty());
      EXPECT_EQ(pipeline.messages.findings(), "");
    }
  }
}

// With no gap events, each frame leaves only after a marker has passed along the branch.
TEST(Barrier, IsSeenByNoOtherBranchAndOutlivesALostMarker) {
  constexpr int kFrameWithPackets = 7;
  const PacketsOfFrame rare = [](int frame) {
    return frame == kFrameWithPackets ? numbered(frame, {9}) : Packets{};
  };
  Pipeline pipeline(fmt::format(
      "appsrc name=source format=time caps={},framerate=25/1 ! st2038mux name=anc remove-meta=true "
      "! st2038demux name=demux max-wait=80000000 ! fakesink name=out async=false anc.st2038 ! "
      "queue ! tee "
      "name=tee ! queue name=last ! demux.st2038 tee. ! fakesink name=other async=false",
      kNumberedCaps));
  const Seen seen(pipeline, "out.sink");
  const auto is_marker = [](GstEvent* event) {
    return GST_EVENT_TYPE(event) == GST_EVENT_CUSTOM_DOWNSTREAM;
  };
  std::atomic<int> leaked = 0;
  pipeline.on_event("other.sink", [&](Event& event) { leaked += is_marker(event.get()) ? 1 : 0; });

  std::mutex mutex;
  std::condition_variable changed;
  int markers = 0;
  pipeline.on_event("last.sink", [&](Event& event) {
    const std::scoped_lock lock(mutex);
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_GAP || (is_marker(event.get()) && ++markers == 1))
      event.reset();
    changed.notify_all();
  });
  // The queue is so slow that it keeps the packet until a marker is behind it.
  int markers_before = 0;
  pipeline.on_buffer("last.sink", [&](Buffer&) {
    const std::scoped_lock lock(mutex);
    markers_before = markers;
  });
  pipeline.on_buffer("last.src", [&](Buffer&) {
    std::unique_lock lock(mutex);
    EXPECT_TRUE(
        changed.wait_for(lock, std::chrono::seconds(60), [&] { return markers > markers_before; }));
  });
  pipeline.play();
  for (int frame = 0; frame < 20; ++frame)
    pipeline.feed("source", buffer_of(picture_showing(frame), frame * kFrame, rare(frame)));
  pipeline.end("source");
  ASSERT_EQ(pipeline.finish(), "");
  pipeline.stop();
  EXPECT_THAT(seen.pictures(), SizeIs(20));
  EXPECT_THAT(seen.wrong(rare), IsEmpty());
  EXPECT_EQ(leaked, 0);
}

}  // namespace
}  // namespace sdianc::test
