// Feeds a Multiplexer as anctsmux does, with no thread and a clock of its own.
#pragma once

#include <functional>

#include "support/decoder_model.hpp"
#include "ts/multiplexer.hpp"

namespace sdianc::test {

struct MuxSource {
  int pid = kVideoPid;
  StreamType type = StreamType::H264;
  std::uint8_t stream_type = 0x1B;
  Bytes descriptors;
  Time period = 40 * kMillisecond;
  int count = 250;
  std::function<std::size_t(int)> size = [](int) { return 10'000; };
  std::function<Time(int)> due;  // By default, a period apart from `start`.
  Time start = 0;
  // Live: from a unit's decode time to when it comes. None if it never does.
  std::function<std::optional<Time>(int)> lateness = [](int) { return 0; };
  bool ends = true;

  int next = 0;
  Time due_of(int index) const { return due ? due(index) : start + (index * period); }
};

inline MuxSource layer2_source(int count, int pid = kAudioPid) {
  return {pid, StreamType::MpegAudio, 0x03, {}, 24 * kMillisecond, count, [](int) { return 1152; }};
}

class MuxDriver {
 public:
  struct Datagram {
    Time stamp;
    Time written_at;
  };

  // The first source is the video.
  MuxDriver(const Sheet& sheet, const VideoTiming& timing, std::vector<MuxSource> sources,
            bool is_live)
      : multiplexer(sheet), sources_(std::move(sources)), is_live_(is_live) {
    if (is_live) multiplexer.set_latency(0);
    multiplexer.set_video_timing(timing);
    for (int input = 0; const MuxSource& source : sources_) {
      multiplexer.link(input);
      multiplexer.begin(input);
      multiplexer.schedule().open({{source.stream_type, source.pid, source.descriptors},
                                   input == 0 ? timing.buffers : buffers_for(source.type),
                                   input,
                                   input,
                                   input == 0});
      ++input;
    }
  }

  // Until the stream ends, nothing more can happen, or that time.
  void run(Time until = kNever) {
    for (Stretch stretch; now <= until;) {
      const Time arrival = feed();
      const Multiplexer::Step step = multiplexer.step(now, stretch, findings);
      has_ended = step.kind == Multiplexer::Step::End;
      if (step.kind == Multiplexer::Step::Wrote) {
        rate_needed = std::max(rate_needed, stretch.rate_needed.value_or(0));
        take ? take(stretch) : keep(stretch);
        continue;
      }
      const Time next = std::min(arrival, step.retry_at.value_or(kNever));
      if (has_ended || next == kNever) return;
      if (next < now || (next == now && arrival != now))
        throw std::logic_error("the multiplexer would spin");
      now = next;
    }
  }

  // The times at which the output has paused for longer than that.
  std::vector<Time> pauses_over(Time longest) const {
    std::vector<Time> pauses;
    for (std::size_t index = 1; index < datagrams.size(); ++index) {
      if (const Time pause = datagrams[index].written_at - datagrams[index - 1].written_at;
          pause > longest)
        pauses.push_back(pause);
    }
    return pauses;
  }

  Multiplexer multiplexer;
  Time now = 0;
  bool has_ended = false;
  Findings findings;
  std::uint64_t rate_needed = 0;
  Bytes stream;
  std::vector<Datagram> datagrams;
  // If it is set, nothing is kept.
  std::function<void(const Stretch&)> take;

 private:
  void keep(const Stretch& stretch) {
    stream.insert(stream.end(), stretch.bytes.begin(), stretch.bytes.end());
    for (const Stretch::Datagram& each : stretch.datagrams) datagrams.push_back({each.at, now});
  }

  // Gives each input a unit, if one has come. Returns when the next does.
  Time feed() {
    Time soonest = kNever;
    for (int input = 0; MuxSource& source : sources_)
      soonest = std::min(soonest, feed(input++, source));
    return soonest;
  }

  Time feed(int input, MuxSource& source) {
    while (source.next < source.count && !source.lateness(source.next)) ++source.next;
    if (source.next > source.count || (source.next == source.count && !source.ends)) return kNever;
    if (source.next == source.count) return multiplexer.end(input), ++source.next, now;
    if (multiplexer.is_full(input)) return kNever;
    const Time due = source.due_of(source.next);
    const Time arrival = is_live_ ? due + source.lateness(source.next).value_or(0) : now;
    if (arrival > now) return arrival;
    const std::size_t size = source.size(source.next);
    Bytes pes = start_pes({.pts = stream_ticks(due)}, size);
    pes.resize(pes.size() + size, static_cast<std::uint8_t>(source.next++));
    end_pes(pes);
    multiplexer.add(input, {source.pid, std::move(pes), due, due});
    multiplexer.advance(input, {due, due + source.period}, now);
    return now;
  }

  std::vector<MuxSource> sources_;
  bool is_live_;
};

}  // namespace sdianc::test
