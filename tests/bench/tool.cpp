// sdianc-inspect on a file in the page cache.
#include <fstream>

#include "bench/comparison.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

// 1 GB at 20 Mb/s and 29.97 frames a second, with three ANC packets in each frame.
const std::string& large_file() {
  static const Scratch scratch;
  static const std::string path = [] {
    std::ofstream file(scratch / "large.ts", std::ios::binary);
    Bytes rest_of_picture =
        TsWriter().run_on(kVideoPid, Bytes(std::size_t{184} * 432, 0x55)).stream();
    TsWriter writer;
    for (std::int64_t frame = 0; file.tellp() < 1'000'000'000; ++frame) {
      const Packets packets = frame_packets(static_cast<int>(frame));
      Bytes picture = pes(frame * 3003, {0});
      picture[3] = 0xE0;
      picture[4] = picture[5] = 0;
      writer.packets.clear();
      if (frame % 3 == 0) writer.tables({{kVideoPid, 0x1B, {}}, {}});
      writer.unit(kAncPid, pes(frame * 3003, st2038({packets[0], packets[1]})))
          .unit(kAncPid, pes(frame * 3003, st2038({packets[2]})))
          .unit(kVideoPid, picture);
      // 432 packets leave the counter as they found it.
      for (std::size_t index = 0; index < 432; ++index)
        rest_of_picture[(index * 188) + 3] = 0x10 | ((frame + 1 + index) % 16);
      const Bytes part = join({writer.stream(), rest_of_picture});
      file.write(reinterpret_cast<const char*>(part.data()), std::ssize(part));
    }
    return scratch / "large.ts";
  }();
  return path;
}

Work command(const char* program) {
  return [=](benchmark::State& state) {
    const std::string line = program + large_file() + " >/dev/null";
    for ([[maybe_unused]] auto each : state) expect_work(state, shell(line).status == 0);
  };
}

}  // namespace

void add_tool(std::vector<Comparison>& all) {
  all.push_back({"sdianc-inspect on 1 GB", "cat", 1 / 2.0, command("sdianc-inspect "),
                 command("cat "), Timing::Program});
}

}  // namespace sdianc::test
