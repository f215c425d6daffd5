#include <gst/video/video.h>

#include "support/st2038_harness.hpp"

namespace sdianc::test {
namespace {

struct Mux : MuxHarness {
  using MuxHarness::MuxHarness;

  std::vector<Bytes> payloads_of(const Packets& packets) {
    video.pass(packets);
    end();
    std::vector<Bytes> payloads;
    while (const Buffer buffer = anc.try_pull()) payloads.push_back(content_of(buffer.get()));
    return payloads;
  }
};

TEST(St2038Mux, WritesARealEncodersBytes) {
  EXPECT_EQ(Mux().payloads_of({at(vpid(), 570, 0)}),
            std::vector<Bytes>{bytes("00 8E 80 02 41 40 50 46 16 06 80 10 1B 4B")});
}

TEST(St2038Mux, OffersThreeAlignmentsWithLinesInOrder) {
  const Packet a = at(afd(), 9, 1928);
  const Packet b = at(cc(), 9, 0);
  const Packet c = at(cc(), 9, 0, Channel::Chroma);
  const Packet d = at(vpid(), 11, 0);
  EXPECT_EQ(Mux().payloads_of({a, d, b, c}), (std::vector<Bytes>{st2038({a, b, c}), st2038({d})}));
  EXPECT_EQ(Mux("", hd_interlaced(), "meta/x-st-2038,alignment=frame").payloads_of({a, d, b, c}),
            std::vector<Bytes>{st2038({a, b, c, d})});
  EXPECT_EQ(Mux("", hd_interlaced(), "meta/x-st-2038,alignment=packet").payloads_of({d, a}),
            (std::vector<Bytes>{st2038({a}), st2038({d})}));
}

TEST(St2038Mux, GivesThePicturesPtsAndNoDts) {
  const Mux mux("", raw_caps(1280, 720, "framerate=50000/1000"));
  Buffer frame = buffer_of({}, 5 * kFrame, {at(cc(), 9), at(cc(), 11)});
  GST_BUFFER_DTS(frame.get()) = 3 * kFrame;
  mux.video.push(std::move(frame));
  for (const bool last : {false, true}) {
    const Buffer buffer = mux.anc.pull();
    EXPECT_EQ(GST_BUFFER_PTS(buffer.get()), 5 * kFrame);
    EXPECT_FALSE(GST_BUFFER_DTS_IS_VALID(buffer.get()));
    EXPECT_EQ(GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_MARKER), last);
  }
  EXPECT_EQ(mux.anc.output("alignment"), "line");
  EXPECT_EQ(mux.anc.output("framerate"), "50/1");
}

TEST(St2038Mux, ReplacesTheAnywhereCodesAndKeepsRealPositions) {
  EXPECT_EQ(
      Mux().payloads_of({at(cc(), 9), at(afd(), 9, 100), at(cc(), 9), at(vpid(), 0x7FF, 0xFFE),
                         at(cc(), 0x7FE, 0xFFD, Channel::Luma, Field::Second)}),
      (std::vector<Bytes>{
          st2038({at(cc(), 9, 115), at(afd(), 9, 100), at(cc(), 9, 125), at(vpid(), 9, 1928)}),
          st2038({at(cc(), 571, 0)})}));
}

TEST(St2038Mux, ClearsTheChannelFlagInSd) {
  for (const int width : {720, 544}) {
    EXPECT_EQ(Mux("", raw_caps(width, 576)).payloads_of({at(cc(), 12, 0, Channel::Chroma)}),
              std::vector<Bytes>{st2038({at(cc(), 12, 0)})});
  }
}

TEST(St2038Mux, LeavesOutAudioAndEdhUnlessAsked) {
  const Packets all{at(build(0xE7, 1, {}), 9, 1928, Channel::Chroma),
                    at(build(0xF4, 0, {}), 9, 2100), at(build(0xA0, 1, {}), 9, 1928),
                    at(cc(), 9, 0)};
  EXPECT_EQ(Mux().payloads_of(all), std::vector<Bytes>{st2038({all[3]})});
  EXPECT_EQ(Mux("audio-and-edh=true drop=61/02").payloads_of(all),
            std::vector<Bytes>{st2038({all[0], all[1], all[2]})});
  EXPECT_EQ(Mux("keep=E7").payloads_of(all), std::vector<Bytes>{st2038({all[0]})});
}

TEST(St2038Mux, RemovesMetasOnlyOnRequest) {
  EXPECT_EQ(Mux().video.pass({at(cc(), 9)}), Packets{at(cc(), 9)});
  EXPECT_EQ(Mux("remove-meta=true").video.pass({at(cc(), 9)}), Packets{});
}

TEST(St2038Mux, AnEmptyFrameIsAGap) {
  Mux mux;
  for (int frame = 0; frame < 3; ++frame)
    mux.video.pass(frame == 1 ? Packets{at(cc(), 9)} : Packets{});
  EXPECT_EQ(mux.end(), (std::vector<GstClockTime>{0, 2 * kFrame}));
}

TEST(St2038Mux, RestoresPresentationOrder) {
  for (const bool has_dts : {true, false}) {
    const Mux mux("", "video/x-h264,width=1280,height=720,framerate=25/1");
    GstClockTime dts = 0;
    for (const int frame : {2, 6, 4, 3, 5, 9, 7, 8}) {
      Buffer buffer = buffer_of({}, frame * kFrame, {at(cc(), 9)});
      if (has_dts) GST_BUFFER_DTS(buffer.get()) = std::exchange(dts, dts + kFrame);
      mux.video.push(std::move(buffer));
    }
    mux.end();
    for (int frame = 2; frame <= 9; ++frame)
      EXPECT_EQ(GST_BUFFER_PTS(mux.anc.pull().get()), frame * kFrame);
  }
}

TEST(St2038Mux, AStuckBranchNeverStopsLiveVideo) {
  Mux mux("", hd_interlaced(), "meta/x-st-2038", true);
  const Object<GstPad> pad(gst_element_get_static_pad(mux.video.element(), "st2038"));
  const gulong block =
      gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, nullptr, nullptr, nullptr);
  for (int frame = 0; frame < 1000; ++frame) mux.video.pass({at(cc(), 9)});
  gst_pad_remove_probe(pad.get(), block);
  mux.end();
  EXPECT_GE(mux.video.stat("packets-dropped"), 399U);
  EXPECT_EQ(mux.video.found("limit"), mux.video.stat("packets-dropped"));
  EXPECT_EQ(gst_harness_buffers_received(mux.anc.get()), mux.video.stat("packets-out"));
}

TEST(St2038Mux, WarnsOnceThatItsPacketsGoNowhere) {
  Harness mux("st2038mux", hd_interlaced());
  mux.pass();
  EXPECT_EQ(mux.messages.warnings(), "");
  for (int frame = 0; frame < 3; ++frame) mux.pass({at(cc(), 9)});
  EXPECT_THAT(mux.messages.warnings(), HasSubstr("link the st2038 pad"));
  EXPECT_EQ(std::ranges::count(mux.messages.warnings(), '\n'), 1);
}

TEST(St2038Mux, BothFieldsTakeThePtsOfTheFirst) {
  const Mux woven;
  woven.video.push(buffer_of({}, kFrame, {at(cc(), 9), at(cc(), 572)}));
  const Mux apart("", raw_caps(1920, 1080, "interlace-mode=alternate"));
  for (const bool second : {false, true}) {
    Buffer field = buffer_of({}, kFrame + (second ? kFrame / 2 : 0), {at(cc(), second ? 572 : 9)});
    GST_BUFFER_FLAG_SET(
        field.get(), second ? GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD : GST_VIDEO_BUFFER_FLAG_TOP_FIELD);
    apart.video.push(std::move(field));
  }
  for (const Mux* mux : {&woven, &woven, &apart, &apart})
    EXPECT_EQ(GST_BUFFER_PTS(mux->anc.pull().get()), kFrame);
}

}  // namespace
}  // namespace sdianc::test
