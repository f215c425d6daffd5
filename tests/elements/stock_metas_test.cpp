// What ancparse decodes and posts, and what ancinsert encodes.
#include <gst/video/video.h>

#include "support/harness.hpp"
#include "support/payloads.hpp"

namespace sdianc::test {
namespace {

Packet cdp_packet(int counter, int line = 9) {
  return at(build(0x61, 0x01, cdp_payload(counter)), line);
}
Packet timecode_packet(unsigned kind, std::uint32_t time) {
  return at(build(0x60, 0x60, timecode_payload(kind, time)), 9);
}

std::vector<Bytes> captions_on(const Buffer& frame) {
  std::vector<Bytes> all;
  gpointer state = nullptr;
  while (const GstMeta* meta = gst_buffer_iterate_meta_filtered(frame.get(), &state,
                                                                GST_VIDEO_CAPTION_META_API_TYPE)) {
    const auto& caption = *reinterpret_cast<const GstVideoCaptionMeta*>(meta);
    all.emplace_back(caption.data, caption.data + caption.size);
  }
  return all;
}

std::string timecode_on(const Buffer& frame) {
  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(frame.get());
  if (meta == nullptr) return "none";
  gchar* text = gst_video_time_code_to_string(&meta->tc);
  std::string result = text;
  g_free(text);
  return result;
}

TEST(Decode, AttachesEachStockMetaOnce) {
  const Packets packets{cdp_packet(1), at(cc(), 11), timecode_packet(1, 0x01020344),
                        at(build(0x41, 0x05, bytes("24 00 00 C0 C0 8A C3 AE")), 11)};
  const std::string caps = raw_caps(1920, 1080, "framerate=30000/1001");
  const Harness again("ancparse decode=captions+timecode+afd", caps);
  again.push(Harness("ancparse decode=captions+timecode+afd", caps).pass_buffer(packets, {}));
  const Buffer out = again.try_pull();

  EXPECT_EQ(captions_on(out), (std::vector{cdp_payload(1), bytes("8C 94 2C")}));
  EXPECT_EQ(timecode_on(out), "01:02:03;04");
  EXPECT_EQ(gst_buffer_get_video_afd_meta(out.get())->afd, GST_VIDEO_AFD_GREATER_THAN_16_9);
  const GstVideoBarMeta* bars = gst_buffer_get_video_bar_meta(out.get());
  EXPECT_EQ(std::tuple(bars->is_letterbox, bars->bar_data1, bars->bar_data2),
            std::tuple(1, 138U, 942U));
  for (const GType api : {GST_VIDEO_TIME_CODE_META_API_TYPE, GST_VIDEO_AFD_META_API_TYPE,
                          GST_VIDEO_BAR_META_API_TYPE})
    EXPECT_EQ(gst_buffer_get_n_meta(out.get(), api), 1U);
  EXPECT_EQ(attached(out.get()), packets);
  EXPECT_EQ(timecode_on(Harness("ancparse decode=afd", caps).pass_buffer(packets, {})), "none");
}

TEST(Decode, TellsTheFramesOfAPairApartFromLtcAlone) {
  Harness parse("ancparse decode=timecode", raw_caps(1280, 720, "framerate=50/1"));
  for (const char* expected : {"00:00:00:48", "00:00:00:49"})
    EXPECT_EQ(timecode_on(parse.pass_buffer({timecode_packet(0, 0x24)}, {})), expected);
}

TEST(Decode, KeepsAnyNumberOfCdpsInOrder) {
  const Harness parse("ancparse decode=captions", raw_caps(1280, 720, "framerate=60000/1001"));
  int counter = 0;
  for (int frame = 0; frame < 12; ++frame) {
    Packets packets;
    std::vector<Bytes> payloads;
    for (int i = 0; i < frame % 4; ++i) {
      packets.push_back(at(build(0x61, 0x01, payloads.emplace_back(cdp_payload(counter++, 7, 10))),
                           9 + frame + i));
    }
    ASSERT_EQ(parse.push(buffer_of({}, frame * GST_SECOND * 1001 / 60000, packets)), GST_FLOW_OK);
    const Buffer out = parse.try_pull();
    EXPECT_EQ(attached(out.get()), packets);
    EXPECT_EQ(captions_on(out), payloads);
  }
  EXPECT_EQ(parse.findings(), "");
}

TEST(Decode, AMalformedPayloadIsAFindingAndPassesUnchanged) {
  Harness parse("ancparse decode=captions+timecode+afd", raw_caps(1280, 720));
  for (const Word id : words("4101 4105 4107 410C 4302 6060 6101 6102")) {
    const Packets packets{at(build(id >> 8, id & 0xFF, {8, 9}), 9)};
    const Buffer out = parse.pass_buffer(packets, {});
    EXPECT_EQ(attached(out.get()), packets);
    EXPECT_EQ(captions_on(out).size(), 0U);
  }
  EXPECT_EQ(parse.found("payload-malformed"), 8U);
}

TEST(Decode, PostsThePacketsAskedFor) {
  Harness parse("ancparse post-packets=41/07", raw_caps(1280, 720));
  parse.pass({at(afd(), 9)});
  parse.pass(
      {at(afd(), 9), at(build(0x41, 0x07, scte104_payload({splice_request(1, 42, 4000)})), 12, 0)});
  const auto messages = parse.messages.named("sdianc-packet");
  ASSERT_EQ(messages.size(), 1U);
  std::string text;
  for (const char* field : {"id", "frame", "running-time", "line", "offset", "channel", "service"})
    text += text_of(messages[0].get(), field) + "|";
  EXPECT_EQ(text, "41/07|1|40000000|12|0|Y|SCTE-104|");
  const GstStructure* fields =
      gst_value_get_structure(gst_structure_get_value(messages[0].get(), "fields"));
  const GValue* operation =
      gst_value_array_get_value(gst_structure_get_value(fields, "operations"), 0);
  EXPECT_EQ(text_of(gst_value_get_structure(operation), "event_id"), "42");
}

TEST(Decode, DumpsOneLineAPacket) {
  Harness parse("ancparse dump=true", raw_caps(1280, 720));
  testing::internal::CaptureStdout();
  parse.pass({at(afd(), 9, 0), at(build(0x50, 2, {0x1B}), 10, 0xFFE)});
  EXPECT_EQ(testing::internal::GetCapturedStdout(),
            "frame 0 line 9    offset 0    Y 41/05 AFD and bar data: code 8, 16:9, full frame\n"
            "frame 0 line 10   offset HANC Y 50/02 User application: 1B\n");
}

TEST(Decode, LostCaptionsAreABusMessageAlsoInDecodeOrder) {
  const Harness parse("ancparse", "video/x-h264,width=1280,height=720,framerate=30000/1001");
  for (int position = 0; position <= 40; ++position) {
    const int frame = position == 0 ? 0 : position + (position % 2 == 1 ? 1 : -1);
    Buffer buffer = buffer_of({}, (frame + 1) * GstClockTime{33'366'667},
                              frame < 20 ? Packets{cdp_packet(frame)} : Packets{});
    GST_BUFFER_DTS(buffer.get()) = position * GstClockTime{33'366'667};
    parse.push(std::move(buffer));
  }
  parse.end();
  ASSERT_EQ(parse.findings(), "service-stopped");
  const auto alarms = parse.messages.named("sdianc-finding");
  EXPECT_EQ(text_of(alarms[0].get(), "id") + " " + text_of(alarms[0].get(), "frame"), "61/01 25");
}

Buffer with_stock_metas(const Packets& packets, int fps = 30000, int per = 1001) {
  Buffer frame = buffer_of({}, 0, packets);
  gst_buffer_add_video_caption_meta(frame.get(), GST_VIDEO_CAPTION_TYPE_CEA708_RAW,
                                    bytes("FC C8 49").data(), 3);
  gst_buffer_add_video_caption_meta(frame.get(), GST_VIDEO_CAPTION_TYPE_CEA608_RAW,
                                    bytes("94 2C").data(), 2);
  gst_buffer_add_video_time_code_meta_full(frame.get(), fps, per, nullptr,
                                           GST_VIDEO_TIME_CODE_FLAGS_NONE, 1, 2, 3, 5, 0);
  gst_buffer_add_video_afd_meta(frame.get(), 0, GST_VIDEO_AFD_SPEC_SMPTE_ST2016_1,
                                GST_VIDEO_AFD_GREATER_THAN_16_9);
  gst_buffer_add_video_bar_meta(frame.get(), 0, TRUE, 138, 942);
  return frame;
}

TEST(Encode, WritesEachServiceOnItsCustomaryLines) {
  const Harness insert("ancinsert encode=captions+timecode+afd", hd_interlaced());
  insert.push(with_stock_metas({}));
  const Packets out = insert.frames().at(0);
  EXPECT_EQ(places(out),
            "61/01@9+0 60/60@9+80 60/60@10+0 61/02@11+0 41/05@11+10 60/60@571+0 41/05@573+0");
  std::vector<Bytes> payloads;
  std::ranges::transform(out, std::back_inserter(payloads), bytes_of);
  const Bytes bars = bytes("24 00 00 C0 C0 8A C3 AE");
  EXPECT_EQ(payloads, (std::vector{cdp_payload(0), timecode_payload(1, 0x01020305),
                                   timecode_payload(0, 0x01020305), bytes("8C 94 2C"), bars,
                                   timecode_payload(2, 0x01028305), bars}));
}

TEST(Encode, DoesNotDoubleWhatTheFrameHas) {
  const Packets there{cdp_packet(7), at(cc(), 9), timecode_packet(0, 0), at(afd(), 9)};
  const Harness insert("ancinsert encode=captions+timecode+afd", hd_interlaced());
  insert.push(with_stock_metas(there));
  EXPECT_EQ(insert.frames().at(0).size(), there.size());
  EXPECT_EQ(insert.stat("packets-added"), 0U);
}

TEST(Encode, ReportsWhatNoPacketCanHold) {
  const Harness insert("ancinsert encode=captions+timecode",
                       raw_caps(1920, 1080, "framerate=100/1"));
  insert.push(with_stock_metas({}, 100, 1));
  EXPECT_EQ(places(insert.frames().at(0)), "61/02@11+0");
  EXPECT_EQ(insert.findings(), "unencodable unencodable");
}

}  // namespace
}  // namespace sdianc::test
