#include "inspect/survey/frame_moments.hpp"

#include <algorithm>

namespace sdianc {
namespace {

Time time_in(const FrameMoments::TimeRun& run, std::uint64_t frame) {
  return run.start + (static_cast<Time>(frame - run.first) * run.period);
}

std::int64_t number_in(const FrameMoments::TimecodeRun& run, std::uint64_t frame) {
  return (run.start + static_cast<std::int64_t>(frame - run.first)) % run.counter.addresses_a_day();
}

// The last that starts at or before `value`, or else the first.
template <class Run, class T>
const Run& run_at(const std::vector<Run>& runs, T value, T Run::* start) {
  const auto after = std::ranges::upper_bound(runs, value, {}, start);
  return after == runs.begin() ? *after : after[-1];
}

template <class Run>
bool keep_longest(std::vector<Run>& runs, std::size_t most) {
  if (runs.size() <= most) return false;
  std::ranges::stable_sort(runs, std::greater(),
                           [](const Run& run) { return run.last - run.first; });
  runs.resize(most / 2);
  std::ranges::sort(runs, {}, &Run::first);
  return true;
}

}  // namespace

void FrameMoments::add(const Moment& when, Time clock, Rate rate) {
  const std::uint64_t frame = when.frame;
  timed = timed || when.time.has_value();
  const Time period = when.time ? rate.period_or_fallback() : kFallbackPeriod;
  if (!times.empty() && times.back().period == period &&
      std::abs(time_in(times.back(), frame) - clock) < period / 4) {
    times.back().last = frame;
  } else {
    times.push_back({frame, frame, clock, period});
  }

  if (!when.timecode) return;
  const TimeAddress timecode = *when.timecode;
  // Without a rate, a run ends where the timecodes wrap in another way.
  const int per_second = std::max(rate.known() ? rate.nominal() : 30, timecode.frames + 1);
  const TimecodeCounter counter{per_second, timecode.drop_frame};
  const std::int64_t number = counter.number_of(timecode);
  if (!counter.has(timecode)) return;
  TimecodeRun* run = timecodes.empty() ? nullptr : &timecodes.back();
  if (run != nullptr && run->counter.per_second == per_second &&
      run->counter.drop_frame == counter.drop_frame && number_in(*run, frame) == number) {
    run->last = frame;
  } else {
    timecodes.push_back({frame, frame, number, counter});
  }
}

void FrameMoments::fit(std::size_t most_runs) {
  if (keep_longest(times, most_runs)) thinned = true;
  if (keep_longest(timecodes, most_runs)) thinned = true;
}

Moment FrameMoments::moment_of(std::uint64_t frame) const {
  Moment moment{frame};
  if (timed && !times.empty()) moment.time = time_in(run_at(times, frame, &TimeRun::first), frame);
  if (timecodes.empty()) return moment;
  const TimecodeRun& run = run_at(timecodes, frame, &TimecodeRun::first);
  if (frame < run.first || frame > run.last) return moment;
  moment.timecode = run.counter.address_of(number_in(run, frame));
  return moment;
}

std::uint64_t FrameMoments::frame_at(Time clock) const {
  if (times.empty()) return 0;
  const TimeRun& run = run_at(times, clock, &TimeRun::start);
  const Time frames = (clock - run.start + (run.period / 2)) / run.period;
  return static_cast<std::uint64_t>(std::max<Time>(0, static_cast<Time>(run.first) + frames));
}

}  // namespace sdianc
