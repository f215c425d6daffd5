// Each benchmark is a pair: our code, and something else that does the same work.
#pragma once

#include <benchmark/benchmark.h>

#include <functional>

#include "support/payloads.hpp"

namespace sdianc::test {

using Work = std::function<void(benchmark::State&)>;

// The target for ten times the input: about ten times the time.
inline constexpr double kLinear = 1 / 12.0;

struct Comparison {
  std::string work;
  std::string beside;
  double target;  // Their time over ours.
  Work ours;
  Work theirs;
  bool wall_time = false;  // Otherwise the CPU time of the whole process.
};

void add_kernels(std::vector<Comparison>& all);
void add_captures(std::vector<Comparison>& all);
void add_elements(std::vector<Comparison>& all);
void add_files(std::vector<Comparison>& all);
void add_receiver(std::vector<Comparison>& all);
void add_rtp(std::vector<Comparison>& all);
void add_sender(std::vector<Comparison>& all);
void add_tool(std::vector<Comparison>& all);

inline constexpr int kCaptureRows = 43;
inline constexpr std::size_t kRowBytes = 5120;
inline constexpr std::size_t kFrameBytes = kCaptureRows * kRowBytes;

// The rows of 2127 frames end to end, which no cache holds, and then one more row. Each call gives
// the next frame.
const std::uint8_t* next_cold_frame();

// What each of those frames has.
Packets frame_packets(int frame);

inline void expect_work(benchmark::State& state, bool done) {
  if (!done) state.SkipWithError("it gave a wrong result");
}

}  // namespace sdianc::test
