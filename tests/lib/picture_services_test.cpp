// Services in coded pictures, against bytes that FFmpeg, MediaInfo and the stock parsers have read.
#include <gmock/gmock.h>

#include "coded/service_reader.hpp"
#include "delivery/embedder.hpp"
#include "support/viewer_bytes.hpp"

namespace sdianc::test {
namespace {

constexpr Rate k25{25, 1};
constexpr TimeAddress kTenTwenty{10, 20, 30, 15};
// x264's, for 720p with no HRD. The first has pic_struct_present_flag, and the last no VUI.
constexpr const char* kSpsWithRoom =
    "00 00 00 01 67 64 00 1F AC D9 40 50 05 BB 01 10 00 00 03 00 10 00 00 03 03 C1 F1 83 19 60";
constexpr const char* kPlainSps =
    "00 00 00 01 67 64 00 1F AC D9 40 50 05 BB 01 10 00 00 03 00 10 00 00 03 03 C0 F1 83 19 60";
constexpr const char* kBareSps = "00 00 00 01 67 42 00 1E DA 05 07 E4";
constexpr const char* kIdrSlice = "00 00 00 01 65 88 84 21";
constexpr const char* kLaterSlice = "00 00 00 01 41 9A 21 6C";
constexpr const char* kHevcSlice = "00 00 00 01 26 01 AF 08";
constexpr const char* kMpeg2Picture = "00 00 01 00 00 8F FF F8 00 00 01 B5 8F FF F3 41 80";
constexpr const char* kMpeg2Slice = "00 00 01 01 12 34";

Bytes hex_parts(std::initializer_list<const char*> parts) {
  Bytes all;
  for (const char* part : parts) all = join({all, bytes(part)});
  return all;
}

class Pictures : public testing::Test {
 protected:
  // The picture with those services in place of its own.
  Bytes written(VideoCodec codec, const Bytes& picture, const PictureServices& services,
                unsigned strip = 0) {
    PictureHead head(codec);
    head.read(picture);
    const auto result = writer_.write(head, {services, services.flags() | strip}, {k25}, findings_);
    if (!result) return picture;
    return join({{result->head.begin(), result->head.end()},
                 {picture.begin() + static_cast<std::ptrdiff_t>(head.slices_at()), picture.end()}});
  }
  PictureServices read(VideoCodec codec, const Bytes& picture, int frame = 0, Rate rate = k25) {
    PictureHead head(codec);
    head.read(picture);
    return reader_.read(head, rate, frame * rate.period(), findings_);
  }

  ServiceWriter writer_;
  ServiceReader reader_;
  Findings findings_;
};

TEST_F(Pictures, H264HasEachMessageAsItsStandardLaysItOut) {
  PictureServices services{bytes("FC 94 25 FD 80 80"), kTenTwenty, 9,
                           BarData{Afd::Bars::LeftAndRight, 239, 1680}};
  set_hdr(services, *HdrMetadata::read(story_hdr()));
  const Bytes wanted =
      hex_parts({kSpsWithRoom, "00 00 00 01 06 01 09 09 04 0F 79 45 00 00 03 00 40 80",
                 "00 00 00 01 06 04 11 B5 00 31 47 41 39 34 03 42 FF FC 94 25 FD 80 80 FF 80",
                 "00 00 00 01 06 04 09 B5 00 31 44 54 47 31 41 F9 80",
                 "00 00 00 01 06 04 0D B5 00 31 47 41 39 34 06 3F C0 EF C6 90 80",
                 "00 00 00 01 06 89 18 21 34 9B AA 19 96 08 FC 8A 48 39 08 3D 13 40 42 00 98 96 80",
                 "00 00 03 00 32 80", "00 00 00 01 06 90 04 03 E8 01 90 80", kIdrSlice});
  EXPECT_EQ(written(VideoCodec::H264, hex_parts({kPlainSps, kIdrSlice}), services), wanted);
  EXPECT_EQ(written(VideoCodec::H264, wanted, services), wanted);
  EXPECT_EQ(read(VideoCodec::H264, wanted), services);
  EXPECT_EQ(rules(findings_), "");
}

TEST_F(Pictures, H265AndMpeg2HaveTheirTimecodes) {
  const Bytes hevc = hex_parts({"00 00 00 01 4E 01 88 06 62 40 7B CA 28 10 80", kHevcSlice});
  Bytes ours = hevc;
  ours[8] = 0x60;  // Not field-based.
  EXPECT_EQ(written(VideoCodec::H265, bytes(kHevcSlice), {.timecode = kTenTwenty}), ours);
  EXPECT_EQ(read(VideoCodec::H265, hevc).timecode, kTenTwenty);

  // The group shows two pictures before this one.
  const Bytes group = hex_parts({"00 00 01 B8 A9 4B C7 C0", kMpeg2Picture, kMpeg2Slice});
  Bytes plain = group;
  plain[4] = 0x29;
  EXPECT_EQ(
      written(VideoCodec::Mpeg2, hex_parts({"00 00 01 B8 00 08 00 40", kMpeg2Picture, kMpeg2Slice}),
              {.timecode = TimeAddress{10, 20, 30, 17}}),
      plain);
  EXPECT_EQ(read(VideoCodec::Mpeg2, group, 0, {30000, 1001}).timecode,
            (TimeAddress{10, 20, 30, 17, true}));
}

TEST_F(Pictures, AnSpsWithNoVuiIsGivenOne) {
  const Bytes picture =
      written(VideoCodec::H264, hex_parts({kBareSps, kIdrSlice}), {.timecode = kTenTwenty});
  const Bytes sps = bytes("00 00 00 01 67 42 00 1E DA 05 07 E8 40 00 00 03 00 40 00 00 0C 85");
  EXPECT_EQ(Bytes(picture.begin(), picture.begin() + std::ssize(sps)), sps);
  EXPECT_EQ(read(VideoCodec::H264, picture).timecode, kTenTwenty);
}

TEST_F(Pictures, ATimecodeThatBeginsInMidGopWaitsForAKeyFrameAndSaysSo) {
  const Bytes key = hex_parts({kPlainSps, kIdrSlice});
  EXPECT_EQ(written(VideoCodec::H264, key, {}), key);
  EXPECT_EQ(written(VideoCodec::H264, bytes(kLaterSlice), {.timecode = kTenTwenty}),
            bytes(kLaterSlice));
  EXPECT_EQ(rules(findings_), "service-unsent");
  EXPECT_EQ(
      read(VideoCodec::H264, written(VideoCodec::H264, key, {.timecode = kTenTwenty})).timecode,
      kTenTwenty);
  // From then on every picture needs the message.
  EXPECT_EQ(written(VideoCodec::H264, bytes(kLaterSlice), {}),
            hex_parts({"00 00 00 01 06 01 01 04 80", kLaterSlice}));
}

TEST_F(Pictures, OtherMessagesOfAUnitStayWhereOneIsStripped) {
  const Bytes picture =
      hex_parts({"00 00 00 01 06 06 01 C4 04 0B B5 00 2F 03 06 41 FF FC 94 2C FF 05 02 00 00 80",
                 kLaterSlice});
  EXPECT_EQ(read(VideoCodec::H264, picture).cc_data, bytes("FC 94 2C"));
  EXPECT_EQ(written(VideoCodec::H264, picture, {}, kAfdService), picture);
  EXPECT_EQ(written(VideoCodec::H264, picture, {}, kCaptionService),
            hex_parts({"00 00 00 01 06 06 01 C4 05 02 00 00 80", kLaterSlice}));
}

TEST_F(Pictures, WhatCannotBeParsedPassesWithAFinding) {
  for (const Bytes& picture : {hex_parts({"00 00 00 01 06 04 50 B5 00 80", kLaterSlice}),
                               hex_parts({"12 34", kLaterSlice}), bytes(kPlainSps), Bytes()}) {
    findings_.clear();
    EXPECT_EQ(written(VideoCodec::H264, picture, {.afd = 9}), picture);
    EXPECT_EQ(rules(findings_), "picture-syntax");
  }
}

TEST_F(Pictures, WhatComesOnlyOnKeyFramesHoldsUntilTheNext) {
  const auto key = [&](const PictureServices& services) {
    return written(VideoCodec::H264, hex_parts({kSpsWithRoom, kIdrSlice}), services);
  };
  read(VideoCodec::H264, key({.timecode = kTenTwenty, .afd = 9}));
  EXPECT_EQ(read(VideoCodec::H264, bytes(kLaterSlice), 12),
            (PictureServices{.timecode = TimeAddress{10, 20, 31, 2}, .afd = 9}));
  read(VideoCodec::H264, key({}), 25);
  EXPECT_EQ(read(VideoCodec::H264, bytes(kLaterSlice), 26), PictureServices{});
}

TEST_F(Pictures, AStampTakesWhatItLeavesOutFromTheLast) {
  read(VideoCodec::H264,
       written(VideoCodec::H264, hex_parts({kSpsWithRoom, kIdrSlice}), {.timecode = kTenTwenty}));
  // Frame 16, with no seconds.
  EXPECT_EQ(read(VideoCodec::H264,
                 hex_parts({"00 00 00 01 06 01 07 09 00 10 00 00 03 00 40 80", kLaterSlice}), 1)
                .timecode,
            (TimeAddress{10, 20, 30, 16}));
}

TEST_F(Pictures, AGopTimecodeThatStandsStillIsNone) {
  const Bytes group = hex_parts({"00 00 01 B8 00 08 00 40", kMpeg2Picture, kMpeg2Slice});
  EXPECT_TRUE(read(VideoCodec::Mpeg2, group).timecode);
  EXPECT_FALSE(read(VideoCodec::Mpeg2, group).timecode);
}

TEST(FieldPictures, EachHasItsOwnLine21AndHalfOfTheRest) {
  const Bytes whole = story_triplets(5, {30000, 1001});
  PictureServices first{whole};
  const PictureServices second = first.take_second_field();
  EXPECT_EQ(first.cc_data.value_or(Bytes()).size(), 30);
  EXPECT_EQ(first.cc_data.value_or(Bytes{0}).front(), 0xFC);
  EXPECT_EQ(second.cc_data.value_or(Bytes{0}).front(), 0xFD);
  first.add_second_field(second);
  EXPECT_EQ(first.cc_data, whole);
}

class Embedding : public testing::Test {
 protected:
  PictureEdit edit(int frame, const Packets& packets, Rate rate = {30000, 1001},
                   bool is_key = false) {
    const FrameTimes times{
        .shown = frame * rate.period(), .period = rate.period(), .compressed = true};
    return embedder_.edit_for(packets, {times, rate, is_key}, {}, findings_);
  }
  Bytes triplets(int frame, const Packets& packets, std::size_t count) {
    Bytes all = edit(frame, packets).services.cc_data.value_or(Bytes());
    EXPECT_EQ(all.size(), 60);
    all.resize(3 * count);
    return all;
  }

  Embedder embedder_;
  Findings findings_;
};

TEST_F(Embedding, LtcAloneTellsAPairsFramesApartAmongBPictures) {
  constexpr Rate kRate{50, 1};
  // It starts on the second of a pair, which only the first odd step can show.
  for (const int frame : {1, 4, 2, 3, 7, 5, 6, 11, 9, 8, 10}) {
    const auto timecode =
        edit(frame, {at(build(0x60, 0x60, story_timecode(frame, kRate, 0)), 10)}, kRate)
            .services.timecode;
    EXPECT_EQ(timecode, (TimeAddress{10, 0, 0, frame == 1 ? 0 : frame}));
  }
}

TEST_F(Embedding, Line21GoesOnceWhicheverPacketsHaveIt) {
  const Packet pair = at(cc(), 11);
  EXPECT_EQ(triplets(0, {pair}, 3), bytes("FC 94 2C F9 80 80 FA 00 00"));
  EXPECT_EQ(triplets(1, {cdp_of(bytes("FC 80 80 FD 80 80 FF 02 21")), pair}, 3),
            bytes("FC 94 2C FD 80 80 FF 02 21"));
  EXPECT_EQ(triplets(2, {cdp_of(bytes("FC 94 20")), pair}, 2), bytes("FC 94 20 FA 00 00"));
  EXPECT_EQ(triplets(3, {cdp_of(bytes("FC 80 80")), pair}, 2), bytes("FC 80 80 FA 00 00"));
}

TEST_F(Embedding, BunchedCdpsFitOneMessage) {
  const Bytes all =
      edit(0, {cdp_of(bytes("FC 94 20 FF 02 21")), cdp_of(bytes("FC 94 2F FE 41 00"))})
          .services.cc_data.value_or(Bytes());
  ASSERT_EQ(all.size(), 93);
  EXPECT_EQ(Bytes(all.begin(), all.begin() + 9), bytes("FC 94 20 FC 94 2F FF 02 21"));
  EXPECT_EQ(std::ranges::count(all, 0xFE), 1);
}

TEST_F(Embedding, AGapInTheCaptionsIsPaddedAndSoonLeftToThePicture) {
  EXPECT_FALSE(edit(0, {}).services.cc_data);
  edit(1, {at(cc(), 11)});
  EXPECT_EQ(edit(2, {}).replaces, kCaptionService);
  const PictureEdit later = edit(30, {});
  EXPECT_EQ(later.replaces, 0);
  EXPECT_TRUE(later.services.cc_data);
  EXPECT_FALSE(edit(400, {}).services.cc_data);
}

TEST_F(Embedding, HdrGoesGreenFirstOnKeyFramesAndWhereItChanges) {
  const Packets red_first{at(build(0x41, 0x0C, hdr_payload()), 9)};
  const Bytes display = edit(0, red_first).services.mastering_display.value_or(Bytes(24));
  EXPECT_EQ(Bytes(display.begin(), display.begin() + 12),
            bytes("3A 98 75 30 1D 4C 0B B8 7D 00 40 74"));
  EXPECT_EQ(edit(1, red_first).services.flags(), 0);
  EXPECT_EQ(edit(2, {}, {30000, 1001}, true).services.mastering_display, display);
  EXPECT_EQ(edit(3, {at(build(0x41, 0x0C, story_hdr()), 9)}).services.flags(), kHdrService);
}

TEST_F(Embedding, APacketThatCannotBeReadIsReported) {
  EXPECT_EQ(
      edit(0, {at(build(0x61, 0x01, bytes("96 69 01")), 9), at(build(0x41, 0x05, bytes("44")), 9)})
          .services.flags(),
      0);
  EXPECT_EQ(rules(findings_), "service-unsent service-unsent");
}

}  // namespace
}  // namespace sdianc::test
