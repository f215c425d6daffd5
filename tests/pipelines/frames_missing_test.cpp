// Frames that are dropped on their way to ancparse, ancinsert and st2038mux.
#include <set>

#include "support/harness.hpp"
#include "support/programme.hpp"

namespace sdianc::test {
namespace {

class FramesMissing : public testing::TestWithParam<const char*> {
 protected:
  // `before` leads to the element, which is named "it".
  static std::string around(const std::string& before) {
    return small_video(40, "25/1") + before + " ! " + GetParam() + " name=it ! fakesink";
  }

  // Drops the frames that are shown at these places.
  static void drop(Pipeline& pipeline, const std::set<GstClockTime>& frames) {
    pipeline.on_buffer("it.sink",
                       [frames, first = std::optional<GstClockTime>()](Buffer& frame) mutable {
                         first = first.value_or(GST_BUFFER_PTS(frame.get()));
                         if (frames.contains((GST_BUFFER_PTS(frame.get()) - *first) / kFrame))
                           frame.reset();
                       });
  }

  // "6: 1 frame missing; ", with the number of the frame after the hole.
  static std::string holes_in(const Messages& messages) {
    std::string text;
    for (const Structure& finding : messages.named("sdianc-finding")) {
      if (text_of(finding.get(), "rule") == "frames-missing")
        text += text_of(finding.get(), "frame") + ": " + text_of(finding.get(), "seen") + "; ";
    }
    return text;
  }

  static std::string holes_after_running(Pipeline& pipeline) {
    pipeline.add_packets("source.src", two_lines);
    EXPECT_EQ(pipeline.run(), "");
    pipeline.stop();
    return holes_in(pipeline.messages);
  }
};

constexpr const char* kWithBFrames = "! x264enc bframes=3 b-adapt=false key-int-max=12";

TEST_P(FramesMissing, InRawVideo) {
  Pipeline pipeline(around(""));
  drop(pipeline, {6, 20, 21, 22});
  EXPECT_EQ(holes_after_running(pipeline), "6: 1 frame missing; 19: 3 frames missing; ");
}

TEST_P(FramesMissing, AmongBFrames) {
  Pipeline whole(around(kWithBFrames));
  EXPECT_EQ(holes_after_running(whole), "");
  Pipeline holed(around(kWithBFrames));
  drop(holed, {6, 20, 21, 22});
  EXPECT_EQ(holes_after_running(holed), "6: 1 frame missing; 19: 3 frames missing; ");
}

TEST_P(FramesMissing, AfterAFilterThatObeysQos) {
  Pipeline pipeline(around("! videoconvert qos=true"));
  const Object<GstPad> pad(gst_element_get_static_pad(pipeline["it"], "src"));
  pipeline.on_buffer("it.src", [&](Buffer& frame) {
    if (GST_BUFFER_PTS(frame.get()) == 10 * kFrame)
      gst_pad_send_event(pad.get(), gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 1.0, 0, 12 * kFrame));
  });
  EXPECT_EQ(holes_after_running(pipeline), "11: 2 frames missing; ");
}

TEST_P(FramesMissing, NotWhereAGapEventSaysSo) {
  Pipeline pipeline(around("! identity drop-buffer-flags=corrupted"));
  pipeline.on_buffer("source.src", [](Buffer& frame) {
    if (GST_BUFFER_OFFSET(frame.get()) % 5 >= 3)
      GST_BUFFER_FLAG_SET(writable(frame), GST_BUFFER_FLAG_CORRUPTED);
  });
  EXPECT_EQ(holes_after_running(pipeline), "");
  EXPECT_EQ(stat(pipeline["it"], "frames"), 24U);
}

TEST_P(FramesMissing, NotWhereNoPacketsArrive) {
  Pipeline pipeline(around(""));
  drop(pipeline, {6});
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(stat(pipeline["it"], "frames"), 39U);
  EXPECT_EQ(holes_in(pipeline.messages), "");
}

TEST_P(FramesMissing, NotAcrossASegmentOrAFlushNorInATrickModeOrAtAVariableRate) {
  const Harness it(GetParam(), raw_caps(96, 64));
  const auto push = [&](std::initializer_list<GstClockTime> frames) {
    for (const GstClockTime number : frames) {
      Buffer frame = buffer_of({}, number * kFrame, two_lines(0));
      GST_BUFFER_DURATION(frame.get()) = kFrame;
      EXPECT_EQ(it.push(std::move(frame)), GST_FLOW_OK);
    }
  };
  push({0, 1});
  it.push_segment();
  push({5});
  it.flush();
  push({10});
  GstSegment trick;
  gst_segment_init(&trick, GST_FORMAT_TIME);
  trick.flags = GST_SEGMENT_FLAG_TRICKMODE;
  it.push(gst_event_new_segment(&trick));
  push({11, 15});
  it.set_caps(raw_caps(96, 64, "framerate=0/1"));
  push({16, 20});
  EXPECT_EQ(holes_in(it.messages), "");
  it.set_caps(raw_caps(96, 64));
  push({21, 23});
  EXPECT_EQ(holes_in(it.messages), "9: 1 frame missing; ");
}

TEST_P(FramesMissing, NotWhereTheStreamEndsAheadOfItsBFrames) {
  const Harness it(GetParam(), "video/x-h264,framerate=25/1");
  GstClockTime decoded = 0;
  for (const GstClockTime shown : {1, 4, 2, 3, 7}) {
    Buffer frame = buffer_of({}, shown * kFrame, two_lines(0));
    GST_BUFFER_DTS(frame.get()) = decoded++ * kFrame;
    EXPECT_EQ(it.push(std::move(frame)), GST_FLOW_OK);
  }
  it.end();
  EXPECT_EQ(holes_in(it.messages), "");
}

INSTANTIATE_TEST_SUITE_P(Of, FramesMissing,
                         testing::Values("ancparse drop=50/01", "ancinsert packets=50/02=01",
                                         "st2038mux"),
                         [](const auto& element) {
                           return std::string(element.param, std::strcspn(element.param, " "));
                         });

}  // namespace
}  // namespace sdianc::test
