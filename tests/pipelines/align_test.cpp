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

// The buffers that come out for a stream in buffers of that size.
std::vector<Bytes> through(const std::string& element, const Bytes& stream, std::ptrdiff_t size) {
  const Harness align(element, "video/mpegts");
  for (auto next = stream.begin(); next != stream.end();) {
    const auto end = next + std::min(size, stream.end() - next);
    EXPECT_EQ(align.push(buffer_of({next, end})), GST_FLOW_OK);
    next = end;
  }
  align.end();
  std::vector<Bytes> buffers;
  while (const Buffer out = align.try_pull()) buffers.push_back(content_of(out.get()));
  return buffers;
}

void expect_all_but_the_last(const std::vector<Bytes>& buffers, std::size_t size) {
  ASSERT_GT(buffers.size(), 10U);
  for (std::size_t i = 0; i + 1 < buffers.size(); ++i) ASSERT_EQ(buffers[i].size(), size) << i;
  EXPECT_LE(buffers.back().size(), size);
}

TEST(AlignBuffers, KeepTheSizeOfTheInputs) {
  std::vector<Bytes> sent;
  sent.reserve(300);
  for (int i = 0; i < 300; ++i)
    sent.push_back(pes(i, st2038({at(build(0x50, 1, Bytes(i * 37 % 256, 5)), 9, 0)})));
  TsWriter writer;
  writer.tables({{}}).run_on(kAncPid, join(sent));
  // Whole datagrams, as from a socket.
  while (writer.packets.size() % 7 != 0) writer.unit(kVideoPid, {1});
  for (const std::ptrdiff_t size : {188, 1316}) {
    const std::vector<Bytes> out = through("st2038align", writer.stream(), size);
    expect_all_but_the_last(out, size);
    EXPECT_EQ(units_of(split_ts(join(out)), kAncPid), sent);
  }
  for (const Bytes& buffer : through("st2038align", writer.stream(), 4096)) {
    EXPECT_LE(buffer.size(), 4096U);
    EXPECT_EQ(buffer.size() % 188, 0U);
  }
}

TEST(AlignBuffers, WhatIsLeftOverWaitsForAtMostEightInputs) {
  const Harness align("st2038align", "video/mpegts");
  // 13 packets pass, and then comes a PES packet that never ends.
  TsWriter writer;
  writer.tables({{}}).unit(kVideoPid, Bytes(std::size_t{184} * 11));
  writer.unit(kAncPid, pes(0, Bytes(60'000, 0x55)));
  const std::vector<Bytes> datagrams = split_ts(writer.stream(), 1316);
  for (std::size_t i = 0; i < 2 + 8; ++i) align.push(buffer_of(datagrams[i]));
  std::vector<std::size_t> sizes;
  while (const Buffer out = align.try_pull()) sizes.push_back(gst_buffer_get_size(out.get()));
  EXPECT_THAT(sizes, testing::ElementsAre(1316, 6 * 188));
}

TEST(AlignBuffers, TheHardwareEncodersStreamKeepsItsDatagramSizeAndItsRate) {
  SKIP_WITHOUT_SAMPLES();
  constexpr int kPid = 0x1E9;
  const Bytes null = join({bytes("47 1F FF 10"), Bytes(184, 0xFF)});
  const std::size_t payloads = real_encoder_payloads().size();
  for (const int nulls : {0, 11}) {
    TsWriter writer;
    writer.tables({{kPid}}).packets.insert(writer.packets.end(), nulls, null);
    for (const Bytes& packet : split_ts(read_file(sample(kEncoderCapture)))) {
      writer.packets.push_back(packet);
      writer.pcr(kVideoPid, std::ssize(writer.packets));
      writer.packets.insert(writer.packets.end(), nulls, null);
    }
    while (writer.packets.size() % 7 != 0) writer.pcr(kVideoPid, std::ssize(writer.packets));
    const std::vector<Bytes> buffers = through("st2038align", writer.stream(), 1316);
    expect_all_but_the_last(buffers, 1316);
    const TsPackets out = split_ts(join(buffers));
    EXPECT_EQ(units_of(out, kPid).size(), payloads);
    if (nulls == 0) continue;
    ASSERT_EQ(out.size(), writer.packets.size());
    for (std::size_t i = 0; i < out.size(); ++i)
      ASSERT_TRUE(pid_of(writer.packets[i]) != kVideoPid || out[i] == writer.packets[i]) << i;
  }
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
