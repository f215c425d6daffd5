// `packets-lost`: what stock elements lose between two of ours, and what is no loss.
#include <gst/video/video.h>

#include "pipelines/converting.hpp"
#include "sdianc/sdianc.h"
#include "support/scratch.hpp"

namespace sdianc::test {
namespace {

using testing::Not;

constexpr const char* kEncoder =
    "x264enc speed-preset=veryfast bframes=3 b-adapt=false key-int-max=20";

std::vector<Packets> counted_frames(int frames) {
  std::vector<Packets> all;
  all.reserve(frames);
  for (int n = 0; n < frames; ++n) all.push_back({at(build(0x51, 1, big_endian(n, 2)), 13, 0)});
  return all;
}

struct Audit {
  std::uint64_t findings = 0;
  std::uint64_t packets = 0;  // That the posted findings name.
  std::string alarms;
};

Audit audit_of(const Pipeline& pipeline) {
  Audit audit{found(pipeline["last"], "packets-lost"), 0, pipeline.messages.alarms()};
  for (const Structure& finding : pipeline.messages.named("sdianc-finding")) {
    if (text_of(finding.get(), "rule") == "packets-lost")
      audit.packets += std::stoul(text_of(finding.get(), "expected"));
  }
  return audit;
}

// `elements` follow an ancparse, and have one that is named "last".
Audit audit(const std::string& elements, const std::vector<Packets>& sent,
            const std::function<void(Pipeline&)>& prepare = {}) {
  Pipeline pipeline(source_of(kSmall30i, sent.size()) + "ancparse name=first ! " + elements +
                    " ! fakesink");
  pipeline.add_packets("source.src", [&](int n) { return sent.at(n); });
  if (prepare) prepare(pipeline);
  EXPECT_EQ(pipeline.run(), "") << elements;
  return audit_of(pipeline);
}

TEST(PacketsLost, EachElementReportsWhatADeinterlacerLosesAndNamesTheCure) {
  for (const std::string& last :
       {std::string(kEncoder) + " ! anctsmux name=last", std::string("ancparse name=last"),
        std::string("ancinsert name=last"), std::string("st2038mux name=last"),
        std::string("st2038demux name=last"), std::string("ancdetach name=last"),
        std::string("payloadidtag name=last"), std::string("scte104to35 name=last"),
        std::string("ancconvert name=last")}) {
    const Audit got = audit("deinterlace ! " + last, counted_frames(50));
    EXPECT_EQ(got.packets, 50U) << last;
    EXPECT_THAT(got.alarms, HasSubstr("from first")) << last;
    EXPECT_THAT(got.alarms, HasSubstr("Put ancdetach before")) << last;
    EXPECT_THAT(got.alarms, HasSubstr("Errors in all")) << last;
  }
}

TEST(PacketsLost, AnAncdetachWhoseAncconvertWasForgottenIsNoExcuse) {
  EXPECT_EQ(audit(fmt::format("ancdetach ! deinterlace ! {} ! anctsmux name=last", kEncoder),
                  counted_frames(50))
                .packets,
            50U);
  EXPECT_EQ(audit("ancdetach ! deinterlace ! tee name=t ! queue ! ancconvert ! fakesink t. ! queue "
                  "! ancparse name=last",
                  counted_frames(50))
                .packets,
            50U);
  EXPECT_EQ(audit("ancdetach ! deinterlace ! ancparse ! tee name=t ! queue ! ancconvert ! fakesink "
                  "t. ! queue ! ancparse name=last",
                  counted_frames(50))
                .packets,
            50U);
}

TEST(PacketsLost, WhatIsAddedAfterAncdetachMustReachAncconvert) {
  const auto added = [](const std::string& packets, const std::string& between) {
    return audit(fmt::format("ancdetach ! ancinsert packets=\"{}\" ! ancparse ! {} ! ancconvert "
                             "name=last",
                             packets, between),
                 counted_frames(50));
  };
  const Audit cue = added("cue,type=end,id=1,at=1s", "deinterlace");
  EXPECT_EQ(cue.packets, 1U);
  EXPECT_THAT(cue.alarms, HasSubstr("Add packets outside that pair"));
  EXPECT_GE(added("52/01=01", "videorate ! video/x-raw,framerate=15000/1001").findings, 24U);
  EXPECT_EQ(added("52/01=01", "ancinsert packets=53/01=01 ! queue ! videoconvert").alarms, "");
}

TEST(PacketsLost, ADropThatAncconvertUndoesIsWarnedOf) {
  for (const bool is_undone : {true, false}) {
    Pipeline pipeline(source_of(kSmall25, 5) +
                      "ancinsert packets=51/01=01 ! ancdetach ! ancinsert drop=* ! " +
                      (is_undone ? "ancconvert ! fakesink" : "fakesink"));
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_EQ(pipeline.messages.warnings().find("puts back") != std::string::npos, is_undone);
  }
}

TEST(PacketsLost, ARateChangerIsFoundOutEitherWayAlsoBehindAnEncoder) {
  for (const std::string& last :
       {std::string("ancparse name=last"), std::string(kEncoder) + " ! anctsmux name=last"}) {
    const auto at_rate = [&](const char* rate) {
      return audit(fmt::format("videorate ! video/x-raw,framerate={} ! {}", rate, last),
                   counted_frames(80));
    };
    const Audit half = at_rate("15000/1001");
    EXPECT_THAT(half.findings, testing::AllOf(testing::Ge(39U), testing::Le(40U))) << last;
    EXPECT_THAT(half.alarms, HasSubstr("their frames dropped"));
    const Audit twice = at_rate("60000/1001");
    EXPECT_GE(twice.findings, 79U) << last;
    EXPECT_THAT(twice.alarms, HasSubstr("them again"));
  }
}

TEST(PacketsLost, OneCueIsMissedWhereverItsFrameLies) {
  for (const int place : {0, 1, 40, 98, 99}) {
    std::vector<Packets> sent(100);
    sent[place] = {at(build(0x41, 7, scte104_payload({splice_request(1, 1, 5000)})), 12, 0)};
    EXPECT_EQ(audit("deinterlace fields=top ! ancparse name=last", sent).packets, 1U) << place;
    for (const std::string& coder : {std::string("identity"), std::string(kEncoder)}) {
      for (const int dropped : {place, (place + 50) % 100}) {
        const Audit got =
            audit("identity name=between ! " + coder + " ! ancinsert name=last", sent,
                  [&](Pipeline& pipeline) {
                    pipeline.on_buffer("between.src", [dropped, n = 0](Buffer& frame) mutable {
                      if (n++ == dropped) frame.reset();
                    });
                  });
        EXPECT_EQ(got.packets, dropped == place ? 1U : 0U) << place << coder << dropped;
      }
    }
  }
}

TEST(PacketsLost, IsReportedOnceByTheFirstElementAfterTheLoss) {
  const Audit got =
      audit("videorate ! video/x-raw,framerate=15000/1001 ! ancparse ! ancinsert name=last",
            counted_frames(20));
  EXPECT_GT(got.packets, 0U);
  EXPECT_EQ(got.findings, 0U);
}

TEST(PacketsLost, WhatKeepsPacketsOrRemovesThemOnPurposeRaisesNoAlarm) {
  for (const std::string& between : std::vector<std::string>{
           "queue ! videoconvert ! videoscale ! video/x-raw,format=Y42B,width=32",
           "ancinsert drop=*", "ancparse keep=captions", "ancinsert packets=afd,code=8",
           "tee name=t ! queue ! ancinsert drop=* ! fakesink t. ! queue",
           std::string(kEncoder) + " ! h264parse", std::string(kEncoder) + " ! avdec_h264",
           std::string(kEncoder) + " ! ancparse ! avdec_h264 ! " + kEncoder,
           std::string(kEncoder) + " ! anctsmux ! queue ! anctsdemux ! avdec_h264",
           "ancdetach ! deinterlace ! ancconvert",
           "ancdetach ! deinterlace ! ancinsert ! queue ! videorate ! ancconvert",
           std::string("st2038mux name=anc remove-meta=true anc.st2038 ! fakesink async=false ") +
               "anc.src ! deinterlace",
           std::string("st2038mux name=anc anc.st2038 ! back.st2038 anc.src ! ") +
               "deinterlace fields=top ! st2038demux name=back"}) {
    const Audit got = audit(between + " ! payloadidtag name=last", counted_frames(90));
    EXPECT_THAT(got.alarms, Not(HasSubstr("packets-lost"))) << between;
  }
}

TEST(PacketsLost, AnEditThroughTheLibraryIsNoLossButOneBehindItsBackIs) {
  const auto edited = [](const std::function<void(GstBuffer*)>& edit) {
    return audit("identity name=app ! ancparse name=last", counted_frames(5),
                 [&](Pipeline& pipeline) {
                   pipeline.on_buffer("app.src", [&](Buffer& frame) { edit(writable(frame)); });
                 })
        .packets;
  };
  EXPECT_EQ(edited([](GstBuffer* frame) { sdianc_buffer_remove_packets(frame, "*", nullptr); }),
            0U);
  EXPECT_EQ(edited([](GstBuffer* frame) { sdianc_buffer_add_packets(frame, "52/01=01", nullptr); }),
            0U);
  EXPECT_EQ(edited([](GstBuffer* frame) {
              gst_buffer_remove_meta(frame,
                                     gst_buffer_get_meta(frame, GST_ANCILLARY_META_API_TYPE));
            }),
            5U);
}

// The decoder discards the pictures from the key frame up to the place of the seek.
TEST(PacketsLost, ASeekIsNoLoss) {
  const Scratch scratch;
  ASSERT_EQ(
      Pipeline(
          fmt::format(
              "{}ancinsert packets=51/01=01 ! {} option-string=open-gop=1:ref=1:b-pyramid=none ! "
              "anctsmux ! filesink location={}",
              source_of(kSmall25, 150), kEncoder, scratch / "in.ts"))
          .run(),
      "");
  Pipeline pipeline("filesrc location=" + (scratch / "in.ts") +
                    " ! anctsdemux ! avdec_h264 ! ancparse name=last ! fakesink");
  for (const int frame : {73, 11, 101}) {
    gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
    gst_element_get_state(pipeline.get(), nullptr, nullptr, GST_CLOCK_TIME_NONE);
    ASSERT_TRUE(gst_element_seek(
        pipeline.get(), 1.0, GST_FORMAT_TIME,
        static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE), GST_SEEK_TYPE_SET,
        frame * kFrame, GST_SEEK_TYPE_SET, (frame + 46) * kFrame));
    ASSERT_EQ(pipeline.run(), "");
  }
  EXPECT_GE(stat(pipeline["last"], "packets-in"), 3 * 45U);
  EXPECT_EQ(pipeline.messages.alarms(), "");
}

TEST(PacketsLost, TheEndOfAClipIsNoLossWhereNoSegmentShowsIt) {
  Pipeline pipeline(
      fmt::format("concat name=s ! identity single-segment=true ! ancparse name=last ! fakesink "
                  "{0}ancinsert packets=51/01=01 ! s. {1}s.",
                  source_of(kSmall25, 50),
                  fmt::format("videotestsrc num-buffers=50 ! {} ! ",
                              raw_caps(64, 36, "framerate=25/1", "I420"))));
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(stat(pipeline["last"], "packets-in"), 50U);
  EXPECT_EQ(found(pipeline["last"], "packets-lost"), 0U);
}

TEST(PacketsLost, ASwitchOfInputsIsNoLoss) {
  const std::string caps = raw_caps(64, 36, "framerate=25/1", "GRAY8");
  Pipeline pipeline(fmt::format(
      "appsrc name=a format=time caps=\"{0}\" ! tee name=t ! ancinsert packets=51/01=01 ! s.sink_0 "
      "t. ! ancinsert packets=51/01=02 ! s.sink_1 t. ! s.sink_2 "
      "input-selector name=s sync-streams=false ! ancinsert name=last ! fakesink name=out",
      caps));
  pipeline.on_buffer("t.sink", [&, n = 0](Buffer&) mutable {
    g_object_set(pipeline["s"], "active-pad",
                 Object<GstPad>(gst_element_get_static_pad(
                                    pipeline["s"], fmt::format("sink_{}", n++ / 16 % 3).c_str()))
                     .get(),
                 nullptr);
  });
  std::vector<Packets> frames;
  pipeline.collect("out.sink", frames);
  for (int n = 0; n < 112; ++n)
    pipeline.feed("a", buffer_of(Bytes(std::size_t{64} * 36), n * kFrame));
  pipeline.end("a");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(frames.size(), 112U);
  EXPECT_EQ(stat(pipeline["last"], "packets-in"), 80U);
  EXPECT_EQ(pipeline.messages.alarms(), "");
}

}  // namespace
}  // namespace sdianc::test
