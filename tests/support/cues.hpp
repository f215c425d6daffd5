// SCTE-104 payloads into a transport stream, and the SCTE-35 sections that it then holds.
#pragma once

#include "support/harness.hpp"
#include "support/payloads.hpp"
#include "support/programme.hpp"
#include "support/samples.hpp"

namespace sdianc::test {

using Payloads = std::multimap<int, Bytes>;  // By frame.

class Cues : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ELEMENT("x264enc"); }

  // Returns the findings.
  std::string convert(const Payloads& payloads,
                      const std::string& chain = "scte104to35 ! x264enc") {
    in_whole_frames_ = muxer_ == "anctsmux" && chain.find("scte104to35") == std::string::npos;
    Pipeline pipeline(small_video(120, rate_) +
                      fmt::format("! {} ! {} scte-35-pid={} ! filesink location={}", chain, muxer_,
                                  kCuePid, file_));
    pipeline.add_packets("source.src", [&](int frame) {
      Packets packets = other_packets_(frame);
      for (auto [each, end] = payloads.equal_range(frame); each != end; ++each)
        packets.push_back(at(build(0x41, 0x07, each->second), 12));
      return packets;
    });
    prepare_(pipeline);
    EXPECT_EQ(pipeline.run(), "");
    pipeline.stop();

    const TsPackets stream = split_ts(read_file(file_));
    times_.clear();
    for (const Bytes& unit : units_of(stream, kVideoPid)) times_.push_back(read_pts(&unit[9]));
    std::ranges::sort(times_);
    commands_.clear();
    for (const Bytes& unit : units_of(stream, kCuePid)) take_section(section_in(unit));
    return pipeline.messages.findings();
  }

  // The bytes of the SCTE-35 sections in hex, as FFmpeg extracts them.
  std::string extracted() const {
    return shell(fmt::format("ffprobe -v error -select_streams i:{} -show_entries packet=data "
                             "-show_data {} | grep '^0' | cut -c11-49 | tr -d ' \\n'",
                             kCuePid, file_))
        .text;
  }

  // To the nearest frame at 29.97, where anctsmux has made the section.
  std::int64_t ticks_of(std::int64_t milliseconds) const {
    return in_whole_frames_ ? ((90 * milliseconds) + 1501) / 3003 * 3003 : 90 * milliseconds;
  }
  // A splice_time() for a frame of the output and a pre-roll.
  Bytes time_of(std::size_t frame, std::int64_t pre_roll_ms) const {
    return big_endian(0xFE00000000 | (times_.at(frame) + ticks_of(pre_roll_ms)), 5);
  }
  Bytes start_of(int event_id, const Bytes& time) const {
    return join({bytes("FF F0 14 05"), big_endian(event_id, 4), bytes("7F EF"), time,
                 big_endian(0xFE00000000 | ticks_of(30'000), 5), bytes("00 07 01 02 00 00")});
  }

  std::string rate_ = "30000/1001";
  std::string muxer_ = "mpegtsmux";
  PacketsOfFrame other_packets_ = no_packets;
  std::function<void(Pipeline&)> prepare_ = [](Pipeline&) {};
  Scratch scratch_;
  std::string file_ = scratch_ / "cues.ts";
  std::vector<Bytes> commands_;  // Each section but a heartbeat, from its tier to before its CRC.

 private:
  void take_section(const Bytes& whole) {
    EXPECT_EQ(with_mpeg_crc({whole.begin(), whole.end() - 4}), whole);
    EXPECT_EQ(Bytes(&whole[3], &whole[9]), Bytes(6)) << "pts_adjustment";
    if (whole[13] == 0 && whole.size() == 20) return;
    Bytes& command = commands_.emplace_back(whole.begin() + 10, whole.end() - 4);
    if (muxer_ == "anctsmux") return;
    // libgstmpegts leaves two reserved bits of a splice_time() clear.
    if (command[3] == 0x06) command[4] |= 0x0C;
    if (command[3] == 0x05 && command.size() > 11 && (command[9] & 0x10) == 0) command[10] |= 0x0C;
  }

  bool in_whole_frames_ = false;
  std::vector<std::int64_t> times_;
};

}  // namespace sdianc::test
