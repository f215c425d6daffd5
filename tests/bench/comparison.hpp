// Each benchmark is a pair: our code, and something else that does the same work.
#pragma once

#include <benchmark/benchmark.h>

#include <functional>

#include "gstreamer/owned.hpp"
#include "support/payloads.hpp"

namespace sdianc::test {

using Work = std::function<void(benchmark::State&)>;

// The target for ten times the input: about ten times the time.
inline constexpr double kLinear = 1 / 12.0;

// For a row that only shows a floor.
inline constexpr double kNoTarget = 0;

// A neighbour on the machine can only add time. So work on one thread is judged by its best run, of
// many short ones. Threads can also be lucky in how they meet, so theirs is the median.
enum class Timing : std::uint8_t { OneThread, Threads, Program };

struct Comparison {
  std::string work;
  std::string beside;
  double target;  // Their time over ours.
  Work ours;
  Work theirs;
  Timing timing = Timing::OneThread;  // Wall time for a program, or else the process's CPU time.
};

void add_kernels(std::vector<Comparison>& all);
void add_captures(std::vector<Comparison>& all);
void add_elements(std::vector<Comparison>& all);
void add_files(std::vector<Comparison>& all);
void add_raster(std::vector<Comparison>& all);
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

// Adds up the bytes that each call of `next` gives.
Work plain_read(const std::function<const std::uint8_t*()>& next, std::size_t size);

Buffer read_only_frame(const std::uint8_t* bytes, std::size_t size);

// Pushes a frame for each iteration, and counts the packets that come out.
Work through_elements(const std::string& elements, const char* caps,
                      const std::function<Buffer()>& next_frame, int packets_a_frame = 3);

inline void expect_work(benchmark::State& state, bool done) {
  if (!done) state.SkipWithError("it gave a wrong result");
}

}  // namespace sdianc::test
