// A whole 1080p60 raster with 16 channels of embedded audio.
#include "bench/comparison.hpp"
#include "sdianc/meta.hpp"
#include "support/driven.hpp"

namespace sdianc::test {
namespace {

using benchmark::State;

constexpr int kAudioGroups = 4;
constexpr int kAudioSamples = 800;
constexpr int kRasterPackets = (kAudioGroups * (kAudioSamples + 1)) + 1;
constexpr std::size_t kRasterBytes = std::size_t{5888} * 1125;
// After this many the block numbers come round again. No cache holds them.
constexpr int kRasterFrames = 51;

// BT.1365: the samples in chroma HANC on any line but 8, and the control packets in luma on line 9.
Bytes raster_frame(int frame) {
  WholeRaster raster(2200, 1125, 1920, false);
  for (int sample = 0; sample < kAudioSamples; ++sample) {
    const int row = sample * 1124 / kAudioSamples;
    const int block = (((frame * kAudioSamples) + sample) % 255) + 1;
    for (int group = 0; group < kAudioGroups; ++group) {
      raster.rows[row < 7 ? row : row + 1].chroma(
          8 + (31 * group), flagged(build(0xE7 - group, block, Bytes(24, sample + group))));
    }
  }
  for (int group = 0; group < kAudioGroups; ++group)
    raster.rows[8].luma(8 + (18 * group), flagged(build(0xE3 - group, 0, Bytes(11))));
  raster.rows[10].luma(raster.active, flagged(afd()));
  return v210_frame(raster.rows);
}

const std::uint8_t* next_raster() {
  static const std::vector<Bytes> all = [] {
    std::vector<Bytes> frames(kRasterFrames);
    for (int i = 0; i < kRasterFrames; ++i) frames[i] = raster_frame(i);
    return frames;
  }();
  static std::size_t next = 0;
  return all[next++ % all.size()].data();
}

Work parse_raster(const std::string& properties, int packets) {
  return through_elements(
      "ancparse crop=false " + properties,
      "video/x-raw,format=v210,width=2200,height=1125,framerate=60/1",
      [] { return read_only_frame(next_raster(), kRasterBytes); }, packets);
}

// What any element pays to put that many packets on a frame.
void only_metas(State& state) {
  const Packet packet = at(build(0xE7, 1, Bytes(24)), 9, 1928);
  for ([[maybe_unused]] auto each : state) {
    const Buffer frame(gst_buffer_new());
    for (int i = 0; i < kRasterPackets; ++i) add_packet(frame.get(), packet);
  }
}

}  // namespace

void add_raster(std::vector<Comparison>& all) {
  const Work read = plain_read(next_raster, kRasterBytes);
  all.push_back({"ancparse on a whole raster with audio", "a plain read", 1,
                 parse_raster("", kRasterPackets), read});
  all.push_back(
      {"The same with drop=audio", "a plain read", 1, parse_raster("drop=audio", 1), read});
  all.push_back(
      {"Only making and freeing its 3205 metas", "a plain read", kNoTarget, only_metas, read});
}

}  // namespace sdianc::test
