// anctsdemux on a live stream, by CPU time a frame.
#include "bench/comparison.hpp"
#include "support/feed.hpp"

namespace sdianc::test {
namespace {

constexpr int kPictures = 300;

Work receiving(const char* demuxer, bool with_anc) {
  return [=](benchmark::State& state) {
    // 20 Mb/s at 25 frames a second.
    const std::vector<Buffer> datagrams =
        datagrams_of(transmit({.frames = kPictures,
                               .packets = frame_packets,
                               .pids_at = [=](Time) { return Pids{.anc = with_anc ? kAncPid : 0}; },
                               .filler = 100'000}));
    while (state.KeepRunningBatch(kPictures)) {
      LivePipeline pipeline(std::string(demuxer) + " ! fakesink name=out async=false");
      guint counted = 0;
      pipeline.on_buffer("out.sink", [&](Buffer& picture) {
        counted += 1 + static_cast<guint>(attached(picture.get()).size());
      });
      for (const Buffer& datagram : datagrams)
        pipeline.push(Buffer(gst_buffer_ref(datagram.get())));
      expect_work(state,
                  pipeline.receive_all({}).empty() && counted == kPictures * (with_anc ? 4 : 1));
    }
  };
}

}  // namespace

void add_receiver(std::vector<Comparison>& all) {
  all.push_back({"anctsdemux at 20 Mb/s", "tsdemux, queue and h264parse without ANC", 1.0,
                 receiving("anctsdemux", true), receiving("tsdemux ! queue ! h264parse", false),
                 Timing::Threads});
}

}  // namespace sdianc::test
