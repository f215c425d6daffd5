// sdianc-soak [DIVISOR]: many channels at once, many frames on one, then the two bins on a network.
// A divisor shortens each.
#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include <fstream>
#include <list>
#include <thread>

#include "sdianc/meta.hpp"
#include "soak/soak.hpp"
#include "support/driven.hpp"

namespace sdianc::test {
namespace {

constexpr const char* kCaps = "video/x-raw,format=v210,width=1920,height=1080,framerate=60000/1001";
constexpr const char* kOverThreads =
    "ancparse ! st2038mux name=anc remove-meta=true ! queue ! st2038demux name=demux "
    "anc.st2038 ! queue ! demux.st2038";
constexpr double kMostPerChannel = 2e6;
// What the allocator's own tides come to.
constexpr double kMostGrowthPerChannel = 2e5;

// Frames have no picture, and none to four packets that name their frame.
class Channel {
 public:
  Channel() {
    driven_.on_frame = [this](GstBuffer* frame) {
      const Packets packets = packets_of(frame);
      packets_ += packets.size();
      wrong_frames_ += packets == packets_for(received_++) ? 0 : 1;
    };
  }

  void send(std::uint64_t frames) {
    for (; frames > 0; --frames) driven_.push(buffer_of({}, 0, packets_for(sent_++)));
  }
  // Returns how many frames were lost, or had other packets than their own.
  std::uint64_t finish() {
    driven_.end();
    return wrong_frames_ + (sent_ - received_);
  }
  std::uint64_t packets() const { return packets_; }

 private:
  static Packets packets_for(std::uint64_t frame) {
    Bytes data(8 + (frame % 80));
    std::memcpy(data.data(), &frame, sizeof frame);
    Packets packets;
    for (std::uint64_t i = 0; i < frame % 5; ++i)
      packets.push_back(
          *Packet::from_bytes({0x51, 0x10}, data, {static_cast<std::uint16_t>(9 + i), 0}));
    return packets;
  }

  std::uint64_t sent_ = 0;
  std::uint64_t received_ = 0;
  std::uint64_t packets_ = 0;
  std::uint64_t wrong_frames_ = 0;
  Driven driven_{kOverThreads, kCaps};
};

bool soak(std::size_t count, std::uint64_t frames) {
  const double before = resident_bytes();
  std::list<Channel> channels(count);
  const auto send = [&](std::uint64_t each) {
    std::vector<std::jthread> threads;
    threads.reserve(count);
    for (Channel& channel : channels) threads.emplace_back(&Channel::send, &channel, each);
    threads.clear();
    return (resident_bytes() - before) / static_cast<double>(count);
  };
  const double warm = send(frames / 5);
  const double last = send(frames - (frames / 5));
  std::uint64_t wrong = 0;
  std::uint64_t packets = 0;
  for (Channel& channel : channels) {
    wrong += channel.finish();
    packets += channel.packets();
  }
  const bool passed = wrong == 0 && last < kMostPerChannel && last - warm < kMostGrowthPerChannel;
  fmt::print("| {} | {} | {} | {} | {:.2f} MB | {:.2f} MB |{}\n", count, frames, packets, wrong,
             warm / 1e6, last / 1e6, passed ? "" : " failed");
  return passed;
}

bool soak_channels(std::size_t count, std::uint64_t frames) {
  gst_init(nullptr, nullptr);
  // Loads the plugins and their code, which channels share.
  Channel first;
  first.send(100);
  first.finish();
  return soak(count, frames);
}

// In a process of its own, so that memory freed by another run cannot hide growth.
bool apart(const std::function<bool()>& run) {
  std::fflush(stdout);
  if (fork() == 0) {
    const bool passed = run();
    std::fflush(stdout);
    std::_Exit(passed ? 0 : 1);
  }
  int status = 1;
  wait(&status);
  return status == 0;
}

}  // namespace

double resident_bytes() {
  std::ifstream pages("/proc/self/statm");
  double size = 0;
  double resident = 0;
  pages >> size >> resident;
  return resident * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace sdianc::test

int main(int argc, char** argv) {
  using namespace sdianc::test;
  const int divisor = argc > 1 ? std::max(std::stoi(argv[1]), 1) : 1;
  fmt::print(
      "| Channels | Frames each | Packets | Wrong frames | A channel, warm | At the end "
      "|\n|---|---|---|---|---|---|\n");
  bool passed = apart([&] { return soak_channels(64, 100'000 / divisor); });
  passed &= apart([&] { return soak_channels(1, 10'000'000 / divisor); });
  if (!GST_CHECK_VERSION(1, 26, 0)) return passed ? 0 : 1;
  fmt::print(
      "\n| Run | Frames | Datagrams lost | Wrong frames | Unreported losses | Receiver, warm | At "
      "the "
      "end |\n|---|---|---|---|---|---|---|\n");
  passed &= apart([&] { return soak_drift(86'400 / divisor); });
  passed &= apart([&] { return soak_network(std::max(600 / divisor, 20)); });
  return passed ? 0 : 1;
}
