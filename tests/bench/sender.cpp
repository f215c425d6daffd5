// ancembed and anctsmux, by CPU time a frame.
#include "bench/comparison.hpp"
#include "support/driven.hpp"
#include "support/viewer_bytes.hpp"

namespace sdianc::test {
namespace {

// 20 Mb/s at 25 frames a second.
constexpr std::size_t kPictureBytes = 100'000;
constexpr int kPicturesARound = 500;

Work sending(const std::string& muxer, bool with_packets) {
  return [=](benchmark::State& state) {
    const Buffer picture =
        buffer_of(join({bytes("00 00 00 01 09 F0"), Bytes(kPictureBytes - 6, 0x55)}),
                  GST_CLOCK_TIME_NONE, with_packets ? frame_packets(0) : Packets{});
    // Each round runs to its end, so that no picture is left in a queue, unpaid for.
    while (state.KeepRunningBatch(kPicturesARound)) {
      // identity gives both a sink pad that is always there.
      Driven driven("identity ! " + muxer,
                    "video/x-h264,stream-format=byte-stream,alignment=au,width=1920,height=1080,"
                    "framerate=25/1,interlace-mode=interleaved");
      std::size_t sent = 0;
      driven.on_frame = [&](GstBuffer* datagram) { sent += gst_buffer_get_size(datagram); };
      for (int i = 0; i < kPicturesARound; ++i) driven.push(Buffer(gst_buffer_copy(picture.get())));
      driven.end();
      expect_work(state, sent > kPictureBytes * kPicturesARound);
    }
  };
}

// A second of noise at 20 Mb/s from x264enc, with the packets of all four services.
const std::vector<Buffer>& busy_pictures() {
  static const std::vector<Buffer> pictures = [] {
    std::vector<Buffer> coded;
    Pipeline pipeline(
        "videotestsrc name=source pattern=snow num-buffers=25 ! "
        "video/x-raw,format=I420,width=640,height=360,framerate=25/1 ! "
        "x264enc speed-preset=veryfast bitrate=20000 ! "
        "video/x-h264,stream-format=byte-stream ! fakesink name=out");
    pipeline.add_packets("source.src", [](int frame) { return story(frame, {25, 1}); });
    pipeline.on_buffer("out.sink",
                       [&](Buffer& each) { coded.emplace_back(gst_buffer_copy_deep(each.get())); });
    pipeline.run();
    return coded;
  }();
  return pictures;
}

Work on_busy_pictures(const std::string& element, std::size_t least_growth) {
  return [=](benchmark::State& state) {
    const std::vector<Buffer>& pictures = busy_pictures();
    Driven driven(
        element,
        "video/x-h264,stream-format=byte-stream,alignment=au,width=640,height=360,framerate=25/1");
    std::size_t taken = 0;
    std::size_t given = 0;
    std::size_t count = 0;
    driven.on_frame = [&](GstBuffer* picture) { given += gst_buffer_get_size(picture); };
    while (state.KeepRunning()) {
      Buffer picture(gst_buffer_copy(pictures[count++ % pictures.size()].get()));
      GST_BUFFER_DTS(picture.get()) = GST_CLOCK_TIME_NONE;
      taken += gst_buffer_get_size(picture.get());
      driven.push(std::move(picture));
    }
    driven.end();
    expect_work(state, given >= taken + (count * least_growth));
  };
}

}  // namespace

void add_sender(std::vector<Comparison>& all) {
  all.push_back({"ancembed, four services at 20 Mb/s", "h264parse", 2,
                 on_busy_pictures("ancembed", 100), on_busy_pictures("h264parse", 0)});
  all.push_back({"anctsmux at 20 Mb/s", "mpegtsmux without ANC", 1 / 1.25,
                 sending("anctsmux", true), sending("mpegtsmux alignment=7", false),
                 Timing::Threads});
  all.push_back({"The same at a constant 22 Mb/s", "mpegtsmux without ANC, at that rate", 1 / 1.25,
                 sending("anctsmux bitrate=22000000", true),
                 sending("mpegtsmux alignment=7 bitrate=22000000", false), Timing::Threads});
}

}  // namespace sdianc::test
