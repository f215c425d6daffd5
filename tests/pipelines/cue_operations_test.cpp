// What each SCTE-104 operation becomes in the transport stream.
#include "support/cues.hpp"

namespace sdianc::test {
namespace {

Bytes avail() { return operation(0x010A, bytes("01 00 00 00 09")); }

TEST_F(Cues, AnInjectedSectionGoesOutWithItsDescriptors) {
  const Bytes inject = operation(0x0100, bytes("00 05 00 06 FE 00 00 00 01"));
  for (const char* muxer : {"mpegtsmux", "anctsmux"}) {
    muxer_ = muxer;
    EXPECT_EQ(convert({{10, bytes("08 FF FF 00 19 00 00 01 00 00 00 00 01 01 00 00 09 00 05 00 06 "
                                  "FE 00 00 00 01")},
                       {30, scte104_payload({splice_request(1, 1, 4000), inject, avail(),
                                             operation(0x010F, bytes("02 34"))})}},
                      muxer_ == "anctsmux" ? "x264enc" : "scte104to35 ! x264enc"),
              "");
    EXPECT_EQ(
        commands_,
        (std::vector{bytes("FF F0 05 06 FE 00 00 00 01 00 00"), start_of(1, time_of(30, 4000)),
                     bytes("23 40 05 06 FE 00 00 00 01 00 0A 00 08 43 55 45 49 00 00 00 09")}));
    EXPECT_THAT(extracted(), HasSubstr("fc301600000000000000fff00506fe000000010000"));
  }
}

TEST_F(Cues, ABadInjectedSectionIsReportedAndKeepsItsDescriptorsToItself) {
  for (const char* data : {"00 06 00 06 FE 00 00 00 01", "00 01 01 06 7F"}) {
    EXPECT_EQ(convert({{10, scte104_payload({splice_request(1, 1, 4000),
                                             operation(0x0100, bytes(data)), avail()})}}),
              "cue-unsent cue-unsent");
    EXPECT_EQ(commands_, std::vector(1, start_of(1, time_of(10, 4000))));
  }
}

TEST_F(Cues, ASpliceNullCarriesItsDescriptor) {
  EXPECT_EQ(convert({{10, bytes("08 FF FF 00 1C 00 00 00 00 00 00 00 02 01 02 00 00 01 08 00 08 01 "
                                "0B 05 54 56 43 54 11")}}),
            "");
  EXPECT_EQ(commands_, std::vector(1, bytes("FF F0 00 00 00 07 0B 05 54 56 43 54 11")));
  EXPECT_THAT(extracted(), HasSubstr("fff0000000070b055456435411"));
}

TEST_F(Cues, ACueThatWouldChangeItsMeaningIsNotSent) {
  const auto with = [](int op_id, const char* data) {
    return scte104_payload({splice_request(1, op_id, 4000), operation(op_id, bytes(data)), avail(),
                            splice_request(1, op_id + 0x1000, 4000)});
  };
  EXPECT_EQ(convert({{10, with(0x0106, "01 0F A0")},
                     {30, with(0x0107, "01 05")},
                     {50, with(0x0113, "FF FF FF FF")},
                     {70, with(0x0200, "")}}),
            "cue-unsent cue-unsent cue-unsent cue-unsent");
  EXPECT_EQ(
      commands_,
      (std::vector{start_of(0x1106, time_of(10, 4000)), start_of(0x1107, time_of(30, 4000)),
                   start_of(0x1113, time_of(50, 4000)), start_of(0x1200, time_of(70, 4000))}));
}

TEST_F(Cues, AnOperationThatStandsAloneCostsOnlyItself) {
  Payloads payloads;
  int frame = 0;
  for (const int op_id : {0x0103, 0x0112, 0x0301, 0xC000}) {
    frame += 10;
    payloads.emplace(frame,
                     scte104_payload({splice_request(1, frame, 4000), operation(op_id, {0})}));
  }
  EXPECT_EQ(convert(payloads), "cue-unsent cue-unsent cue-unsent cue-unsent");
  std::vector<Bytes> expected;
  for (const auto& [each, payload] : payloads)
    expected.push_back(start_of(each, time_of(each, 4000)));
  EXPECT_EQ(commands_, expected);
}

TEST_F(Cues, TheAudioDescriptorAndTheAlternateDurationAreSent) {
  EXPECT_EQ(
      convert({{10, scte104_payload({splice_request(1, 1, 4000),
                                     operation(0x0113, big_endian(30'030, 4)),
                                     operation(0x0111, bytes("01 05 65 6E 67 02 05 01"))})},
               {30, scte104_payload({splice_request(1, 2, 4000), operation(0x0113, Bytes(4))})}}),
      "");
  EXPECT_EQ(commands_,
            (std::vector{join({bytes("FF F0 14 05 00 00 00 01 7F EF"), time_of(10, 4000),
                               bytes("FE"), big_endian(2'702'700, 4), bytes("00 07 01 02"),
                               bytes("00 0C 04 0A 43 55 45 49 1F 05 65 6E 67 4B")}),
                         start_of(2, time_of(30, 4000))}));
}

TEST_F(Cues, OnlySomeSegmentationTypesHaveSubSegments) {
  const auto signal = [](std::uint8_t type) {
    return scte104_payload({operation(0x0104, bytes("0F A0")),
                            operation(0x010B, join({bytes("00 00 00 01 00 00 00 00 00"),
                                                    {type},
                                                    bytes("01 02 00 01 00 00 00 00 01 03 04")}))});
  };
  EXPECT_EQ(convert({{10, signal(0x20)}, {30, signal(0x34)}}), "");
  EXPECT_EQ(commands_,
            (std::vector{
                join({bytes("FF F0 05 06"), time_of(10, 4000),
                      bytes("00 11 02 0F 43 55 45 49 00 00 00 01 7F BF 00 00 20 01 02")}),
                join({bytes("FF F0 05 06"), time_of(30, 4000),
                      bytes("00 13 02 11 43 55 45 49 00 00 00 01 7F BF 00 00 34 01 02 03 04")})}));
}

TEST_F(Cues, PaddingAfterAMessageDoesNotLoseItsCue) {
  const Bytes cue = scte104_payload({splice_request(1, 42, 4000)});
  EXPECT_EQ(convert({{10, join({cue, Bytes(3)})}, {20, cue}}), "payload-malformed");
  EXPECT_EQ(commands_, std::vector(1, start_of(42, time_of(10, 4000))));
}

}  // namespace
}  // namespace sdianc::test
