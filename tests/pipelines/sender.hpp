// Pipelines that end in anctsmux and a file.
#pragma once

#include "pipelines/sent_stream.hpp"
#include "support/decoder_model.hpp"
#include "support/samples.hpp"

namespace sdianc::test {

inline std::string tone(int buffers, const std::string& encoder = "avenc_aac") {
  return fmt::format(" audiotestsrc num-buffers={} ! audioconvert ! {} ! ts. ", buffers, encoder);
}

class AncTsMux : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ELEMENT("x264enc"); }

  std::string into_file(const std::string& settings = "") const {
    return fmt::format(" ! anctsmux name=ts {} ! filesink name=out location={} ", settings, file_);
  }
  TsPackets written() const { return split_ts(read_file(file_)); }
  TsPackets send(const std::string& description, const PacketsOfFrame& packets = two_lines) const {
    Pipeline pipeline(description);
    if (description.find("name=source") != std::string::npos)
      pipeline.add_packets("source.src", packets);
    EXPECT_EQ(pipeline.run(), "");
    EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
    pipeline.stop();
    return written();
  }
  // A line for each, once.
  std::string probed(const std::string& entries = "stream=codec_name,nb_read_packets") const {
    return shell(
               fmt::format("ffprobe -v error -count_packets -show_entries {} -of csv=p=0 {} 2>&1 | "
                           "awk 'NF && !seen[$0]++'",
                           entries, file_))
        .text;
  }
  void expect_that_ffmpeg_decodes_it() const {
    const Output decoded =
        shell("ffmpeg -v error -nostdin -xerror -i " + file_ + " -map 0 -c:d copy -f null - 2>&1");
    EXPECT_EQ(decoded.text, "");
    EXPECT_EQ(decoded.status, 0);
  }

  Scratch scratch_;
  std::string file_ = scratch_ / "sent.ts";
};

// Of a PES packet.
inline std::int64_t pts_of(const Bytes& pes) { return read_pts(&pes.at(9)); }

// Of the first splice_insert, with its pts_adjustment: its time, and that of its break's end.
inline std::pair<std::int64_t, std::int64_t> splice_in(const TsPackets& stream, int pid) {
  for (const Bytes& unit : units_of(stream, pid)) {
    const Bytes section = section_in(unit);
    if (section[13] != 0x05) continue;
    const auto ticks_at = [&](std::size_t at) {
      std::int64_t bits = section.at(at) & 1;
      for (std::size_t next = at + 1; next < at + 5; ++next) bits = (bits << 8) | section.at(next);
      return bits;
    };
    EXPECT_EQ(with_mpeg_crc({section.begin(), section.end() - 4}), section);
    const std::int64_t start = (ticks_at(4) + ticks_at(20)) % (std::int64_t{1} << 33);
    return {start, start + ticks_at(25)};
  }
  throw std::runtime_error("there is no splice_insert");
}

// The PTS of each picture in the order shown, and whether FFmpeg takes it for a key frame.
inline std::vector<std::pair<std::int64_t, bool>> pictures_in(const std::string& file) {
  std::istringstream lines(
      shell("ffprobe -v error -select_streams v -show_entries packet=pts,flags -of csv=p=0 " + file)
          .text);
  std::vector<std::pair<std::int64_t, bool>> pictures;
  for (std::string line; lines >> line;)
    pictures.emplace_back(std::stoll(line), line.find('K') != std::string::npos);
  std::ranges::sort(pictures);
  return pictures;
}

}  // namespace sdianc::test
