// st2038align in front of stock tsdemux and FFmpeg.
#include "support/harness.hpp"
#include "support/programme.hpp"
#include "support/samples.hpp"
#include "support/ts_writer.hpp"

namespace sdianc::test {
namespace {

class Align : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ST2038_IN_TS(); }

  TsPackets aligned(const std::string& settings = "") const {
    EXPECT_EQ(Pipeline("filesrc location=" + file_ + " ! st2038align " + settings +
                       " ! filesink location=" + out_)
                  .run(),
              "");
    return split_ts(read_file(out_));
  }

  Scratch scratch_;
  std::string file_ = scratch_ / "stream.ts";
  std::string out_ = scratch_ / "aligned.ts";
};

TEST_F(Align, AfterMpegtsmuxItSetsTheAlignmentBitAndChangesNothingElse) {
  ASSERT_EQ(record(file_, 60, two_lines), "");
  TsPackets expected = split_ts(read_file(file_));
  const Bytes table = section_on(expected, kPmtPid);
  EXPECT_FALSE(std::ranges::search(table, st2038_descriptors()).empty());
  const TsPackets out = aligned();
  ASSERT_EQ(out.size(), expected.size());
  for (std::size_t i = 0; i < out.size(); ++i) {
    if (pid_of(out[i]) != kAncPid) {
      ASSERT_EQ(out[i], expected[i]);
    }
  }
  std::vector<Bytes> units = units_of(expected, kAncPid);
  for (Bytes& unit : units) unit[6] |= 0x04;
  EXPECT_EQ(units_of(out, kAncPid), units);
  EXPECT_EQ(play_back(file_, false, " ! st2038align"), all_frames(60, two_lines));
}

TEST_F(Align, AllPacketsOfTheHardwareEncoderReachTheirFrames) {
  SKIP_WITHOUT_SAMPLES();
  constexpr int kPid = 0x1E9;
  constexpr int kFrames = 463;
  ASSERT_EQ(
      Pipeline(small_video(kFrames) + "! x264enc ! mpegtsmux ! filesink location=" + file_).run(),
      "");
  const TsPackets video = split_ts(read_file(file_));
  const TsPackets capture = split_ts(read_file(sample(kEncoderCapture)));
  const auto payloads = real_encoder_payloads();
  const std::int64_t first = payloads.front().first;
  const std::int64_t shift = first - read_pts(&units_of(video, kVideoPid).at(0)[9]);

  // The capture's packets go unchanged between those of video that has its times.
  TsPackets stream;
  std::size_t used = 0;
  std::size_t frames = 0;
  for (Bytes packet : video) {
    shift_times(packet, shift);
    stream.push_back(packet);
    if (pid_of(packet) == kVideoPid && starts_unit(packet)) ++frames;
    while (used < capture.size() * frames / kFrames) stream.push_back(capture[used++]);
  }
  write_file(file_, join(stream));

  std::vector<Bytes> expected(kFrames);
  for (const auto& [pts, payload] : payloads) {
    Bytes& frame = expected.at((pts - first + 1501) / 3003);
    frame = join({frame, payload});
  }
  std::vector<Bytes> received;
  std::size_t count = 0;
  for (const Packets& packets :
       play_back(file_, false, fmt::format(" ! st2038align pid={}", kPid))) {
    received.push_back(st2038(packets));
    count += packets.size();
  }
  EXPECT_EQ(count, 2142U);
  EXPECT_TRUE(received == expected);
  EXPECT_EQ(play_back(file_), std::vector<Packets>(kFrames)) << "without st2038align";

  aligned(fmt::format("pid={}", kPid));
  EXPECT_EQ(shell("ffprobe -v error -select_streams d -show_entries packet=pts -of default=nw=1 " +
                  out_ + " | grep -c pts")
                .text,
            "2142\n");
}

}  // namespace
}  // namespace sdianc::test
