#include <arpa/inet.h>
#include <gst/app/gstappsink.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <random>
#include <thread>

#include "soak/soak.hpp"
#include "support/feed.hpp"

namespace sdianc::test {
namespace {

constexpr int kRate = 50;
constexpr int kMostFrames = 600 * kRate;
constexpr auto kJitter = std::chrono::milliseconds(30);
constexpr unsigned kOneLostIn = 500;
constexpr double kMostGrowth = 2e6;

// What the network did, for the receiver to be held against.
struct Wire {
  std::atomic<int> port;
  std::atomic<int> datagrams_lost;
  std::atomic<int> anc_gaps;
  std::array<std::atomic<std::uint8_t>, kMostFrames> packets_lost;
};

// A picture that has lost its references no longer shows its number, so it also has it in an SEI.
Bytes label_start() { return join({bytes("00 00 01 06 05 18"), Bytes(16, 0x5D)}); }

Buffer labelled(GstBuffer* picture, int number) {
  constexpr std::ptrdiff_t kDelimiter = 6;
  Bytes coded = content_of(picture);
  const std::string digits = fmt::format("{:08}", number);
  const Bytes label = join({label_start(), {digits.begin(), digits.end()}, {0x80}});
  coded.insert(coded.begin() + kDelimiter, label.begin(), label.end());
  Buffer result = buffer_of(coded);
  gst_buffer_copy_into(result.get(), picture, GST_BUFFER_COPY_METADATA, 0, G_MAXSIZE);
  return result;
}

std::optional<int> address_of(GstBuffer* picture) {
  const Bytes coded = content_of(picture);
  const auto found = std::ranges::search(coded, Bytes(16, 0x5D));
  if (coded.end() - found.end() < 8) return std::nullopt;
  return std::stoi(std::string(found.end(), found.end() + 8));
}

// Each ANC transport packet holds one packet, and each frame has two.
class Network {
 public:
  Network(Wire& wire, int frames) : wire_(wire), frames_(frames) {
    to_.sin_family = AF_INET;
    to_.sin_port = htons(wire.port);
    to_.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  }

  void send(const Bytes& datagram, std::chrono::steady_clock::time_point sent) {
    const int frame = anc_packets_ / 2;
    const bool lost =
        frame > 2 * kRate && frame < frames_ - (2 * kRate) && random_() % kOneLostIn == 0;
    wire_.datagrams_lost += lost ? 1 : 0;
    for (const Bytes& packet : split_ts(datagram)) {
      if (pid_of(packet) != kAncPid) continue;
      wire_.packets_lost.at(anc_packets_++ / 2) += lost ? 1 : 0;
      wire_.anc_gaps += !std::exchange(last_anc_lost_, lost) && lost ? 1 : 0;
    }
    if (lost) return;
    std::this_thread::sleep_until(sent + (kJitter * static_cast<int>(random_() % 1000) / 1000.0));
    sendto(socket_, datagram.data(), datagram.size(), 0, reinterpret_cast<sockaddr*>(&to_),
           sizeof to_);
  }

 private:
  Wire& wire_;
  int frames_;
  int socket_ = socket(AF_INET, SOCK_DGRAM, 0);
  sockaddr_in to_{};
  std::mt19937 random_{7};
  int anc_packets_ = 0;
  bool last_anc_lost_ = false;
};

bool run_sender(Wire& wire, int frames) {
  Pipeline pipeline(fmt::format(
      "videotestsrc name=source is-live=true pattern=ball num-buffers={} ! "
      "video/x-raw,format=I420,width=320,height=180,framerate={}/1 ! x264enc name=encoder "
      "speed-preset=veryfast threads=1 bitrate=1000 key-int-max={} ! anctsmux name=ts ! appsink "
      "name=wire audiotestsrc is-live=true samplesperbuffer=960 num-buffers={} ! "
      "audio/x-raw,rate=48000 ! avenc_mp2 ! ts.",
      frames, kRate, kRate, frames));
  pipeline.add_packets("source.src", two_lines);
  pipeline.on_buffer(
      "encoder.src", [first = std::optional<GstClockTime>()](Buffer& picture) mutable {
        first = first.value_or(GST_BUFFER_PTS(picture.get()));
        picture = labelled(picture.get(),
                           static_cast<int>(gst_util_uint64_scale_round(
                               GST_BUFFER_PTS(picture.get()) - *first, kRate, GST_SECOND)));
      });
  Network network(wire, frames);
  pipeline.play();
  GstAppSink* sink = GST_APP_SINK(pipeline["wire"]);
  while (const Mini<GstSample> sample{gst_app_sink_pull_sample(sink)}) {
    // From when the sink let it go, so that the delays do not add up.
    GstBuffer* datagram = gst_sample_get_buffer(sample.get());
    const GstClockTimeDiff age =
        GST_CLOCK_DIFF(GST_BUFFER_PTS(datagram) + gst_base_sink_get_latency(GST_BASE_SINK(sink)),
                       gst_element_get_current_running_time(pipeline.get()));
    network.send(content_of(datagram),
                 std::chrono::steady_clock::now() - std::chrono::nanoseconds(age));
  }
  return pipeline.finish().empty();
}

}  // namespace

bool soak_network(int seconds) {
  const int frames = std::min(seconds * kRate, kMostFrames);
  Wire& wire =
      *new (mmap(nullptr, sizeof(Wire), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0))
          Wire{};
  const pid_t sender = fork();
  gst_init(nullptr, nullptr);
  if (sender == 0) {
    for (int tries = 0; wire.port == 0 && tries < 6000; ++tries) g_usleep(10'000);
    std::_Exit(wire.port != 0 && run_sender(wire, frames) ? 0 : 1);
  }

  Pipeline pipeline(
      "udpsrc name=in address=127.0.0.1 port=0 ! anctsdemux name=ts ! avdec_h264 max-threads=1 ! "
      "fakesink sync=true ts. ! avdec_mp2float ! fakesink sync=true");
  std::vector<bool> came(frames);
  int wrong = 0;
  int unreported = 0;
  double warm = 0;
  pipeline.on_buffer("ts.src", [&](Buffer& picture) {
    // h264parse drops an SEI that comes before the first parameter sets.
    const std::optional<int> number =
        came[0] ? address_of(picture.get()) : address_of(picture.get()).value_or(0);
    if (!number) return;
    came.at(*number) = true;
    const Packets packets = attached(picture.get());
    wrong +=
        std::ranges::all_of(packets, [&](const Packet& each) { return number_of(each) == number; })
            ? 0
            : 1;
    unreported += std::abs(2 - wire.packets_lost.at(*number) - static_cast<int>(packets.size()));
    if (warm == 0 && *number >= frames / 5) warm = resident_bytes();
  });
  pipeline.play();
  gint port = 0;
  g_object_get(pipeline["in"], "port", &port, nullptr);
  wire.port = port;
  int status = 1;
  waitpid(sender, &status, 0);
  const double last = resident_bytes();
  gst_element_send_event(pipeline.get(), gst_event_new_eos());
  const std::string error = pipeline.finish();

  int orphans = 0;
  for (int frame = 0; frame < frames; ++frame)
    orphans += came[frame] ? 0 : 2 - wire.packets_lost.at(frame);
  const auto gaps_found = std::ranges::count_if(
      pipeline.messages.named("sdianc-finding"), [](const Structure& finding) {
        return text_of(finding.get(), "expected").ends_with(fmt::format("on PID {}", kAncPid));
      });
  unreported += std::abs(orphans - static_cast<int>(found(pipeline["ts"], "no-frame"))) +
                std::max(wire.anc_gaps - static_cast<int>(gaps_found), 0);
  const bool passed = status == 0 && error.empty() && wire.datagrams_lost > 0 && wrong == 0 &&
                      unreported == 0 && last - warm < kMostGrowth;
  fmt::print("| UDP, {} s | {} | {} | {} | {} | {:.1f} MB | {:.1f} MB |{}\n", seconds, frames,
             wire.datagrams_lost.load(), wrong, unreported, warm / 1e6, last / 1e6,
             passed ? "" : " failed " + error);
  return passed;
}

bool soak_drift(int seconds) {
  // One stretch of a feed, from a key frame on, is sent round and round.
  constexpr int kLapFrames = 300;
  constexpr Time kLap = 12 * kSecond;
  gst_init(nullptr, nullptr);
  const PacketsOfFrame sent = [](int frame) { return numbered(frame % kLapFrames); };
  Transmission lap = transmit({.frames = 3 * kLapFrames, .packets = sent});
  const Time start = std::ranges::find(lap, kLapFrames, &Timed::frame)->at;
  std::erase_if(lap, [&](const Timed& each) { return each.at < start || each.at >= start + kLap; });

  LivePipeline pipeline(
      "anctsdemux name=ts ! avdec_h264 max-threads=1 ! fakesink name=out async=false");
  const int laps = std::max(static_cast<int>(seconds * kSecond / kLap), 5);
  int frames = 0;
  std::vector<int> wrong_at;
  Time last_shown = 0;
  pipeline.on_buffer("out.sink", [&](Buffer& picture) {
    ++frames;
    if (attached(picture.get()) != sent(number_shown(picture.get()))) wrong_at.push_back(frames);
    last_shown = static_cast<Time>(GST_BUFFER_PTS(picture.get()));
  });
  std::map<int, unsigned> counters;
  double warm = 0;
  Transmission next;
  for (int number = 0; number < laps; ++number) {
    next = lap;
    for (Timed& each : next) {
      each.at += number * kLap;
      each.at += each.at / 10'000;
      shift_times(each.packet, std::int64_t{number} * 12 * 90'000);
      if (pid_of(each.packet) == 0x1FFF || (each.packet[3] & 0x10) == 0) continue;
      each.packet[3] = (each.packet[3] & 0xF0) | (counters[pid_of(each.packet)]++ % 16);
    }
    pipeline.receive(next);
    if (number == laps / 5) warm = resident_bytes();
  }
  const double last = resident_bytes();
  const std::string error = pipeline.receive_all({});
  // The last pictures' packets are never sent.
  const auto wrong =
      std::ranges::count_if(wrong_at, [&](int frame) { return frame < frames - 25; });
  // Without clock recovery, a day would leave the pictures 8.6 s behind their arrival.
  const bool recovered = std::abs(last_shown - next.back().at) < kSecond;
  const bool passed = error.empty() && recovered && wrong == 0 &&
                      frames > (laps * kLapFrames) - 60 && last - warm < kMostGrowth;
  fmt::print("| 100 ppm off, {} s | {} | 0 | {} | | {:.1f} MB | {:.1f} MB |{}\n", seconds, frames,
             wrong, warm / 1e6, last / 1e6, passed ? "" : " failed " + error);
  return passed;
}

}  // namespace sdianc::test
