// Prints each speed ratio, from one interleaved run.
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

class Repetitions final : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.skipped != 0) {
        fmt::print(stderr, "{}: {}\n", run.benchmark_name(), run.skip_message);
        failed = true;
      } else if (run.run_type == Run::RT_Iteration) {
        by_name_[run.run_name.function_name].push_back(run);
      }
    }
  }

  // 0 if it was not run.
  double time_of(const std::string& name, Timing timing) const {
    const auto runs = by_name_.find(name);
    if (runs == by_name_.end()) return 0;
    std::vector<double> times;
    for (const Run& run : runs->second)
      times.push_back(timing == Timing::Program ? run.GetAdjustedRealTime()
                                                : run.GetAdjustedCPUTime());
    std::ranges::sort(times);
    return times[timing == Timing::OneThread ? 0 : times.size() / 2];
  }

  bool failed = false;

 private:
  std::map<std::string, std::vector<Run>> by_name_;
};

std::string duration_text(double ns) {
  if (ns < 1e3) return fmt::format("{:.0f} ns", ns);
  return ns < 1e6 ? fmt::format("{:.2f} µs", ns / 1e3) : fmt::format("{:.2f} ms", ns / 1e6);
}

std::string name_of(const Comparison& each, const char* side) {
  return each.work + "/" + each.beside + "/" + side;
}

void print_table(const std::vector<Comparison>& all, const Repetitions& repetitions) {
  fmt::print("GStreamer {}.{}, {}, {} frames\n\n", GST_VERSION_MAJOR, GST_VERSION_MINOR,
             hwy::TargetName(hwy::SupportedAndGeneratedTargets().front()),
             has_capture() ? "real" : "generated");
  fmt::print("| Work | Beside | Ours | Theirs | Ratio | Target |\n|---|---|---|---|---|---|\n");
  for (const Comparison& each : all) {
    const auto time = [&](const char* side) {
      return repetitions.time_of(name_of(each, side), each.timing);
    };
    if (time("ours") == 0 || time("theirs") == 0) continue;
    const double ratio = time("theirs") / time("ours");
    const bool faster = each.target > 1;
    std::string target = faster ? fmt::format("{:g}x", each.target) : "none";
    if (!faster && each.target != kNoTarget) target = fmt::format("at most {:g}x", 1 / each.target);
    fmt::print(
        "| {} | {} | {} | {} | {} | {}{} |\n", each.work, each.beside, duration_text(time("ours")),
        duration_text(time("theirs")),
        faster ? fmt::format("{:.1f}x as fast", ratio) : fmt::format("{:.2f}x the time", 1 / ratio),
        target, ratio < each.target ? ", **missed**" : "");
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
  std::vector<const char*> arguments{argv[0], "--benchmark_enable_random_interleaving=true"};
  arguments.insert(arguments.end(), argv + 1, argv + argc);
  int count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, const_cast<char**>(arguments.data()));

  std::vector<Comparison> all;
  add_kernels(all);
  add_elements(all);
  add_raster(all);
  add_sender(all);
  add_receiver(all);
  add_rtp(all);
  add_tool(all);
  add_captures(all);
  add_files(all);
  for (const Comparison& each : all) {
    for (const auto& [side, work] : {std::pair("ours", each.ours), {"theirs", each.theirs}})
      benchmark::RegisterBenchmark(name_of(each, side), work)
          ->Repetitions(each.timing == Timing::Program ? 5 : 31)
          ->MinTime(each.timing == Timing::OneThread ? 0.02 : 0.1)
          ->MeasureProcessCPUTime()
          ->UseRealTime();
  }
  Repetitions repetitions;
  benchmark::RunSpecifiedBenchmarks(&repetitions);
  print_table(all, repetitions);
  return repetitions.failed ? 1 : 0;
}
