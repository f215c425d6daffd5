// anctsmux, by CPU time a frame.
#include "bench/comparison.hpp"
#include "support/driven.hpp"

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

}  // namespace

void add_sender(std::vector<Comparison>& all) {
  all.push_back({"anctsmux at 20 Mb/s", "mpegtsmux without ANC", 1 / 1.25,
                 sending("anctsmux", true), sending("mpegtsmux alignment=7", false),
                 Timing::Threads});
  all.push_back({"The same at a constant 22 Mb/s", "mpegtsmux without ANC, at that rate", 1 / 1.25,
                 sending("anctsmux bitrate=22000000", true),
                 sending("mpegtsmux alignment=7 bitrate=22000000", false), Timing::Threads});
}

}  // namespace sdianc::test
