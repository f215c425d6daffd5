// Caption files and MXF in real pipelines, against FFmpeg and the stock elements.
#include <future>

#include "gstreamer/neighbours.hpp"
#include "support/file_bytes.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

std::string video(int frames, const char* format = "GRAY8") {
  return fmt::format(
      "videotestsrc name=video pattern=black num-buffers={} ! "
      "video/x-raw,format={},width=16,height=16,framerate=30000/1001 ",
      frames, format);
}

class Files : public testing::Test {
 protected:
  std::string write(const char* name, std::string_view text) const {
    write_file(scratch / name, as_bytes(text));
    return scratch / name;
  }
  // Each `step`th frame has its own number, from the label 01:00:00:00 on.
  std::string numbered_mcc(int frames, int step) const {
    std::string text = mcc_header();
    for (int frame = 0; frame < frames; frame += step)
      text += mcc_line(drop_frame_label(107892 + frame, ':'), number_packet(frame));
    return write("in.mcc", text);
  }
  static std::string with_captions(const std::string& source, const std::string& file,
                                   const std::string& properties = "") {
    return source + "! st2038demux name=anc ! fakesink name=out filesrc location=" + file +
           " ! ancfileparse name=parse " + properties + " ! anc.st2038";
  }
  // Checks each frame against its time, and counts it.
  void expect_numbers(const Pipeline& pipeline, int step) {
    pipeline.on_buffer("out.sink", [this, step](Buffer& buffer) {
      const auto frame = static_cast<int>(
          gst_util_uint64_scale_round(GST_BUFFER_PTS(buffer.get()), 30, 1001 * GST_MSECOND));
      const Packets packets = attached(buffer.get());
      const bool right = frame % step == 0
                             ? packets.size() == 1 && words_of(packets[0]) == number_packet(frame)
                             : packets.empty();
      wrong += right ? 0 : 1;
      shown.push_back(frame);
    });
  }

  Scratch scratch;
  int wrong = 0;
  std::vector<int> shown;
};

TEST_F(Files, EveryPacketOfAProgrammeLandsOnItsFrame) {
  constexpr int kFrames = 20'000;
  Pipeline pipeline(with_captions(video(kFrames), numbered_mcc(kFrames, 3)));
  expect_numbers(pipeline, 3);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(shown.size(), kFrames);
  EXPECT_EQ(wrong, 0);
  EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
  EXPECT_EQ(stat(pipeline["parse"], "packets-out"), 6667U);
}

TEST_F(Files, CountingStartsAtTheVideosFirstFrameAndGoesAtItsRate) {
  for (const char* rate : {"30000/1001", "30/1"}) {
    Pipeline pipeline(
        with_captions(fmt::format("videotestsrc timestamp-offset=750000000 num-buffers=300 ! "
                                  "video/x-raw,width=16,height=16,framerate={} ",
                                  rate),
                      numbered_mcc(300, 1)));
    std::vector<Packets> frames;
    pipeline.collect("out.sink", frames);
    ASSERT_EQ(pipeline.run(), "");
    for (int frame = 0; frame < 300; ++frame)
      ASSERT_EQ(frames.at(frame), Packets{at(number_packet(frame), 9)}) << rate;
    EXPECT_EQ(pipeline.messages.findings(), "");
  }
}

TEST_F(Files, ItStopsWhileItWaitsForTheVideo) {
  Pipeline pipeline(with_captions("appsrc ", numbered_mcc(3, 1)));
  std::promise<void> reading;
  pipeline.on_buffer("parse.sink", [&](Buffer&) { reading.set_value(); });
  pipeline.play();
  reading.get_future().wait();
  pipeline.stop();
  EXPECT_EQ(pipeline.messages.errors(), "");
}

void seek_when_paused(const Pipeline& pipeline, const std::function<void()>& forget, int flags,
                      GstClockTime start, GstClockTime stop) {
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  ASSERT_EQ(gst_element_get_state(pipeline.get(), nullptr, nullptr, 60 * GST_SECOND),
            GST_STATE_CHANGE_SUCCESS);
  forget();
  ASSERT_TRUE(gst_element_seek(pipeline.get(), 1.0, GST_FORMAT_TIME,
                               static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | flags),
                               GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, stop));
  ASSERT_EQ(gst_element_get_state(pipeline.get(), nullptr, nullptr, 60 * GST_SECOND),
            GST_STATE_CHANGE_SUCCESS);
}

TEST_F(Files, SeeksForwardAndBack) {
  const std::string file = numbered_mcc(3000, 2);
  Pipeline pipeline(with_captions(video(-1), file));
  expect_numbers(pipeline, 2);
  for (const int first : {2000, 31, 2900}) {
    const GstClockTime start = gst_util_uint64_scale_ceil(first, 1001 * GST_MSECOND, 30);
    seek_when_paused(pipeline, [&] { shown.clear(); }, 0, start, start + GST_SECOND);
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_GE(shown.size(), 30U);
    EXPECT_EQ(shown.at(0), first);
  }
  EXPECT_EQ(wrong, 0);
}

TEST_F(Files, LoopsWithSegmentSeeks) {
  constexpr GstClockTime kThirtyFrames = 1001 * GST_MSECOND;
  Pipeline pipeline(with_captions(video(-1), numbered_mcc(3000, 1)));
  expect_numbers(pipeline, 1);
  seek_when_paused(pipeline, [] {}, GST_SEEK_FLAG_SEGMENT, kThirtyFrames, 2 * kThirtyFrames);
  ASSERT_EQ(pipeline.run(), "");
  ASSERT_TRUE(gst_element_seek(pipeline.get(), 1.0, GST_FORMAT_TIME, GST_SEEK_FLAG_NONE,
                               GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_SET, kThirtyFrames));
  ASSERT_EQ(pipeline.finish(), "");
  EXPECT_THAT(shown, testing::IsSupersetOf({30, 59, 1, 29}));
  EXPECT_EQ(wrong, 0);
}

TEST_F(Files, AKeyFrameSeekKeepsThePacketsOnTheirFrames) {
  ASSERT_EQ(
      shell("ffmpeg -v error -f lavfi -i color=s=64x64:r=30000/1001:d=4 -c:v mpeg2video -g 30 " +
            scratch / "in.mov")
          .status,
      0);
  Pipeline pipeline(with_captions("filesrc location=" + scratch / "in.mov" + " ! qtdemux ",
                                  numbered_mcc(120, 1)));
  pipeline.on_buffer("out.sink", [&](Buffer& buffer) {
    const auto frame = static_cast<int>(
        gst_util_uint64_scale_round(GST_BUFFER_PTS(buffer.get()), 30, 1001 * GST_MSECOND));
    for (const Packet& packet : attached(buffer.get()))
      shown.push_back(static_cast<int>(ByteReader(packet.payload()).u32()) - frame);
  });
  seek_when_paused(pipeline, [] {}, GST_SEEK_FLAG_KEY_UNIT, 1501500000, 3 * GST_SECOND);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GE(shown.size(), 45U);
  EXPECT_THAT(shown, testing::Each(shown.at(0)));
}

TEST_F(Files, TheStartAndTheRateAreProperties) {
  Pipeline pipeline(with_captions(
      video(40), write("in.scc", kSccHeader + std::string("10:00:00:00 942f\nOops\n")),
      "start-timecode=09:59:59:00 framerate=29.97"));
  std::vector<Packets> frames;
  pipeline.collect("out.sink", frames);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(bytes_of(frames.at(29).at(0)).at(11), 0x80);
  EXPECT_EQ(bytes_of(frames.at(30).at(0)).at(11), 0x2F);
  EXPECT_EQ(pipeline.messages.findings(), "caption-file-syntax");
}

TEST_F(Files, WhatCannotBeReadIsAnErrorThatSaysWhy) {
  const auto error = [&](const char* text, const char* properties) {
    Pipeline pipeline(with_captions(video(5), write("in", text), properties));
    pipeline.play();
    pipeline.finish();
    pipeline.stop();
    return pipeline.messages.errors();
  };
  EXPECT_THAT(error("WEBVTT\n", ""),
              HasSubstr("not an MCC or SCC file: it begins with \"WEBVTT\""));
  EXPECT_THAT(error("", ""), HasSubstr("it is empty"));
  EXPECT_THAT(error(kSccHeader, "start-timecode=1h"), HasSubstr("start-timecode"));
  EXPECT_THAT(error(kSccHeader, "framerate=15/1"), HasSubstr("not 15"));
}

class MxfFiles : public Files {
 protected:
  void SetUp() override { SKIP_BEFORE_GSTREAMER(28, "ST 2038 in MXF"); }

  static bool sound() {
    const Object<GstPlugin> plugin(gst_registry_find_plugin(gst_registry_get(), "mxf"));
    return mxf_plugin_is_sound(gst_plugin_get_version(plugin.get()));
  }
  std::string mxf() const { return scratch / "out.mxf"; }
  std::string into_mxf() const { return "! mxfmux name=mxf ! filesink location=" + mxf(); }
  std::string out_of_mxf() const {
    return "filesrc location=" + mxf() +
           " ! mxfdemux name=in in. ! queue ! st2038demux name=anc ! fakesink name=out "
           "in. ! queue ! anc.st2038";
  }

  // None on every third frame.
  static Packets packets_of(int frame) {
    if (frame % 3 == 0) return {};
    return {at(number_packet(frame), 9), at(afd(), 11), at(cc(), 572)};
  }
  static std::string listed(const Packets& packets) {
    std::string text;
    for (const Packet& packet : packets)
      text += mcc_line(std::to_string(packet.location.line), words_of(packet));
    return text;
  }
  void expect_frames(const std::string& description, std::size_t count,
                     bool lists_fillers = false) const {
    Pipeline pipeline(description);
    std::vector<Packets> frames;
    pipeline.collect("out.sink", frames);
    ASSERT_EQ(pipeline.run(), "");
    ASSERT_EQ(frames.size(), count);
    for (int frame = 0; frame < std::ssize(frames); ++frame) {
      if (lists_fillers)
        std::erase_if(frames[frame], [](const Packet& each) { return each.id().did == 0x80; });
      EXPECT_EQ(listed(frames[frame]), listed(packets_of(frame))) << frame;
    }
    EXPECT_EQ(pipeline.messages.warnings(), "");
  }
  void expect_ffmpeg_to_read(int frames) const {
    const std::string list = scratch / "ffmpeg.mcc";
    const Output output = shell("ffmpeg -v warning -i " + mxf() +
                                " -map 0:d -c copy "
                                "-override_time_code_rate 30000/1001 " +
                                list + " 2>&1");
    ASSERT_EQ(output.text, "");
    expect_frames(with_captions(video(frames), list), frames, true);
  }
};

#define SKIP_UNLESS_MXF_IS_SOUND() \
  if (!sound()) GTEST_SKIP() << "ANC in MXF needs GStreamer 1.28.3"

TEST_F(MxfFiles, AnOldMuxerIsRefused) {
  if (sound()) GTEST_SKIP() << "this mxfmux is sound";
  for (const std::string& anc :
       {video(9, "RGB") + "! st2038mux name=a " + into_mxf() + " a.st2038 ! mxf.",
        video(9, "RGB") + "! st2038mux name=a " + into_mxf() + " a.st2038 ! tee ! ( queue ) ! mxf.",
        video(9, "RGB") + into_mxf() + " filesrc location=" + numbered_mcc(9, 1) +
            " ! ancfileparse ! queue ! mxf."}) {
    Pipeline pipeline(anc);
    pipeline.add_packets("video.src", packets_of);
    EXPECT_THAT(pipeline.run(), HasSubstr("needs mxfmux 1.28.3")) << anc;
  }
  // Its video pad is safe.
  EXPECT_EQ(Pipeline(video(9, "RGB") + "! st2038mux name=a ! st2038demux name=b " + into_mxf() +
                     " a.st2038 ! b.st2038")
                .run(),
            "");
}

TEST_F(MxfFiles, WhatFfmpegWritesIsReadOrWarnedOf) {
  if (shell("ffmpeg -v error -muxers | grep -w mcc").status != 0)
    GTEST_SKIP() << "this FFmpeg has no MCC";
  std::string text = mcc_header();
  for (int frame = 0; frame < 30; ++frame)
    text += mcc_line(drop_frame_label(frame), afd()) +
            mcc_line(drop_frame_label(frame), number_packet(frame));
  ASSERT_EQ(
      shell("ffmpeg -v error -f lavfi -i color=s=64x64:r=30000/1001:d=1 -eia608_extract 0 -i " +
            write("in.mcc", text) + " -map 0 -map 1 -c:v mpeg2video -c:d copy " + mxf())
          .status,
      0);
  Pipeline pipeline(out_of_mxf());
  std::vector<Packets> frames;
  pipeline.collect("out.sink", frames);
  ASSERT_EQ(pipeline.run(), "");
  if (!sound()) {
    EXPECT_THAT(pipeline.messages.warnings(), HasSubstr("Use 1.28.3"));
    return;
  }
  EXPECT_EQ(pipeline.messages.warnings(), "");
  ASSERT_EQ(frames.size(), 30U);
  for (int frame = 0; frame < 30; ++frame)
    EXPECT_EQ(listed(frames[frame]), listed({at(afd(), 9), at(number_packet(frame), 9)}));
}

TEST_F(MxfFiles, RoundTrip) {
  SKIP_UNLESS_MXF_IS_SOUND();
  Pipeline pipeline(video(20, "RGB") + "! st2038mux name=a " + into_mxf() + " a.st2038 ! mxf.");
  pipeline.add_packets("video.src", packets_of);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(pipeline.messages.findings(), "");
  EXPECT_EQ(stat(pipeline["a"], "packets-out"), 39U);
  pipeline.stop();
  expect_frames(out_of_mxf(), 20);
  expect_frames(
      "filesrc location=" + mxf() +
          " ! mxfdemux name=in in. ! st2038demux name=anc ! fakesink name=out in. ! anc.st2038",
      20);
  expect_ffmpeg_to_read(20);
}

TEST_F(MxfFiles, ReorderedVideoNeedsNoQueue) {
  SKIP_UNLESS_MXF_IS_SOUND();
  if (shell("ffmpeg -v quiet -f lavfi -i testsrc=s=64x64:r=30000/1001:d=1 -pix_fmt yuv420p -c:v "
            "libx264 "
            "-x264-params bframes=7:b-adapt=0 " +
            scratch / "in.mp4")
          .status != 0)
    GTEST_SKIP() << "this FFmpeg has no libx264";
  Pipeline pipeline("filesrc location=" + scratch / "in.mp4" +
                    " ! qtdemux ! h264parse name=video ! st2038mux name=a " + into_mxf() +
                    " a.st2038 ! mxf.");
  std::optional<GstClockTime> first;
  pipeline.on_buffer("video.src", [&](Buffer& buffer) {
    if (!first) first = GST_BUFFER_PTS(buffer.get());
    const guint64 frame =
        gst_util_uint64_scale_round(GST_BUFFER_PTS(buffer.get()) - *first, 30, 1001 * GST_MSECOND);
    for (const Packet& packet : packets_of(static_cast<int>(frame)))
      attach(writable(buffer), packet);
  });
  ASSERT_EQ(pipeline.run(), "");
  pipeline.stop();
  expect_ffmpeg_to_read(30);
}

TEST_F(MxfFiles, ACaptionFileGoesStraightIn) {
  SKIP_UNLESS_MXF_IS_SOUND();
  std::string text = mcc_header();
  for (int frame = 0; frame < 20; ++frame) {
    for (const Packet& packet : packets_of(frame))
      text += mcc_line(fmt::format("{}.0,{}", drop_frame_label(frame), packet.location.line),
                       words_of(packet));
  }
  ASSERT_EQ(Pipeline(video(20, "RGB") + into_mxf() + " filesrc location=" + write("in.mcc", text) +
                     " ! ancfileparse ! mxf.")
                .run(),
            "");
  expect_ffmpeg_to_read(20);
}

TEST_F(MxfFiles, WhatItCannotKeepIsAFinding) {
  SKIP_UNLESS_MXF_IS_SOUND();
  Pipeline pipeline(video(1, "RGB") + "! st2038mux name=a " + into_mxf() + " a.st2038 ! mxf.");
  pipeline.add_packets("video.src", [](int) {
    return Packets{at(afd(), 11, 100), at(vpid(), 10, Location::kAnyHancOffset),
                   at(with_checksum(words("250 102 101 1F0")), 12)};
  });
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(pipeline.messages.findings(), "mxf-loss mxf-loss");
}

}  // namespace
}  // namespace sdianc::test
