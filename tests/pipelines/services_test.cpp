// Services between our elements and GStreamer's own.
#include <gst/video/video.h>

#include "support/harness.hpp"
#include "support/payloads.hpp"
#include "support/programme.hpp"

namespace sdianc::test {
namespace {

Packets captions(int frame) { return {at(build(0x61, 0x01, cdp_payload(frame)), 9, 0)}; }

TEST(StockElements, CcextractorAndCccombinerCarryOurCaptions) {
  SKIP_WITHOUT_ELEMENT("ccextractor");
  Pipeline pipeline(small_video(30) +
                    "! ancparse decode=captions ! ccextractor name=split remove-caption-meta=true "
                    "! ancinsert drop=* ! queue ! cccombiner name=join schedule=false ! ancinsert "
                    "encode=captions ! "
                    "fakesink name=out "
                    "split.caption ! queue name=between ! join.caption");
  pipeline.add_packets("source.src", captions);
  std::vector<Bytes> extracted;
  pipeline.on_buffer("between.sink",
                     [&](Buffer& buffer) { extracted.push_back(content_of(buffer.get())); });
  std::vector<Packets> frames;
  pipeline.collect("out.sink", frames);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(frames, all_frames(30, captions));
  ASSERT_EQ(extracted.size(), 30U);
  EXPECT_EQ(extracted[29], cdp_payload(29));
}

TEST(StockElements, TimeoverlayDrawsTheSameAfterTimecodeHasBeenAPacket) {
  SKIP_WITHOUT_ELEMENT("timeoverlay");
  const auto drawn = [](const char* between) {
    Pipeline pipeline(
        fmt::format("videotestsrc num-buffers=6 pattern=black ! "
                    "video/x-raw,format=I420,width=320,height=180,framerate=60000/1001 "
                    "! timecodestamper drop-frame=true set-internal-timecode=00:00:59:57 ! {} "
                    "! timeoverlay time-mode=time-code ! fakesink name=out",
                    between));
    if (std::string_view(between).starts_with("ancinsert")) {
      pipeline.on_buffer("parse.sink", [](Buffer& frame) {
        gst_buffer_remove_meta(writable(frame),
                               &gst_buffer_get_video_time_code_meta(frame.get())->meta);
      });
    }
    std::vector<Bytes> pictures;
    pipeline.on_buffer("out.sink",
                       [&](Buffer& frame) { pictures.push_back(content_of(frame.get())); });
    EXPECT_EQ(pipeline.run(), "");
    EXPECT_EQ(pipeline.messages.findings(), "");
    return pictures;
  };
  const std::vector<Bytes> direct = drawn("identity");
  ASSERT_EQ(direct.size(), 6U);
  EXPECT_TRUE(direct[0] != direct[1]);
  EXPECT_TRUE(drawn("ancinsert encode=timecode ! ancparse name=parse decode=timecode") == direct);
  EXPECT_TRUE(drawn("ancinsert encode=timecode ! ancparse name=parse") != direct);
}

}  // namespace
}  // namespace sdianc::test
