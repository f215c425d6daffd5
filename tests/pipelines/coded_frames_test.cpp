// Each element treats coded video as frames in display order, however it is coded.
#include <gst/video/video.h>

#include <set>

#include "sdianc/captions.hpp"
#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

using testing::IsEmpty;
using testing::SizeIs;

Packets in_both_fields(int frame) { return numbered(frame, {9, 572}); }

class CodedFrames : public testing::TestWithParam<Codec> {
 protected:
  void SetUp() override {
    SKIP_WITHOUT_ST2038_IN_TS();
    write({.packets = in_both_fields});
  }

  void write(Feed feed) const {
    feed.codec = GetParam();
    feed.frames = kFrames;
    write_file(file_, file_of(transmit(feed)));
  }
  std::string received(const std::string& settings = "") const {
    return fmt::format("filesrc location={} ! anctsdemux name=in {}", file_, settings);
  }
  // Returns each picture's packets, by its number.
  static std::map<int, Packets> play(const std::string& elements,
                                     const std::function<void(Pipeline&)>& prepare = nullptr) {
    Pipeline pipeline(elements + " ! avdec_h264 max-threads=1 ! fakesink name=out");
    std::map<int, Packets> frames;
    pipeline.on_buffer("out.sink", [&](Buffer& picture) {
      Packets& packets = frames[number_shown(picture.get())] = attached(picture.get());
      for (Packet& packet : packets) packet.location.field = Field::Progressive;
    });
    if (prepare) prepare(pipeline);
    EXPECT_EQ(pipeline.run(), "");
    EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
    EXPECT_THAT(frames, SizeIs(kFrames));
    return frames;
  }
  static void expect_exact(const std::string& elements) {
    for (const auto& [number, packets] : play(elements)) EXPECT_EQ(packets, in_both_fields(number));
  }

  static constexpr int kFrames = 90;
  Scratch scratch_;
  std::string file_ = scratch_ / "stream.ts";
};

TEST_P(CodedFrames, TheSecondFieldsPacketsMayHaveTheirOwnPts) {
  write({.packets = in_both_fields, .second_field_has_own_pts = true});
  for (const std::string& receiver :
       {received(), out_of_transport_stream("filesrc location=" + file_)}) {
    Pipeline pipeline(receiver + " ! avdec_h264 max-threads=1 ! fakesink name=out");
    const Seen seen(pipeline, "out.sink");
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_THAT(seen.pictures(), SizeIs(kFrames));
    EXPECT_THAT(seen.wrong(in_both_fields), IsEmpty());
  }
}

TEST_P(CodedFrames, PassEveryFilterOnce) {
  const std::string filters =
      " ! ancparse name=first ! ancdetach ! ancinsert ! scte104to35 ! scte35to104 ! "
      "ancparse name=last";
  Pipeline pipeline(received() + filters + " ! fakesink");
  ASSERT_EQ(pipeline.run(), "");
  for (const char* element : {"in", "first", "last"}) {
    EXPECT_EQ(stat(pipeline[element], "frames"), kFrames) << element;
    EXPECT_EQ(stat(pipeline[element], "packets-out"), 2 * kFrames) << element;
  }
  EXPECT_EQ(pipeline.messages.findings(), "");
}

TEST_P(CodedFrames, AStandingPacketGoesOnceOnEachFrame) {
  write({.packets = no_packets});
  Pipeline pipeline(received() + " ! ancinsert name=insert packets=\"afd@11,code=8\" ! fakesink");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(stat(pipeline["insert"], "packets-added"), kFrames);
  for (const auto& [number, packets] : play(received() + " ! ancinsert packets=\"afd@11,code=8\""))
    EXPECT_THAT(packets, SizeIs(1)) << number;
}

TEST_P(CodedFrames, CdpsAreNumberedAsTheyAreShown) {
  write({.packets = no_packets});
  const auto frames =
      play(received() + " ! ancinsert encode=captions ! ancparse", [](Pipeline& pipeline) {
        // As a parser gives them: on each picture, be it a frame or a field.
        pipeline.on_buffer("in.src", [](Buffer& picture) {
          const Bytes triplet = bytes("FA 00 00");
          gst_buffer_add_video_caption_meta(writable(picture), GST_VIDEO_CAPTION_TYPE_CEA708_RAW,
                                            triplet.data(), triplet.size());
        });
      });
  for (const auto& [number, packets] : frames) {
    ASSERT_THAT(packets, SizeIs(1));
    EXPECT_EQ(Cdp::read(packets[0].payload())->counter, number);
  }
}

// The ANC is in display order with its frames' PTS, and arrives before that.
void expect_well_sent(const TsPackets& stream, int frames) {
  std::vector<std::int64_t> of_anc;
  std::int64_t clock = 0;
  std::int64_t decoded = 0;
  std::set<std::int64_t> of_pictures;
  for (const Bytes& packet : stream) {
    if ((packet[3] & 0x20) != 0 && packet[4] > 0 && (packet[5] & 0x10) != 0)
      clock = static_cast<std::int64_t>(ByteReader(ByteView(packet).subspan(6)).number(5) >> 7U);
    const std::uint8_t* pes = &packet[std::min<std::size_t>(payload_start(packet), 160)];
    if (!starts_unit(packet) || pid_of(packet) < kVideoPid) continue;
    pes = &packet[payload_start(packet)];
    if ((pes[7] & 0x80) == 0) continue;
    const std::int64_t pts = read_pts(pes + 9);
    if (pid_of(packet) == kAncPid) {
      of_anc.push_back(pts);
      EXPECT_LT(clock, pts);
    } else {
      const std::int64_t dts = (pes[7] & 0x40) != 0 ? read_pts(pes + 14) : pts;
      EXPECT_GT(dts, std::exchange(decoded, dts));
      EXPECT_LE(dts, pts);
      of_pictures.insert(pts);
    }
  }
  ASSERT_THAT(of_anc, SizeIs(2 * frames));
  for (std::size_t i = 0; i < of_anc.size(); ++i) {
    EXPECT_EQ(of_anc[i], of_anc[0] + static_cast<std::int64_t>(i / 2 * 3600));
    EXPECT_TRUE(of_pictures.contains(of_anc[i]));
  }
}

TEST_P(CodedFrames, AreSentOnWithTheirAncInOrderAndInTime) {
  const std::string sent = scratch_ / "sent.ts";
  ASSERT_EQ(Pipeline(received() + " ! anctsmux ! filesink location=" + sent).run(), "");
  expect_well_sent(split_ts(read_file(sent)), kFrames);
  file_ = sent;
  expect_exact(received());
}

TEST_P(CodedFrames, AreSentWithADtsFromMatroska) {
  const std::string matroska = scratch_ / "video.mkv";
  ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -i {} -map 0:v -c:v libx264 -qp 10 -bf 3 "
                              "-b_strategy 0 -g 30 {}",
                              file_, matroska))
                .status,
            0);
  Pipeline pipeline(
      "filesrc location=" + matroska +
      " ! matroskademux ! h264parse name=parse ! anctsmux ! filesink location=" + file_);
  pipeline.on_buffer("parse.src", [](Buffer& picture) {
    const auto frame = static_cast<int>((GST_BUFFER_PTS(picture.get()) + kMillisecond) / kFrame);
    for (const Packet& packet : in_both_fields(frame)) attach(writable(picture), packet);
  });
  ASSERT_EQ(pipeline.run(), "");
  pipeline.stop();
  expect_well_sent(split_ts(read_file(file_)), kFrames);
  expect_exact(received());
}

INSTANTIATE_TEST_SUITE_P(Of, CodedFrames, testing::ValuesIn(kBroadcastH264),
                         [](const auto& codec) { return codec.param.name; });

// 1080i that nothing decodes.
class CodedScan : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ST2038_IN_TS(); }

  static void expect_1080i(const std::string& video, std::size_t frames) {
    Pipeline pipeline(video +
                      " ! payloadidtag ! payloadidtag mode=check ! ancparse ! st2038mux name=anc ! "
                      "fakesink name=out async=false "
                      "anc.st2038 ! rtpancpay ! fakesink name=rtp async=false");
    std::multiset<std::string> ids;
    pipeline.on_buffer("out.sink", [&](Buffer& picture) {
      for (const Packet& packet : attached(picture.get())) {
        if (packet.id() == Id{0x41, 0x01})
          ids.insert(fmt::format("{:02X} {:02X} on {}", bytes_of(packet)[0], bytes_of(packet)[1],
                                 packet.location.line));
      }
    });
    std::string fields;
    std::vector<std::uint32_t> times;
    pipeline.on_buffer("rtp.sink", [&](Buffer& datagram) {
      const Bytes rtp = content_of(datagram.get());
      if ((rtp[1] & 0x80) == 0) return;
      fields += std::to_string(rtp[17] >> 6U);
      times.push_back(ByteReader(ByteView(rtp).subspan(4)).u32());
    });
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_EQ(ids.count("85 05 on 10"), frames);
    EXPECT_EQ(ids.count("85 05 on 572"), frames);
    ASSERT_THAT(times, SizeIs(2 * frames));
    for (std::size_t i = 0; i < times.size(); ++i) {
      EXPECT_EQ(fields[i], i % 2 == 0 ? '2' : '3');
      EXPECT_EQ(times[i] - times[0], 1800 * i);
    }
    EXPECT_EQ(pipeline.messages.findings(), "");
  }

  Scratch scratch_;
};

TEST_F(CodedScan, OfTheSamples) {
  SKIP_WITHOUT_SAMPLES();
  for (const auto& [name, frames] : {std::pair("interlaced", 15),
                                     {"frame-pictures", 30},
                                     {"fields-in-one-pes", 30},
                                     {"a-pes-a-field", 30}}) {
    SCOPED_TRACE(name);
    expect_1080i(
        "filesrc location=" + sample(fmt::format("made/{}.ts", name)).string() + " ! anctsdemux",
        frames);
  }
}

TEST_F(CodedScan, OfEachCodecAsFfmpegCodesIt) {
  for (const char* coding : {"1920x1080:r=25 -frames 6 -c:v libx264 -preset veryfast -flags +ildct",
                             "1920x1080:r=25 -frames 6 -c:v mpeg2video -bf 2 -flags +ildct",
                             "1920x540:r=50 -frames 12 -c:v libx265 -preset ultrafast -x265-params "
                             "interlace=tff:log-level=error"}) {
    SCOPED_TRACE(coding);
    ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -y -f lavfi -i testsrc2=s={} {}", coding,
                                scratch_ / "video.ts"))
                  .status,
              0);
    expect_1080i("filesrc location=" + (scratch_ / "video.ts") + " ! anctsdemux", 6);
  }
}

TEST_F(CodedScan, ARealBroadcastsFieldPicturesCarryPacketsToTheDecoder) {
  SKIP_WITHOUT_SAMPLES();
  Pipeline pipeline("filesrc location=" + sample("broadcast/test-026.ts").string() +
                    " ! anctsdemux ! ancinsert name=insert packets=\"afd@11,code=8\" ! "
                    "anctsmux ! anctsdemux ! avdec_h264 ! fakesink name=out");
  std::vector<Packets> frames;
  pipeline.collect("out.sink", frames);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_THAT(frames, SizeIs(10));
  EXPECT_THAT(frames, testing::Each(SizeIs(1)));
}

TEST(CodedRate, FiftyThirdsIsBelievedUnlessH264parseMadeItUp) {
  SKIP_WITHOUT_ELEMENT("x264enc");
  const auto rate_of_anc = [](const std::string& video) {
    Pipeline pipeline(
        video + " ! st2038mux name=anc ! fakesink anc.st2038 ! fakesink name=out async=false");
    EXPECT_EQ(pipeline.run(), "");
    const Caps caps(gst_pad_get_current_caps(
        Object<GstPad>(gst_element_get_static_pad(pipeline["out"], "sink")).get()));
    Rate rate;
    gst_structure_get_fraction(gst_caps_get_structure(caps.get(), 0), "framerate", &rate.num,
                               &rate.den);
    return fmt::format("{}/{}", rate.num, rate.den);
  };
  for (const char* coding : {"", "! x264enc ! h264parse", "! x264enc ! h264parse ! avdec_h264"})
    EXPECT_EQ(rate_of_anc(small_video(10, "50/3") + coding), "50/3") << coding;
  const Scratch scratch;
  ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -f lavfi -i testsrc=s=96x64:r=24000/1001 "
                              "-frames 8 -pix_fmt yuv420p -f yuv4mpegpipe - | "
                              "x264 --pulldown 32 --demuxer y4m -o {} - 2>/dev/null",
                              scratch / "film.264"))
                .status,
            0);
  for (const char* decoder : {"", " ! avdec_h264"})
    EXPECT_EQ(rate_of_anc("filesrc location=" + (scratch / "film.264") + " ! h264parse" + decoder),
              "30000/1001")
        << decoder;
}

}  // namespace
}  // namespace sdianc::test
