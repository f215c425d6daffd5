// sdianc-inspect on packet captures in the page cache.
#include <fmt/format.h>

#include <fstream>
#include <memory>

#include "bench/comparison.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/timecode.hpp"
#include "support/captures.hpp"
#include "support/samples.hpp"
#include "wire/rfc8331.hpp"

namespace sdianc::test {
namespace {

constexpr int kFramesAnHour = 216'000;

class Capture {
 public:
  explicit Capture(std::function<void(Capture&)> fill) : fill_(std::move(fill)) {}

  // It is written when it is first used.
  std::string path() {
    if (!scratch_) {
      file_.open(scratch_.emplace() / "capture", std::ios::binary);
      write(pcap_file({}));
      fill_(*this);
      file_.close();
    }
    return *scratch_ / "capture";
  }

  void add(int port, std::uint32_t timestamp, bool marker, ByteView payload) {
    constexpr std::size_t kFileHeaderSize = 24;
    Flow& flow = flows_[port];
    if (flow.size != payload.size()) {
      flow.size = payload.size();
      flow.headers = pcap_file({ethernet_frame(Bytes(12 + flow.size), port)});
      flow.headers.resize(flow.headers.size() - flow.size - 12);
    }
    Bytes rtp;
    put(rtp, marker ? 0x80E4 : 0x8064, 2);
    put(rtp, flow.sequence++, 2);
    put(rtp, (std::uint64_t{timestamp} << 32U) | 1U, 8);
    for (const ByteView part :
         {ByteView(flow.headers).subspan(kFileHeaderSize), ByteView(rtp), payload})
      write(part);
  }

 private:
  struct Flow {
    std::size_t size = 0;
    Bytes headers;
    std::uint16_t sequence = 0;
  };

  void write(ByteView bytes) {
    file_.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
  }

  std::function<void(Capture&)> fill_;
  std::optional<Scratch> scratch_;
  std::ofstream file_;
  std::map<int, Flow> flows_;
};

// At 60 frames a second: timecode, AFD, and roll-up captions with a row every two seconds.
void add_anc(Capture& capture, int frame, bool with_captions = true) {
  Timecode timecode{Timecode::Kind::Vitc1, frame / kFramesAnHour, frame / 3600 % 60,
                    frame / 60 % 60};
  timecode.set_frame(frame % 60, 60);
  const unsigned letters = 0x4141 + (frame / 120 % 26) + (frame / 7 % 26 * 0x100);
  const int step = frame % 120;
  const unsigned pair = step == 0                    ? 0x9425
                        : step == 2                  ? 0x94AD
                        : step < 34 && step % 2 == 0 ? letters
                                                     : 0x8080;
  Cdp cdp{.rate_code = 8, .counter = static_cast<std::uint16_t>(frame)};
  cdp.triplets.emplace().push_back(
      {true,
       Cdp::Triplet::Type::Cea608Field1,
       {static_cast<std::uint8_t>(pair >> 8), static_cast<std::uint8_t>(pair)}});
  while (cdp.triplets->size() < 10) cdp.triplets->push_back({});
  static const Packet kAfd = at(afd(), 11, 0);
  Rfc8331Payload payload{
      .packets = {*Packet::from_bytes(Timecode::kId, *timecode.write(), {10, 0}), kAfd}};
  if (with_captions)
    payload.packets.push_back(*Packet::from_bytes(Cdp::kId, *cdp.write(), {12, 0}));
  capture.add(5000, frame * 1500U, true, *write_rfc8331(payload));
}

// 1 GB of 1080p in ST 2110-20, in segments of 1200 bytes, beside its ANC.
void fill_with_video(Capture& capture) {
  constexpr std::uint64_t kSegments = 4320;
  Bytes segment(1208, 0x55);
  for (int frame = 0; frame < 181; ++frame) {
    add_anc(capture, frame);
    for (std::uint64_t part = 0; part < kSegments; ++part) {
      std::ranges::copy(big_endian((1200ULL << 32U) | (part / 4 << 16U) | (part % 4 * 480), 8),
                        segment.begin());
      capture.add(6000, frame * 1500U, part == kSegments - 1, segment);
    }
  }
}

Work reading(const char* program, const std::shared_ptr<Capture>& capture) {
  return [=](benchmark::State& state) {
    const std::string line = fmt::format("{} {} >/dev/null", program, capture->path());
    for ([[maybe_unused]] auto each : state) expect_work(state, shell(line).status == 0);
  };
}

// The second starts 1000 frames later, and loses 100 frames of captions.
Work comparing(int hours) {
  const int frames = hours * kFramesAnHour;
  const auto before = std::make_shared<Capture>([=](Capture& capture) {
    for (int frame = 0; frame < frames; ++frame) add_anc(capture, frame);
  });
  const auto after = std::make_shared<Capture>([=](Capture& capture) {
    for (int frame = 1000; frame < frames + 1000; ++frame)
      add_anc(capture, frame, frame / 100 != 500);
  });
  return [=](benchmark::State& state) {
    // It fails if it needs more than 200 MB.
    const std::string line = fmt::format("ulimit -d 195312; sdianc-inspect --json {} --compare {}",
                                         before->path(), after->path());
    for ([[maybe_unused]] auto each : state) {
      const Output output = shell(line);
      expect_work(state,
                  std::ranges::count(output.text, '\n') == 2 &&
                      output.text.find(R"("frame":50000,"count":100,)") != std::string::npos);
    }
  };
}

}  // namespace

void add_captures(std::vector<Comparison>& all) {
  const auto plant = std::make_shared<Capture>(fill_with_video);
  all.push_back({"sdianc-inspect on 1 GB of pcap", "cat", 1 / 2.0, reading("sdianc-inspect", plant),
                 reading("cat", plant), Timing::Program});
  all.push_back({"--compare on ten hours, within 200 MB", "one hour", kLinear, comparing(10),
                 comparing(1), Timing::Program});
}

}  // namespace sdianc::test
