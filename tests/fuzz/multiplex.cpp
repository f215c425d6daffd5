// The multiplexer, with inputs whose times and sizes are anything.
#include "fuzz/targets.hpp"
#include "ts/multiplexer.hpp"

namespace sdianc::test {
namespace {

// Two bytes of settings, and then steps of three: what happens, a size, and a step in time.
void multiplex(ByteView input) {
  constexpr std::array kTypes{StreamType::H264, StreamType::Ac3, StreamType::St2038,
                              StreamType::Scte35};
  constexpr int kFirstPid = 65;
  ByteReader steps(input.first(std::min<std::size_t>(input.size(), 200)));
  const unsigned settings = steps.u8();
  const Sheet sheet{.bitrate = bit(settings, 0) ? 150'000U << (settings >> 6U) : 0,
                    .pcr_pid = kFirstPid + (steps.u8() % 5)};
  const VideoTiming timing =
      timing_for({2'000'000, 500'000, 500'000}, {sheet.bitrate, bit(settings, 1)});
  Multiplexer multiplexer(sheet);
  if (bit(settings, 2)) multiplexer.set_latency(0, bit(settings, 3));
  multiplexer.set_video_timing(timing);
  const auto open = [&](int id, std::uint8_t type) {
    multiplexer.schedule().open({{type, kFirstPid + id, {}},
                                 id == 0 ? timing.buffers : buffers_for(kTypes.at(id)),
                                 id,
                                 id,
                                 id == 0});
  };
  for (int id = 0; id < 4; ++id) open(id, 1);

  Time now = 0;
  Stretch stretch;
  Findings findings;
  int stretches = 0;
  const auto write = [&] {
    Multiplexer::Step step;
    while ((step = multiplexer.step(now, stretch, findings)).kind == Multiplexer::Step::Wrote) {
      require(++stretches < 500'000, "the padding is bounded");
      require(stretch.bytes.size() == stretch.datagrams.size() * kDatagramSize,
              "datagrams are whole");
    }
    require(step.retry_at.value_or(kNever) > now, "a wait is for a time to come");
    return step;
  };
  std::array<Time, 4> times{};
  while (!steps.rest().empty()) {
    const unsigned what = steps.u8();
    const int id = static_cast<int>(what % 4);
    const std::size_t size = 1 + (std::size_t{steps.u8()} * 40);
    const Time due = times.at(id) +=
        (steps.u8() - 64) * (bit(what, 2) ? 10 * kSecond : kMillisecond);
    if (what >> 3U == 1) multiplexer.flush(id);
    if (what >> 3U == 2) open(id, static_cast<std::uint8_t>(size));
    if (what >> 3U == 3) now += static_cast<Time>(size) * kMillisecond / 10;
    const bool is_gap = what >> 3U == 4;
    if (!is_gap)
      multiplexer.add(id, {.pid = kFirstPid + id,
                           .bytes = Bytes(size),
                           .due = due,
                           .shown = due,
                           .is_timed = id != 3,
                           .starts_segment = id == 0 && what >> 3U == 5,
                           .is_reordered = id == 2});
    multiplexer.advance(id, {due, due + kFallbackPeriod, 0, is_gap}, now);
    if (!multiplexer.is_live() || std::abs(due - now) < 60 * kSecond) write();
  }
  for (int id = 0; id < 4; ++id) multiplexer.end(id);
  require(write().kind == Multiplexer::Step::End, "it ends once its inputs have");
  require(multiplexer.schedule().backlog().bytes == 0, "nothing is left behind");
}

}  // namespace

std::vector<Target> multiplex_targets() {
  return {{"multiplex",
           multiplex,
           {join({bytes("00 00"),
                  join(std::vector<Bytes>(10, bytes("00 20 68 01 08 60 02 01 68")))})}}};
}

}  // namespace sdianc::test
