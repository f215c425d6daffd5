// Prints each speed ratio, from the medians of one interleaved run.
#include <fmt/format.h>
#include <gst/gst.h>
#include <hwy/targets.h>

#include "bench/comparison.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

constexpr int kFrames = 2127;

bool has_capture() { return std::filesystem::exists(sample("vanc-lines")); }

Bytes load_frames() {
  Bytes all;
  all.reserve((kFrames * kFrameBytes) + kRowBytes);
  const auto add = [&](const Bytes& rows) { all.insert(all.end(), rows.begin(), rows.end()); };
  if (has_capture()) for_each_vanc_frame(add);
  const Bytes blank = Row(1920).v210();
  for (int frame = 0; !has_capture() && frame < kFrames; ++frame) {
    std::vector<Bytes> rows(kCaptureRows, blank);
    rows[8] = Row(1920).luma(0, flagged(afd()) + flagged(words_of(frame_packets(frame)[1]))).v210();
    rows[31] = Row(1920).luma(0, flagged(afd())).v210();
    add(join(rows));
  }
  add(blank);
  return all;
}

class Medians final : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.aggregate_name == "median") by_name.emplace(run.run_name.function_name, run);
      if (run.skipped == 0) continue;
      fmt::print(stderr, "{}: {}\n", run.benchmark_name(), run.skip_message);
      failed = true;
    }
  }

  std::map<std::string, Run> by_name;
  bool failed = false;
};

std::string duration_text(double ns) {
  if (ns < 1e3) return fmt::format("{:.0f} ns", ns);
  return ns < 1e6 ? fmt::format("{:.2f} µs", ns / 1e3) : fmt::format("{:.0f} ms", ns / 1e6);
}

std::string name_of(const Comparison& each, const char* side) {
  return each.work + "/" + each.beside + "/" + side;
}

void print_table(const std::vector<Comparison>& all, const Medians& medians) {
  fmt::print("GStreamer {}.{}, {}, {} frames\n\n", GST_VERSION_MAJOR, GST_VERSION_MINOR,
             hwy::TargetName(hwy::SupportedAndGeneratedTargets().front()),
             has_capture() ? "real" : "generated");
  fmt::print("| Work | Beside | Ours | Theirs | Ratio | Target |\n|---|---|---|---|---|---|\n");
  for (const Comparison& each : all) {
    const auto time = [&](const char* side) {
      const auto run = medians.by_name.find(name_of(each, side));
      if (run == medians.by_name.end()) return 0.0;
      return each.wall_time ? run->second.GetAdjustedRealTime() : run->second.GetAdjustedCPUTime();
    };
    if (time("ours") == 0 || time("theirs") == 0) continue;
    const double ratio = time("theirs") / time("ours");
    const bool faster = each.target >= 1;
    fmt::print(
        "| {} | {} | {} | {} | {} | {}{} |\n", each.work, each.beside, duration_text(time("ours")),
        duration_text(time("theirs")),
        faster ? fmt::format("{:.1f}x as fast", ratio) : fmt::format("{:.2f}x the time", 1 / ratio),
        faster ? fmt::format("{:g}x", each.target) : fmt::format("at most {:g}x", 1 / each.target),
        ratio < each.target ? ", **missed**" : "");
  }
}

}  // namespace

const std::uint8_t* next_cold_frame() {
  static const Bytes all = load_frames();
  static std::size_t next = 0;
  return &all[next++ % kFrames * kFrameBytes];
}

Packets frame_packets(int frame) {
  return {at(afd(), 9, 0), at(build(0x61, 0x01, cdp_payload(frame & 0xFFFF)), 9, 15),
          at(afd(), 572, 0)};
}

}  // namespace sdianc::test

int main(int argc, char** argv) {
  using namespace sdianc::test;
  gst_init(&argc, &argv);
  std::vector<const char*> arguments{argv[0], "--benchmark_repetitions=7",
                                     "--benchmark_min_time=0.2s",
                                     "--benchmark_enable_random_interleaving=true"};
  arguments.insert(arguments.end(), argv + 1, argv + argc);
  int count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, const_cast<char**>(arguments.data()));

  std::vector<Comparison> all;
  add_kernels(all);
  add_elements(all);
  add_sender(all);
  add_receiver(all);
  add_rtp(all);
  add_tool(all);
  add_captures(all);
  add_files(all);
  for (const Comparison& each : all) {
    for (const auto& [side, work] : {std::pair("ours", each.ours), {"theirs", each.theirs}})
      benchmark::RegisterBenchmark(name_of(each, side), work)
          ->MeasureProcessCPUTime()
          ->UseRealTime();
  }
  Medians medians;
  benchmark::RunSpecifiedBenchmarks(&medians);
  print_table(all, medians);
  return medians.failed ? 1 : 0;
}
