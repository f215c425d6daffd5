// Damaged transport streams: the video never stops, and every packet that arrives whole goes on.
#include <random>

#include "support/harness.hpp"
#include "support/programme.hpp"
#include "support/samples.hpp"
#include "support/ts_writer.hpp"

namespace sdianc::test {
namespace {

constexpr int kFeedFrames = 600;

class Faults : public testing::Test {
 protected:
  void SetUp() override {
    SKIP_WITHOUT_ST2038_IN_TS();
    ASSERT_EQ(record(file_, kFeedFrames, two_lines), "");
    stream_ = split_ts(read_file(file_));
  }

  // Calls `keep` with each ANC transport packet, which holds one packet, and the frame and index of
  // that. It may change the former and `expected_`.
  void for_each_anc(const std::function<bool(Bytes&, int, int)>& keep) {
    TsPackets kept;
    int count = 0;
    for (Bytes& packet : stream_) {
      if (pid_of(packet) != kAncPid || keep(packet, count / 2, count % 2)) kept.push_back(packet);
      if (pid_of(packet) == kAncPid) ++count;
    }
    stream_ = kept;
  }

  void lose(int frame, int index) { std::erase(expected_.at(frame), two_lines(frame).at(index)); }

  // From a PAT in the middle on.
  std::span<Bytes> second_half() {
    auto start = stream_.begin() + (std::ssize(stream_) / 2);
    while (pid_of(*start) != 0) ++start;
    return {start, stream_.end()};
  }

  // Each frame's packets in the order shown. It relinks when a new PMT gives tsdemux new pads.
  std::vector<Packets> play() {
    write_file(file_, join(stream_));
    Pipeline pipeline("filesrc location=" + file_ +
                      " ! st2038align ! tsdemux name=streams "
                      "queue name=video ! h264parse ! st2038demux name=demux ! avdec_h264 ! "
                      "fakesink name=out queue name=ancq ! demux.st2038");
    g_signal_connect(pipeline["streams"], "pad-added", G_CALLBACK(link_new_pad), &pipeline);
    std::vector<Packets> frames;
    pipeline.collect("out.sink", frames);
    pipeline.collect("demux.src", undecoded_);
    EXPECT_EQ(pipeline.run(), "");
    checksums_ = found(pipeline["demux"], "checksum");
    return frames;
  }

  static std::vector<Words> in_any_order(const std::vector<Packets>& frames) {
    std::vector<Words> all;
    for (const Packets& packets : frames)
      std::ranges::transform(packets, std::back_inserter(all), words_of);
    std::ranges::sort(all);
    return all;
  }

  TsPackets stream_;
  std::vector<Packets> expected_ = all_frames(kFeedFrames, two_lines);
  std::vector<Packets> undecoded_;
  guint64 checksums_ = 0;
  std::mt19937 random_{16};

 private:
  static void link_new_pad(GstElement* /*demuxer*/, GstPad* pad, Pipeline* pipeline) {
    const bool video = std::string_view(GST_PAD_NAME(pad)).starts_with("video");
    const Object<GstPad> sink(
        gst_element_get_static_pad((*pipeline)[video ? "video" : "ancq"], "sink"));
    if (const Object<GstPad> old{gst_pad_get_peer(sink.get())})
      gst_pad_unlink(old.get(), sink.get());
    gst_pad_link(pad, sink.get());
  }

  Scratch scratch_;
  std::string file_ = scratch_ / "stream.ts";
};

TEST_F(Faults, OnePercentOfTransportPacketsLost) {
  int lost = 0;
  for_each_anc([&](Bytes& /*packet*/, int frame, int index) {
    if (random_() % 100 != 0) return true;
    lose(frame, index);
    ++lost;
    return false;
  });
  ASSERT_GT(lost, 5);
  EXPECT_EQ(play(), expected_);

  // Now the pictures and tables too. The packets of a lost picture go on the next.
  std::size_t index = 0;
  const std::size_t last = stream_.size() - 40;
  std::erase_if(stream_, [&](const Bytes& packet) {
    ++index;
    return index > 20 && index < last && pid_of(packet) != kAncPid && random_() % 100 == 0;
  });
  undecoded_.clear();
  play();
  EXPECT_GT(undecoded_.size(), kFeedFrames * 9U / 10);
  EXPECT_LT(undecoded_.size(), std::size_t{kFeedFrames});
  EXPECT_EQ(in_any_order(undecoded_), in_any_order(expected_));
}

TEST_F(Faults, BitErrorsInPacketsAreReportedAndPassedOn) {
  guint64 hit = 0;
  for_each_anc([&](Bytes& packet, int frame, int index) {
    if (random_() % 20 != 0) return true;
    Packet& target = expected_[frame][index];
    Words damaged = words_of(target);
    damaged[3 + (random_() % 4)] ^= 1U << (random_() % 8);
    target = at(damaged, target.location.line, 0);
    const Bytes payload = st2038({target});
    std::ranges::copy(payload, packet.end() - std::ssize(payload));
    ++hit;
    return true;
  });
  EXPECT_EQ(play(), expected_);
  EXPECT_EQ(checksums_, hit);
}

TEST_F(Faults, ABitErrorAnywhereInAPesCostsNoOtherPacket) {
  for_each_anc([&](Bytes& packet, int frame, int index) {
    if (frame < 5 || random_() % 10 != 0) return true;
    const std::size_t start = payload_start(packet);
    packet[start + (random_() % (188 - start))] ^= 1U << (random_() % 8);
    lose(frame, index);
    return true;
  });
  const std::vector<Packets> frames = play();
  ASSERT_EQ(std::ssize(frames), kFeedFrames);
  for (int frame = 0; frame < kFeedFrames; ++frame)
    EXPECT_THAT(frames[frame], testing::IsSupersetOf(expected_[frame])) << frame;
}

TEST_F(Faults, TimestampsJumpEitherWay) {
  const TsPackets original = stream_;
  for (const std::int64_t seconds : {-600, -5, 5, 600}) {
    stream_ = original;
    for (Bytes& packet : second_half()) shift_times(packet, seconds * 90000);
    undecoded_.clear();
    play();
    EXPECT_EQ(std::ssize(undecoded_), kFeedFrames) << seconds;
    EXPECT_EQ(in_any_order(undecoded_), in_any_order(expected_)) << seconds;
    const auto whole_frames = std::ranges::count_if(undecoded_, [](const Packets& packets) {
      return !packets.empty() && packets == two_lines(number_of(packets[0]));
    });
    EXPECT_GE(whole_frames, kFeedFrames - 8) << seconds;
  }
}

TEST_F(Faults, ThePmtMovesTheAncToAnotherPid) {
  const Bytes table = TsWriter().table(kPmtPid, pmt({{kVideoPid, 0x1B, {}}, {99}}, 1)).stream();
  for (Bytes& packet : second_half()) {
    if (pid_of(packet) == kAncPid) packet[2] = 99;
    if (pid_of(packet) != kPmtPid) continue;
    packet[3] = (packet[3] & 0x0F) | 0x10;
    std::copy(table.begin() + 4, table.end(), packet.begin() + 4);
  }
  play();
  EXPECT_EQ(std::ssize(undecoded_), kFeedFrames);
  EXPECT_EQ(in_any_order(undecoded_), in_any_order(expected_));
}

TEST_F(Faults, TheAncStopsAndReturns) {
  for_each_anc([&](Bytes& /*packet*/, int frame, int index) {
    if (frame < 100 || frame >= 450) return true;
    lose(frame, index);
    return false;
  });
  EXPECT_EQ(play(), expected_);
}

}  // namespace
}  // namespace sdianc::test
