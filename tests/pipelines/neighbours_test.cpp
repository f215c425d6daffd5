// The elements among stock video filters.
#include "support/harness.hpp"
#include "support/programme.hpp"

namespace sdianc::test {
namespace {

TEST(Neighbours, MuxAndDemuxCarryEveryPacketOnceAroundFiltersThatLoseMetas) {
  SKIP_WITHOUT_ELEMENT("deinterlace");
  struct Case {
    const char* filters;
    const char* link;
    double frames_per_frame;
  };
  for (const auto& [filters, link, frames_per_frame] :
       std::to_array<Case>({{"deinterlace mode=interlaced", "", 2},
                            {"deinterlace mode=interlaced ! queue", "queue !", 2},
                            {"videorate ! video/x-raw,framerate=60/1", "", 2},
                            {"videorate ! video/x-raw,framerate=15/1", "", 0.5},
                            {"videorate ! video/x-raw,framerate=24/1", "queue !", 0.8},
                            {"deinterlace mode=interlaced ! videorate ! video/x-raw,framerate=25/1",
                             "", 25.0 / 30}})) {
    Pipeline pipeline(small_video(120, "30/1") +
                      fmt::format("! st2038mux name=anc remove-meta=true ! {} ! st2038demux "
                                  "name=demux ! fakesink name=out anc.st2038 ! {} demux.st2038",
                                  filters, link));
    pipeline.add_packets("source.src", [](int frame) { return numbered(frame, {9, 572}); });
    std::vector<Packets> frames;
    pipeline.collect("out.sink", frames);
    ASSERT_EQ(pipeline.run(), "") << filters;
    std::vector<int> times_seen(120);
    for (int frame = 0; frame < std::ssize(frames); ++frame) {
      for (const Packet& packet : frames[frame]) {
        ++times_seen.at(number_of(packet));
        EXPECT_NEAR(frame, number_of(packet) * frames_per_frame, 0.51) << filters;
      }
    }
    // Before 1.28, videorate can drop the last frame whole. Its packets are then reported.
    times_seen.back() += static_cast<int>(found(pipeline["demux"], "no-frame"));
    EXPECT_EQ(times_seen, std::vector<int>(120, 2)) << filters;
  }
}

TEST(Neighbours, RowsSurviveVideoconvertBetweenTenBitFormats) {
  for (const auto& [from, to] : {std::pair("I422_10LE", "v210"), {"v210", "I422_10LE"}}) {
    Pipeline pipeline(fmt::format(
        "videotestsrc num-buffers=2 ! "
        "video/x-raw,format={},width=1920,height=1080,colorimetry=bt709 "
        "! ancinsert vanc-lines=auto packets=\"41/05@9=4400000000000000;61/02@11:chroma=8C942C\" ! "
        "video/x-raw,height=1114 "
        "! videoconvert dither=none chroma-mode=none ! video/x-raw,format={},colorimetry=bt709 ! "
        "ancparse ! video/x-raw,height=1080 ! fakesink name=out",
        from, to));
    std::vector<Packets> frames;
    pipeline.collect("out.sink", frames);
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_EQ(frames, std::vector<Packets>(2, {at(afd(), 9, 0), at(cc(), 11, 0, Channel::Chroma)}));
  }
}

TEST(Neighbours, SizesAreNegotiatedAcrossTheRows) {
  for (const auto& [middle, height] : {std::pair("ancinsert name=it vanc-lines=9-20", "708"),
                                       {"ancparse name=it vanc-lines=9-20", "732"},
                                       {"ancparse name=it", "720"}}) {
    const Pipeline pipeline(
        fmt::format("videotestsrc num-buffers=1 ! {} ! "
                    "video/x-raw,format=v210,width=1280,height=720 ! fakesink",
                    middle));
    ASSERT_EQ(pipeline.run(), "");
    const Caps caps(gst_pad_get_current_caps(
        Object<GstPad>(gst_element_get_static_pad(pipeline["it"], "sink")).get()));
    EXPECT_EQ(text_of(gst_caps_get_structure(caps.get(), 0), "height"), height);
  }
}

TEST(Neighbours, PayloadIdTagReadSatisfiesADownstreamThatWantsHdr) {
  EXPECT_EQ(
      Pipeline("videotestsrc num-buffers=3 ! "
               "video/x-raw,format=v210,width=1920,height=1080,framerate=25/1,colorimetry=bt709 "
               "! ancinsert packets=41/01=85D5A001 ! payloadidtag mode=read ! "
               "video/x-raw,colorimetry=bt2100-hlg ! fakesink")
          .run(),
      "");
}

TEST(Neighbours, AncinsertAsksForAFormatThatCanHaveRows) {
  const std::string source =
      "videotestsrc num-buffers=1 ! video/x-raw,format=I420,width=1280,height=720 ";
  EXPECT_EQ(
      Pipeline(source +
               "! videoconvert ! ancinsert vanc-lines=auto ! video/x-raw,height=740 ! fakesink")
          .run(),
      "");
  const Harness without_choice("ancinsert vanc-lines=auto", raw_caps(1280, 720, "", "I420"));
  EXPECT_THAT(without_choice.messages.errors(), HasSubstr("I420"));
}

}  // namespace
}  // namespace sdianc::test
