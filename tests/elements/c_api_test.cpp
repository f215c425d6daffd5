// sdianc.h, on buffers and in pad probes.
#include <gmock/gmock.h>
#include <gst/video/video.h>

#include "sdianc/meta.hpp"
#include "sdianc/scte104.hpp"
#include "sdianc/sdianc.h"
#include "support/harness.hpp"
#include "support/payloads.hpp"

namespace sdianc::test {
namespace {

using testing::HasSubstr;

using PacketObject = std::unique_ptr<SdiancPacket, void (*)(gpointer)>;

std::vector<PacketObject> objects_of(const Buffer& buffer) {
  std::vector<PacketObject> objects;
  GList* list = sdianc_buffer_get_packets(buffer.get());
  for (GList* each = list; each != nullptr; each = each->next)
    objects.emplace_back(SDIANC_PACKET(each->data), g_object_unref);
  g_list_free(list);
  return objects;
}

// The error's message, or what the call returned.
template <class Function, class Target>
std::string outcome_of(Function function, Target* target, const char* text) {
  GError* error = nullptr;
  const int result = function(target, text, &error);
  const std::string message = error != nullptr ? std::string(" ") + error->message : "";
  g_clear_error(&error);
  return std::to_string(result) + message;
}

Buffer frame_with(const Packets& packets) { return buffer_of({}, GST_CLOCK_TIME_NONE, packets); }

TEST(CApi, GivesAPacketsPlaceBytesTextAndFieldsAfterItsBufferHasGone) {
  const auto objects = objects_of(
      frame_with({at(afd(), 572, 15, Channel::Chroma, Field::Second), at(build(0xC1, 0, {}), 9)}));
  ASSERT_EQ(objects.size(), 2U);
  SdiancPacket* packet = objects[0].get();
  EXPECT_STREQ(sdianc_packet_get_id(packet), "41/05");
  EXPECT_EQ(sdianc_packet_get_line(packet), 572U);
  EXPECT_EQ(sdianc_packet_get_offset(packet), 15U);
  EXPECT_TRUE(sdianc_packet_is_chroma(packet));
  EXPECT_EQ(sdianc_packet_get_field(packet), 2U);
  gsize size = 0;
  const guint8* data = sdianc_packet_get_bytes(packet, &size);
  EXPECT_EQ(Bytes(data, data + size), bytes("44 00 00 00 00 00 00 00"));
  EXPECT_STREQ(sdianc_packet_get_service(packet), "AFD and bar data");
  EXPECT_STREQ(sdianc_packet_get_text(packet), "code 8, 16:9, full frame");
  EXPECT_STREQ(gst_structure_get_string(Structure(sdianc_packet_get_fields(packet)).get(), "frame"),
               "16:9");
  EXPECT_EQ(sdianc_packet_get_problem(packet), nullptr);
  EXPECT_STREQ(sdianc_packet_get_id(objects[1].get()), "C1");
  EXPECT_FALSE(sdianc_packet_is_chroma(objects[1].get()));
}

TEST(CApi, NamesTheProblemOfADamagedPacket) {
  Words damaged = cc();
  damaged.back() = 0x2B3;
  EXPECT_STREQ(sdianc_packet_get_problem(objects_of(frame_with({at(damaged, 9)})).at(0).get()),
               "checksum: expected 2B2, saw 2B3");
}

TEST(CApi, DoesNotBlameTheEndOfACueThatBeganOnAnEarlierFrame) {
  const Bytes whole = scte104_payload({splice_request(1, 42, 4000)});
  const Packet first =
      at(build(0x41, 0x07, join({bytes("0C"), Bytes(whole.begin() + 1, whole.begin() + 9)})), 9);
  const Packet last =
      at(build(0x41, 0x07, join({bytes("0A"), Bytes(whole.begin() + 9, whole.end())})), 9);
  const auto objects = objects_of(frame_with({last, first, last, last}));
  EXPECT_EQ(sdianc_packet_get_problem(objects.at(0).get()), nullptr);
  EXPECT_THAT(sdianc_packet_get_text(objects.at(0).get()), HasSubstr("an earlier frame"));
  EXPECT_THAT(sdianc_packet_get_text(objects.at(2).get()), HasSubstr("splice request"));
  EXPECT_NE(sdianc_packet_get_problem(objects.at(3).get()), nullptr);
}

TEST(CApi, ReadsTimecodeAtTheRateOfTheBuffer) {
  const Buffer frame = frame_with({at(build(0x60, 0x60, timecode_payload(1, 0x01020314)), 9)});
  const auto text = [&] {
    return std::string(sdianc_packet_get_text(objects_of(frame).at(0).get()));
  };
  EXPECT_THAT(text(), HasSubstr("01:02:03:14"));
  GST_BUFFER_DURATION(frame.get()) = 16'683'333;
  EXPECT_THAT(text(), HasSubstr("01:02:03:28"));
  GST_BUFFER_FLAG_SET(frame.get(), GST_VIDEO_BUFFER_FLAG_TOP_FIELD);
  EXPECT_THAT(text(), HasSubstr("01:02:03:14"));
}

TEST(CApi, AddsInWordsAndHexAndRemovesByIdList) {
  const Buffer frame = frame_with({at(vpid(), 10, 0), at(build(0xC1, 7, {1}), 12)});
  EXPECT_EQ(outcome_of(sdianc_buffer_add_packets, frame.get(),
                       "afd@11,code=8,frame=16:9; 61/02@9=8C942C"),
            "1");
  EXPECT_EQ(packets_of(frame.get()),
            (Packets{at(vpid(), 10, 0), at(build(0xC1, 7, {1}), 12), at(afd(), 11), at(cc(), 9)}));
  EXPECT_EQ(outcome_of(sdianc_buffer_remove_packets, frame.get(), "captions,41/01,C1"), "3");
  EXPECT_EQ(outcome_of(sdianc_buffer_remove_packets, frame.get(), ""), "0");
  EXPECT_EQ(packets_of(frame.get()), Packets{at(afd(), 11)});
}

TEST(CApi, GivesEachCueANewMessageNumber) {
  const Buffer frame = frame_with({});
  for (int i = 0; i < 2; ++i)
    ASSERT_EQ(outcome_of(sdianc_buffer_add_packets, frame.get(), "cue,type=end,id=42"), "1");
  const auto number = [&](std::size_t index) {
    const Payload payload = packets_of(frame.get()).at(index).payload();
    return scte104::Message::read(ByteView(payload).subspan(1))->number;
  };
  EXPECT_NE(number(0), number(1));
}

TEST(CApi, ChangesNothingWhenItRefuses) {
  const Buffer frame = frame_with({at(afd(), 11)});
  const auto add = [&](const char* text) {
    return outcome_of(sdianc_buffer_add_packets, frame.get(), text);
  };
  const auto remove = [&](const char* ids) {
    return outcome_of(sdianc_buffer_remove_packets, frame.get(), ids);
  };
  EXPECT_THAT(add("50/01=01; afd,code=99"), testing::StartsWith("0 Cannot add packets: "));
  EXPECT_THAT(add("50/01=01; 50/01=02,at=2s"), HasSubstr("at= needs other frames"));
  EXPECT_THAT(add("caption,text=Hello"), HasSubstr("a caption needs other frames"));
  EXPECT_THAT(add(" "), HasSubstr("names no packet"));
  EXPECT_THAT(remove("afd,subtitles?"), testing::StartsWith("-1 Cannot remove packets: "));
  const Buffer shared(gst_buffer_ref(frame.get()));
  EXPECT_THAT(add("50/01=01"), HasSubstr("shared. In a pad probe, use probe_add_packets()"));
  EXPECT_THAT(remove("afd"), HasSubstr("probe_remove_packets()"));
  EXPECT_EQ(packets_of(frame.get()), Packets{at(afd(), 11)});
}

TEST(CApi, LeavesTheOtherHoldersOfAProbedBufferAlone) {
  const Buffer held = buffer_of(Bytes(64), 0, {at(afd(), 11)});
  GstPadProbeInfo info{.type = GST_PAD_PROBE_TYPE_BUFFER, .data = gst_buffer_ref(held.get())};
  EXPECT_EQ(outcome_of(sdianc_probe_remove_packets, &info, "afd"), "1");
  EXPECT_EQ(outcome_of(sdianc_probe_add_packets, &info, "61/02@9=8C942C"), "1");
  const Buffer passed(static_cast<GstBuffer*>(info.data));
  EXPECT_EQ(packets_of(passed.get()), Packets{at(cc(), 9)});
  EXPECT_EQ(packets_of(held.get()), Packets{at(afd(), 11)});
  EXPECT_EQ(gst_buffer_peek_memory(passed.get(), 0), gst_buffer_peek_memory(held.get(), 0));

  const Event event(gst_event_new_eos());
  info = {.type = GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, .data = event.get()};
  EXPECT_THAT(outcome_of(sdianc_probe_add_packets, &info, "50/01="),
              HasSubstr("not called with a buffer"));
}

}  // namespace
}  // namespace sdianc::test
