#include "cue/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace sdianc {
namespace {

// A time that was rounded to just before a frame still means that frame.
constexpr Time kTimeRounding = kMillisecond;

// Labels as numbers that rise through the day, at any frame rate.
constexpr int kLabelsPerSecond = 1000;
constexpr int kLabelsPerDay = 24 * 3600 * kLabelsPerSecond;
// A longer step is a change of timecode, and not frames that were lost.
constexpr int kLongestSkip = 2 * kLabelsPerSecond;

int distance(const TimeAddress& from, const TimeAddress& to) {
  const auto number = [](const TimeAddress& at) {
    return (at.second_of_day() * kLabelsPerSecond) + at.frames;
  };
  return (number(to) - number(from) + kLabelsPerDay) % kLabelsPerDay;
}

std::optional<Time> due_time_of(const Insertion& insertion) {
  const Time* time = std::get_if<Time>(&insertion.at);
  return time != nullptr ? std::optional(*time) : std::nullopt;
}

}  // namespace

void Schedule::add(const Insertion& insertion) {
  if (std::holds_alternative<TimeAddress>(insertion.at)) {
    by_label_.push_back(insertion);
  } else {
    by_time_.emplace(due_time_of(insertion), insertion);
  }
}

void Schedule::withdraw(const Insertion& insertion) {
  if (const auto same = std::ranges::find(by_label_, insertion); same != by_label_.end())
    by_label_.erase(same);
  const auto [first, last] = by_time_.equal_range(due_time_of(insertion));
  const auto same = std::find_if(first, last, [&](auto& each) { return each.second == insertion; });
  if (same != last) by_time_.erase(same);
}

void Schedule::take(const FrameTimes& frame, std::optional<TimeAddress> label,
                    std::vector<Insertion>& due, Tally& tally, Findings& findings) {
  take_by_time(frame, due, tally, findings);
  if (!label) return;
  const TimeAddress last = std::exchange(last_label_, label).value_or(*label);
  // In decode order, a label that was stepped over may be yet to come.
  const int step = frame.compressed ? 0 : distance(last, *label);
  by_label_.remove_if([&](const Insertion& each) {
    const auto& wanted = std::get<TimeAddress>(each.at);
    if (wanted != *label) {
      if (step > kLongestSkip || wanted == last || distance(last, wanted) >= step) return false;
      findings.add(Rule::Late, each.packet, "a frame with the timecode " + to_string(wanted),
                   fmt::format("{} after {}", to_string(*label), to_string(last)));
      ++tally.late;
    }
    due.push_back(each);
    return true;
  });
}

void Schedule::take_by_time(const FrameTimes& frame, std::vector<Insertion>& due, Tally& tally,
                            Findings& findings) {
  for (auto entry = by_time_.begin(); entry != by_time_.end();) {
    if (const std::optional<Time>& time = entry->first) {
      if (!frame.shown ||
          *time >= *frame.shown + std::max(frame.period - kTimeRounding, kTimeRounding))
        return;
      if (*time < *frame.shown - kTimeRounding) {
        if (frame.compressed && *time >= frame.settled()) {
          ++entry;
          continue;
        }
        if (frame.period > 0) {
          findings.add(Rule::Late, entry->second.packet, "a running time still to come",
                       "one whose frame had passed");
          ++tally.late;
        }
      }
    }
    due.push_back(entry->second);
    entry = by_time_.erase(entry);
  }
}

void Schedule::abandon(Tally& tally, Findings& findings) {
  for (const auto& [time, typed] : by_time_) {
    findings.add(Rule::NoFrame, typed.packet, "a frame to insert it on", "the end of the video");
  }
  for (const Insertion& each : by_label_) {
    findings.add(Rule::NoFrame, each.packet,
                 "a frame with the timecode " + to_string(std::get<TimeAddress>(each.at)),
                 last_label_ ? "the video end at " + to_string(*last_label_) : "no timecode");
  }
  tally.added += size();
  tally.dropped += size();
  *this = {};
}

}  // namespace sdianc
