#include <gst/video/video.h>

#include <random>

#include "support/harness.hpp"

namespace sdianc::test {
namespace {

bool insert(const Harness& harness, const char* packet, GstClockTime time = GST_CLOCK_TIME_NONE) {
  gboolean accepted = FALSE;
  g_signal_emit_by_name(harness.element(), "insert", packet, time, &accepted);
  return accepted != FALSE;
}

Bytes noise(std::size_t size) {
  std::mt19937 random(8);
  Bytes result(size);
  for (std::uint8_t& byte : result) byte = static_cast<std::uint8_t>(random());
  return result;
}

TEST(AncInsert, AddsPacketsToEveryFrameWithRealPositions) {
  Harness harness("ancinsert packets=\"41/05@11=4400000000000000; 61/02=8C942C\"", hd_interlaced());
  for (int frame = 0; frame < 2; ++frame) {
    EXPECT_EQ(harness.pass({at(vpid(), 11)}),
              (Packets{at(cc(), 9, 0, Channel::Luma, Field::First),
                       at(vpid(), 11, 0, Channel::Luma, Field::First),
                       at(afd(), 11, 11, Channel::Luma, Field::First)}));
  }
  EXPECT_EQ(harness.stat("packets-added"), 4U);
}

TEST(AncInsert, RemovesByIdWithoutTouchingWhatItAdds) {
  Harness harness("ancinsert drop=41/05 packets=41/05@9=24", hd_interlaced());
  const Packets out = harness.pass({at(afd(), 9, 0), at(cc(), 9, 15)});
  EXPECT_EQ(places(out), "61/02@9+0 41/05@9+10");
  EXPECT_EQ(bytes_of(out[1]), Bytes{0x24});
}

TEST(AncInsert, NumbersType1Packets) {
  Harness harness("ancinsert packets=\"C1=01;C1=02;C2/00=03\"", hd_interlaced());
  harness.pass();
  const Packets out = harness.pass();
  EXPECT_EQ(words_of(out.at(0)), build(0xC1, 3, {1}));
  EXPECT_EQ(words_of(out.at(1)), build(0xC1, 4, {2}));
  EXPECT_EQ(words_of(out.at(2)), build(0xC2, 0, {3}));
}

TEST(AncInsert, NumbersBlocksInTheOrderOfTheirLines) {
  const Packets out =
      Harness("ancinsert packets=\"C1:field2=05;C1@12:hanc=04;C1@12=03;C1@10=02;C1=01\"",
              hd_interlaced())
          .pass();
  ASSERT_EQ(out.size(), 5U);
  for (std::uint8_t block = 1; block <= 5; ++block)
    EXPECT_EQ(words_of(out[block - 1]), build(0xC1, block, {block}));
}

TEST(AncInsert, TheSignalInsertsOnceOnItsFrame) {
  Harness harness("ancinsert", raw_caps(1280, 720));
  EXPECT_TRUE(insert(harness, "50/01=01"));
  EXPECT_TRUE(insert(harness, "50/02=01", 2 * kFrame));
  EXPECT_TRUE(insert(harness, "50/03=01", (3 * kFrame) + (kFrame * 3 / 4)));
  EXPECT_TRUE(insert(harness, "50/04=01", 100 * kFrame));
  std::string seen;
  for (int frame = 0; frame < 5; ++frame) seen += places(harness.pass()) + "|";
  EXPECT_EQ(seen, "50/01@9+0||50/02@9+0|50/03@9+0||");
  EXPECT_TRUE(insert(harness, "50/05=01", 0));
  EXPECT_EQ(places(harness.pass()), "50/05@9+0");
  harness.end();
  EXPECT_EQ(harness.findings(), "late no-frame");
}

TEST(AncInsert, TheSignalFindsItsFrameInDecodeOrder) {
  const Harness harness("ancinsert", "video/x-h264,width=1280,height=720,framerate=25/1");
  insert(harness, "50/01=01", 3 * kFrame);
  GstClockTime dts = 0;
  std::string seen;
  for (const int frame : {2, 6, 4, 3, 5}) {
    Buffer buffer = buffer_of({}, frame * kFrame);
    GST_BUFFER_DTS(buffer.get()) = std::exchange(dts, dts + kFrame);
    harness.push(std::move(buffer));
    seen += places(harness.frames().at(0)) + "|";
  }
  EXPECT_EQ(seen, "|||50/01@9+0||");
}

TEST(AncInsert, TheSignalRefusesWithAReason) {
  Harness harness("ancinsert", raw_caps(1280, 720));
  EXPECT_FALSE(insert(harness, "50/01=0"));
  EXPECT_THAT(harness.messages.warnings(), HasSubstr("at character 7"));
  for (int i = 0; i < 4096; ++i) ASSERT_TRUE(insert(harness, "50/01=01", 100 * kFrame));
  EXPECT_FALSE(insert(harness, "50/01=01"));
  EXPECT_EQ(harness.pass(), Packets{});
}

TEST(AncInsert, DrawsRowsAndLeavesThePictureAlone) {
  for (const int width : {1280, 1920, 2048, 3840}) {
    const Bytes picture = noise(Row(width).v210().size() * 4);
    Harness harness("ancinsert vanc-lines=9-11", raw_caps(width, 4));
    const Packet hanc = at(vpid(), 10, 0xFFE);
    const Buffer out = harness.pass_buffer(
        {at(cc(), 9, 15), at(afd(), 9, 0), hanc, at(cc(), 11, 0, Channel::Chroma)}, picture);
    EXPECT_EQ(content_of(out.get()),
              join({v210_frame({Row(width).luma(0, flagged(afd()) + flagged(cc())), Row(width),
                                Row(width).chroma(0, flagged(cc()))}),
                    picture}));
    EXPECT_EQ(attached(out.get()).size(), 1U);
    EXPECT_EQ(words_of(attached(out.get()).at(0)), vpid());
    EXPECT_EQ(harness.output("height"), "7");
    EXPECT_EQ(harness.stat("packets-out"), 4U);
  }
}

TEST(AncInsert, FillsSdRowsToTheLastWordAndNoFurther) {
  Harness harness("ancinsert vanc-lines=12", raw_caps(720, 1));
  const Words large = build(0x50, 1, Bytes(233));
  Packets packets(6, at(large, 12));
  packets.push_back(at(cc(), 12));
  Words expected;
  for (int i = 0; i < 6; ++i) expected = expected + flagged(large);
  const Buffer out = harness.pass_buffer(packets, Row(720).v210());
  EXPECT_EQ(content_of(out.get()), v210_frame({Row(720).multiplexed(0, expected), Row(720)}));
  EXPECT_EQ(harness.findings(), "no-room");
  EXPECT_EQ(harness.stat("packets-dropped"), 1U);
}

TEST(AncInsert, MovesAPacketWhoseLineHasNoRowAndRefusesProtectedCodes) {
  Harness harness("ancinsert vanc-lines=6-9", raw_caps(1920, 1));
  const Buffer out = harness.pass_buffer(
      {at(cc(), 20), at(with_checksum(words("250 101 101 3FF")), 9)}, Row(1920).v210());
  EXPECT_EQ(content_of(out.get()), v210_frame({Row(1920), Row(1920), Row(1920),
                                               Row(1920).luma(0, flagged(cc())), Row(1920)}));
  EXPECT_EQ(harness.findings(), "protected-code moved");
}

TEST(AncInsert, WritesMarkersOnRequest) {
  Harness harness("ancinsert vanc-lines=9-10 markers=start+end", raw_caps(1920, 1));
  const Words expected = flagged(build(0x88, 0, {})) + flagged(cc()) + flagged(build(0x84, 0, {}));
  EXPECT_EQ(content_of(harness.pass_buffer({at(cc(), 9)}, Row(1920).v210()).get()),
            v210_frame({Row(1920).luma(0, expected), Row(1920), Row(1920)}));
}

TEST(AncInsert, AnEndMarkerThatIsAMetaGivesWay) {
  const Packets in{at(build(0x88, 0, {}), 9, 0), at(cc(), 9, 7), at(build(0x84, 0, {}), 9, 17)};
  EXPECT_EQ(places(Harness("ancinsert packets=50/02@9=02", hd_interlaced()).pass(in)),
            "88@9+0 61/02@9+7 50/02@9+17 84@9+25");
  const Words row = flagged(build(0x88, 0, {})) + flagged(cc()) + flagged(build(0x50, 2, {2})) +
                    flagged(build(0x84, 0, {}));
  for (const std::string markers : {"", " markers=start+end"}) {
    Harness draw("ancinsert packets=50/02@9=02 vanc-lines=9" + markers, raw_caps(1920, 1));
    EXPECT_EQ(content_of(draw.pass_buffer(in, Row(1920).v210()).get()),
              v210_frame({Row(1920).luma(0, row), Row(1920)}));
  }
}

TEST(AncInsert, TheStockParserReadsItsRows) {
  for (const GstVideoFormat format : {GST_VIDEO_FORMAT_v210, GST_VIDEO_FORMAT_UYVY}) {
    for (const int width : {720, 1920}) {
      Harness harness("ancinsert vanc-lines=12",
                      raw_caps(width, 1, "", gst_video_format_to_string(format)));
      const Bytes frame =
          content_of(harness.pass_buffer({at(afd(), 12), at(cc(), 12)}, Bytes(5120)).get());
      GstVideoVBIParser* parser = gst_video_vbi_parser_new(format, width);
      gst_video_vbi_parser_add_line(parser, frame.data());
      std::vector<Words> seen;
      for (GstVideoAncillary each;
           gst_video_vbi_parser_get_ancillary(parser, &each) == GST_VIDEO_VBI_PARSER_RESULT_OK;) {
        seen.push_back(
            build(each.DID, each.SDID_block_number, Bytes(each.data, each.data + each.data_count)));
      }
      gst_video_vbi_parser_free(parser);
      EXPECT_EQ(seen, (std::vector{afd(), cc()}));
    }
  }
}

TEST(AncInsert, EightBitRowsRefuseWhatTheyWouldCorrupt) {
  const Words eight_bit = with_checksum(words("104 110 104 048 0D0 158 200"));
  const auto first_bytes = [&](const char* element) {
    Harness harness(element, raw_caps(720, 1, "", "UYVY"));
    const Bytes frame =
        content_of(harness.pass_buffer({at(eight_bit, 12), at(cc(), 12)}, Bytes(1440)).get());
    EXPECT_EQ(harness.findings(), "low-bits-lost");
    return Bytes(frame.begin(), frame.begin() + 13);
  };
  EXPECT_EQ(first_bytes("ancinsert vanc-lines=12"),
            bytes("00 FF FF 61 02 03 8C 94 2C B2 80 10 80"));
  EXPECT_EQ(first_bytes("ancinsert vanc-lines=12 uyvy-form=top"),
            bytes("00 FF FF 41 44 41 12 34 56 80 62 10 80"));
}

TEST(AncInsert, EditsRowsInPlace) {
  const Bytes picture = noise(5120);
  const auto edited = [&](const std::string& settings, const Packets& metas) {
    Harness harness("ancinsert vanc-lines=9 add-rows=false " + settings, raw_caps(1920, 2));
    const Buffer out = harness.pass_buffer(
        metas, join({Row(1920).luma(0, flagged(afd()) + flagged(cc())).v210(), picture}));
    EXPECT_EQ(harness.stat("packets-in") + harness.stat("packets-added"),
              harness.stat("packets-out") + harness.stat("packets-dropped"));
    EXPECT_EQ(harness.findings(), "");
    return content_of(out.get());
  };
  const auto frame = [&](const Words& luma) {
    return join({Row(1920).luma(0, luma).v210(), picture});
  };
  const Words deleted_afd = flagged(build(0x80, 0x05, bytes("44 0 0 0 0 0 0 0")));

  EXPECT_EQ(edited("", {at(cc(), 9, 15), at(afd(), 0x7FF)}), frame(flagged(afd()) + flagged(cc())));
  EXPECT_EQ(edited("packets=61/02@9=8C942C", {}), frame(flagged(afd()) + flagged(cc())));
  EXPECT_EQ(edited("", {at(cc(), 9, 15), at(cc(), 9)}),
            frame(flagged(afd()) + flagged(cc()) + flagged(cc())));
  EXPECT_EQ(edited("drop=41/05", {at(afd(), 9, 0)}), frame(deleted_afd + flagged(cc())));
  EXPECT_EQ(edited("drop=41/05 packets=50/01=01", {}),
            frame(flagged(build(0x50, 1, {1})) + flagged(build(0x80, 0, {})) + flagged(cc())));
  EXPECT_EQ(edited("drop=41/05 packets=41/05=4400000000000000", {}),
            frame(flagged(afd()) + flagged(cc())));
  EXPECT_EQ(edited("drop=41/05 close-up=true", {}), frame(flagged(cc())));
}

TEST(AncInsert, EditingLeavesASharedFrameAlone) {
  const Harness harness("ancinsert vanc-lines=9 add-rows=false packets=61/02=8C942C",
                        raw_caps(1920, 1));
  const Buffer shared = buffer_of(Row(1920).v210());
  harness.push(Buffer(gst_buffer_ref(shared.get())));
  EXPECT_EQ(content_of(harness.try_pull().get()), Row(1920).luma(0, flagged(cc())).v210());
  EXPECT_EQ(content_of(shared.get()), Row(1920).v210());
}

TEST(AncInsert, LeavesOutAnEndMarkerThatDoesNotFit) {
  Harness harness("ancinsert vanc-lines=12 markers=end", raw_caps(720, 1));
  const Words large = build(0x50, 1, Bytes(232));
  Words expected;
  for (int i = 0; i < 6; ++i) expected = expected + flagged(large);
  EXPECT_EQ(content_of(harness.pass_buffer(Packets(6, at(large, 12)), Row(720).v210()).get()),
            v210_frame({Row(720).multiplexed(0, expected), Row(720)}));
}

TEST(AncInsert, GivesEachFieldBufferOnlyItsOwnPackets) {
  const Harness harness("ancinsert packets=50/01@11=01;50/02@572=02 encode=afd",
                        raw_caps(1920, 1080, "interlace-mode=alternate"));
  for (const bool second : {false, true}) {
    Buffer field = buffer_of({});
    GST_BUFFER_FLAG_SET(
        field.get(), second ? GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD : GST_VIDEO_BUFFER_FLAG_TOP_FIELD);
    gst_buffer_add_video_afd_meta(field.get(), 0, GST_VIDEO_AFD_SPEC_SMPTE_ST2016_1,
                                  GST_VIDEO_AFD_4_3_FULL_16_9_FULL);
    harness.push(std::move(field));
    EXPECT_EQ(places(harness.frames().at(0)),
              second ? "50/02@572+0 41/05@573+0" : "50/01@11+0 41/05@11+8");
  }
}

}  // namespace
}  // namespace sdianc::test
