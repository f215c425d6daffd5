#include <fmt/format.h>
#include <gst/video/video.h>

#include "support/harness.hpp"

namespace sdianc::test {
namespace {

// With one row of picture under the rows.
Bytes frame_of(std::vector<Row> rows) {
  rows.emplace_back(static_cast<int>(rows[0].samples.size() / 2));
  return v210_frame(rows);
}

Words nine_bit_words() { return with_checksum(words("2C3 101 203 1FF 004 3FB")); }

class AncParseWidth : public testing::TestWithParam<int> {};

TEST_P(AncParseWidth, ReadsBothChannelsToTheirLastWord) {
  const int width = GetParam();
  Row row(width);
  row.luma(0, flagged(afd())).luma(100, flagged(nine_bit_words())).luma(width - 10, flagged(cc()));
  row.chroma(47, flagged(vpid())).chroma(width - 10, flagged(cc()));
  Harness parse("ancparse vanc-lines=9-10", raw_caps(width, 3, "framerate=50/1"));
  EXPECT_EQ(
      parse.pass({}, frame_of({Row(width), row})),
      (Packets{at(afd(), 10, 0), at(nine_bit_words(), 10, 100), at(cc(), 10, width - 10),
               at(vpid(), 10, 47, Channel::Chroma), at(cc(), 10, width - 10, Channel::Chroma)}));
}

INSTANTIATE_TEST_SUITE_P(Of, AncParseWidth, testing::Values(1280, 1920, 2048, 3840, 4096));

TEST(AncParse, ReadsSdAsOneSpace) {
  for (const int width : {720, 960}) {
    Harness parse("ancparse vanc-lines=12,325", raw_caps(width, 3));
    const Bytes frame = frame_of({Row(width).multiplexed(0, flagged(afd())),
                                  Row(width).multiplexed((2 * width) - 10, flagged(cc()))});
    EXPECT_EQ(parse.pass({}, frame),
              (Packets{at(afd(), 12, 0, Channel::Luma, Field::First),
                       at(cc(), 325, (2 * width) - 10, Channel::Luma, Field::Second)}));
  }
}

TEST(AncParse, FindsTheLongestPacketAtEveryAlignment) {
  const Words longest = build(0x50, 1, Bytes(255, 0x5A));
  Harness hd("ancparse vanc-lines=9", raw_caps(1920, 2));
  Harness sd("ancparse vanc-lines=12", raw_caps(720, 2));
  for (int offset = 0; offset < 200; ++offset) {
    ASSERT_EQ(hd.pass({}, frame_of({Row(1920).luma(offset, flagged(longest))})),
              Packets{at(longest, 9, offset)});
    ASSERT_EQ(sd.pass({}, frame_of({Row(720).multiplexed(offset, flagged(longest))})),
              Packets{at(longest, 12, offset, Channel::Luma, Field::First)});
  }
}

TEST(AncParse, ReadsARealRow) {
  Bytes frame = frame_of({Row(1280)});
  std::ranges::copy(bytes("00 02 00 20 FF 03 F8 3F 00 86 05 20 02 01 38 20 00 32 06 20 CE 01 58 14 "
                          "00 16 04 20 40 00 08 04"),
                    frame.begin());
  Harness parse("ancparse vanc-lines=11", raw_caps(1280, 2));
  EXPECT_EQ(parse.pass({}, frame), Packets{at(words("161 102 203 18C 1CE 145 105"), 11, 0)});
}

TEST(AncParse, NeverReadsFromLumaIntoChromaOrPadding) {
  const Words whole = flagged(cc());
  Row row(1296);
  row.luma(1273, whole).chroma(0, Words(whole.begin() + 7, whole.end()));
  Harness parse("ancparse vanc-lines=9", raw_caps(1280, 2));
  EXPECT_EQ(parse.pass({}, frame_of({row})), Packets{});
  EXPECT_EQ(parse.findings(), "packet-cut");
}

TEST(AncParse, FindsTheSecondFieldOfPsf) {
  Harness rows("ancparse vanc-lines=9,572", raw_caps(1920, 3));
  EXPECT_EQ(rows.pass({}, frame_of({Row(1920), Row(1920).luma(0, flagged(afd()))})),
            Packets{at(afd(), 572, 0, Channel::Luma, Field::Second)});
  Harness metas("ancparse", raw_caps(1920, 1080));
  EXPECT_EQ(metas.pass({at(afd(), 572, 0)}),
            Packets{at(afd(), 572, 0, Channel::Luma, Field::Second)});
}

TEST(AncParse, FollowsACapsChangeBetweenTallFrames) {
  Harness parse("ancparse", raw_caps(1920, 1112, "interlace-mode=interleaved"));
  std::vector<Row> rows(1112, Row(1920));
  rows[9].luma(0, flagged(afd()));
  EXPECT_EQ(places(parse.pass({}, v210_frame(rows))), "41/05@572+0");
  EXPECT_EQ(parse.output("height"), "1080");
  parse.set_caps(raw_caps(1280, 740, "framerate=50/1"));
  rows.assign(740, Row(1280));
  rows[3].luma(0, flagged(afd()));
  EXPECT_EQ(places(parse.pass({}, v210_frame(rows))), "41/05@9+0");
  EXPECT_EQ(parse.output("height"), "720");
}

TEST(AncParse, CroppingCopiesNoPixels) {
  for (const char* format : {"v210", "UYVY", "I422_10LE"}) {
    const Caps caps(gst_caps_from_string(raw_caps(1280, 740, "", format).c_str()));
    GstVideoInfo in_info;
    GstVideoInfo out_info;
    gst_video_info_from_caps(&in_info, caps.get());
    gst_video_info_set_format(&out_info, GST_VIDEO_INFO_FORMAT(&in_info), 1280, 720);
    const Harness parse("ancparse", raw_caps(1280, 740, "", format));
    const Buffer in = buffer_of(Bytes(in_info.size, 1), 5);
    parse.push(Buffer(gst_buffer_ref(in.get())));
    const Buffer out = parse.try_pull();
    EXPECT_EQ(GST_BUFFER_PTS(out.get()), 5U);
    EXPECT_EQ(gst_buffer_get_size(out.get()), out_info.size);
    GstVideoFrame tall;
    GstVideoFrame picture;
    ASSERT_TRUE(gst_video_frame_map(&tall, &in_info, in.get(), GST_MAP_READ) &&
                gst_video_frame_map(&picture, &out_info, out.get(), GST_MAP_READ));
    for (guint plane = 0; plane < GST_VIDEO_INFO_N_PLANES(&in_info); ++plane) {
      EXPECT_EQ(picture.data[plane],
                static_cast<char*>(tall.data[plane]) + (std::ptrdiff_t{20} * in_info.stride[plane]))
          << format;
    }
    gst_video_frame_unmap(&tall);
    gst_video_frame_unmap(&picture);
  }
}

TEST(AncParse, HonoursAVideoMetasStride) {
  const Harness parse("ancparse vanc-lines=9-10", raw_caps(1920, 3));
  Buffer in = buffer_of(v210_frame({Row(2048), Row(2048).luma(0, flagged(cc())), Row(2048)}));
  std::array<gsize, 4> offsets{};
  std::array<gint, 4> strides{5504};
  gst_buffer_add_video_meta_full(in.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_v210, 1920,
                                 3, 1, offsets.data(), strides.data());
  parse.push(std::move(in));
  const Buffer out = parse.try_pull();
  EXPECT_EQ(places(attached(out.get())), "61/02@10+0");
  EXPECT_EQ(gst_buffer_get_video_meta(out.get())->height, 1U);
  EXPECT_EQ(gst_buffer_get_video_meta(out.get())->stride[0], 5504);
}

TEST(AncParse, WithoutCropTheFrameStaysAndNothingIsDoubled) {
  Harness parse("ancparse vanc-lines=9 crop=false", raw_caps(1920, 2));
  const Bytes frame = frame_of({Row(1920).luma(0, flagged(afd()))});
  const Buffer out = parse.pass_buffer({at(afd(), 9), at(afd(), 11)}, frame);
  EXPECT_EQ(content_of(out.get()), frame);
  EXPECT_EQ(places(attached(out.get())), "41/05@9+0 41/05@11+*");
}

TEST(AncParse, AShortBufferIsAFinding) {
  Harness parse("ancparse vanc-lines=9", raw_caps(1920, 2));
  EXPECT_EQ(places(parse.pass({at(afd(), 9)}, Bytes(100))), "41/05@9+*");
  EXPECT_EQ(parse.findings(), "unreadable-frame");
}

TEST(AncParse, ImpossibleRowsAreErrorsThatNameTheCause) {
  const auto error = [](const char* element, const std::string& caps) {
    const Harness parse(element, caps);
    EXPECT_EQ(parse.push(buffer_of({})), GST_FLOW_NOT_NEGOTIATED);
    return parse.messages.errors();
  };
  EXPECT_THAT(error("ancparse vanc-lines=9", raw_caps(1920, 1081, "", "NV12")), HasSubstr("NV12"));
  EXPECT_THAT(error("ancparse", raw_caps(1920, 1112, "", "I420")), HasSubstr("I420"));
  EXPECT_THAT(error("ancparse vanc-lines=9", "video/x-h264,width=1920,height=1080"),
              HasSubstr("video/x-h264"));
  EXPECT_THAT(error("ancparse vanc-lines=9-41", raw_caps(1920, 10)), HasSubstr("33 rows"));
  EXPECT_THAT(error("ancparse vanc-lines=800", raw_caps(1280, 721)), HasSubstr("line 800"));
}

// As decklinkvideosrc builds its metas.
Packet from_decklink(const Words& packet, int line, bool sd) {
  Words sent = packet;
  sent.back() = parity(packet.back());
  return at(sent, line, 0xFFF, sd ? Channel::Chroma : Channel::Luma);
}

TEST(AncParse, MendsDecklinkMetas) {
  Harness hd("ancparse", hd_interlaced());
  Harness sd("ancparse",
             raw_caps(720, 486, "interlace-mode=interleaved,framerate=30000/1001", "UYVY"));
  for (int byte = 0; byte < 256; ++byte) {
    const Words packet = build(0x50, 1, {static_cast<std::uint8_t>(byte), 0xFF});
    ASSERT_EQ(hd.pass({from_decklink(packet, 9, false), from_decklink(afd(), 572, false)}),
              (Packets{at(packet, 9, 0xFFF, Channel::Luma, Field::First),
                       at(afd(), 572, 0xFFF, Channel::Luma, Field::Second)}));
    ASSERT_EQ(sd.pass({from_decklink(packet, 275, true)}),
              Packets{at(packet, 275, 0xFFF, Channel::Luma, Field::Second)});
  }
  EXPECT_GT(hd.stat("packets-mended"), 0U);
  EXPECT_EQ(hd.stat("findings"), hd.found("mended"));
}

TEST(AncParse, OtherDamageFollowsTheProperty) {
  const Packet damaged = at(words("161 102 203 18C 194 12C 2B3"), 9, 0);
  Harness parse("ancparse", raw_caps(1280, 720));
  parse.pass();
  EXPECT_EQ(parse.pass({damaged}), Packets{damaged});
  const Structure finding = std::move(parse.messages.named("sdianc-finding").at(0));
  std::string fields;
  for (const char* field :
       {"rule", "clause", "frame", "running-time", "line", "id", "expected", "seen"})
    fields += text_of(finding.get(), field) + "|";
  EXPECT_EQ(fields, "checksum|291M 3.12|1|40000000|9|61/02|2B2|2B3|");
  parse.set("damaged", "drop");
  EXPECT_EQ(parse.pass({damaged}), Packets{});
  parse.set("damaged", "keep");
  const Packet mendable = at(words("061 002 003 18C 194 12C 2B2"), 9, 0);
  EXPECT_EQ(parse.pass({mendable}), Packets{mendable});
}

TEST(AncParse, FindingsAreAllCountedButRateLimited) {
  Harness parse("ancparse", raw_caps(1280, 720));
  for (int frame = 0; frame < 26; ++frame)
    parse.pass(Packets(100, at(words("161 102 203 18C 194 12C 2B3"), 9)));
  const auto messages = parse.messages.named("sdianc-finding");
  ASSERT_EQ(messages.size(), 20U);
  EXPECT_EQ(text_of(messages[10].get(), "suppressed"), "2490");
  EXPECT_EQ(parse.found("checksum"), 2600U);
}

TEST(AncParse, Filters) {
  const Packets packets{at(afd(), 9), at(vpid(), 9), at(cc(), 9), at(build(0xC1, 5, {}), 9)};
  EXPECT_EQ(places(Harness("ancparse keep=41/*,C1 drop=41/01", raw_caps(1280, 720)).pass(packets)),
            "41/05@9+* C1@9+*");
}

TEST(AncParse, MarkersBecomeMetasOnlyOnRequest) {
  const Words all = flagged(build(0x8B, 0, {})) + flagged(build(0x82, 0, {1})) + flagged(cc()) +
                    flagged(build(0x85, 0, {}));
  const Bytes frame = frame_of({Row(1920).luma(0, all)});
  Harness parse("ancparse vanc-lines=9", raw_caps(1920, 2));
  EXPECT_EQ(places(parse.pass({}, frame)), "61/02@9+15");
  parse.set("keep-markers", "true");
  EXPECT_EQ(places(parse.pass({}, frame)), "8B@9+0 82@9+7 61/02@9+15 85@9+25");
  EXPECT_EQ(parse.findings(), "");
}

Bytes uyvy_with(int luma_offset, const Bytes& luma) {
  Bytes frame(std::size_t{2} * 3840);
  for (std::size_t i = 0; i < frame.size(); ++i) frame[i] = i % 2 == 0 ? 0x80 : 0x10;
  for (const std::uint8_t byte : luma) frame[(2 * luma_offset++) + 1] = byte;
  return frame;
}

TEST(AncParse, ReadsUyvyInBothFormsOverTheWholeLine) {
  Harness parse("ancparse vanc-lines=9", raw_caps(1920, 2, "", "UYVY"));
  EXPECT_EQ(parse.pass({}, uyvy_with(1910, bytes("00 FF FF 61 02 03 8C CE 45 05"))),
            Packets{at(words("161 102 203 18C 1CE 145 105"), 9, 1910)});
  EXPECT_EQ(parse.pass({}, uyvy_with(0, bytes("00 FF FF 50 01 03 00 FF FF 52"))),
            Packets{at(build(0x50, 1, bytes("00 FF FF")), 9, 0)});
  const Words eight_bit = with_checksum(words("104 110 104 048 0D0 158 200"));
  Bytes top;
  for (const Word word : flagged(eight_bit)) top.push_back(static_cast<std::uint8_t>(word >> 2));
  EXPECT_EQ(parse.pass({}, uyvy_with(1000, top)), Packets{at(eight_bit, 9, 1000)});
  EXPECT_EQ(parse.findings(), "gap gap");
  EXPECT_EQ(parse.pass({}, uyvy_with(0, bytes("00 FF FF 58 40 80 63 73 51 41"))), Packets{});
  EXPECT_EQ(parse.findings(), "gap gap low-bits-lost");
}

TEST(AncParse, ReadsWhatTheStockEncoderWrites) {
  for (const GstVideoFormat format : {GST_VIDEO_FORMAT_v210, GST_VIDEO_FORMAT_UYVY}) {
    for (const int width : {720, 1920}) {
      GstVideoVBIEncoder* encoder = gst_video_vbi_encoder_new(format, width);
      gst_video_vbi_encoder_add_ancillary(encoder, FALSE, 0x61, 0x02, bytes("8C 94 2C").data(), 3);
      Bytes frame(std::size_t{2} * 5120);
      gst_video_vbi_encoder_write_line(encoder, frame.data());
      gst_video_vbi_encoder_free(encoder);
      const Packets packets = Harness("ancparse vanc-lines=12",
                                      raw_caps(width, 2, "", gst_video_format_to_string(format)))
                                  .pass({}, frame);
      ASSERT_EQ(packets.size(), 1U)
          << fmt::format("format {} at {}", static_cast<int>(format), width);
      EXPECT_EQ(words_of(packets[0]), cc());
    }
  }
}

TEST(AncParse, OnlyTheSameWordsAreDuplicates) {
  const auto count = [](const Words& in_row, const Words& in_meta) {
    return Harness("ancparse vanc-lines=9", raw_caps(1920, 2))
        .pass({at(in_meta, 9)}, frame_of({Row(1920).luma(0, flagged(in_row))}))
        .size();
  };
  EXPECT_EQ(count(cc(), words("061 002 003 18C 194 12C 2B2")), 1U);
  EXPECT_EQ(count(words("161 102 203 18C 194 12C 2B3"), cc()), 2U);
  EXPECT_EQ(count(with_checksum(words("250 101 101 211")), with_checksum(words("250 101 101 111"))),
            2U);
}

TEST(AncParse, ALockedMetaIsNotDoubled) {
  const Harness parse("ancparse drop=41/05", raw_caps(1280, 720));
  Buffer frame = buffer_of({}, 0, {at(afd(), 9), at(cc(), 9)});
  gpointer state = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta(frame.get(), &state))
    meta->flags = GST_META_FLAG_LOCKED;
  parse.push(std::move(frame));
  EXPECT_EQ(parse.frames().at(0), Packets{at(cc(), 9)});
}

}  // namespace
}  // namespace sdianc::test
