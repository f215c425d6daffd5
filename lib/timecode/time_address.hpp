// The arithmetic of timecode labels, ST 12-1.
#pragma once

#include <cstdint>
#include <string>

namespace sdianc {

struct TimeAddress {
  int hours = 0;
  int minutes = 0;
  int seconds = 0;
  int frames = 0;

  constexpr int second_of_day() const { return (((hours * 60) + minutes) * 60) + seconds; }
  bool operator==(const TimeAddress&) const = default;
};

// "01:02:03:04", with a semicolon before the frame for drop frame.
std::string to_string(const TimeAddress& label, bool drop_frame = false);

// Numbers a day's labels from 0.
struct TimecodeCounter {
  int per_second;
  bool drop_frame;  // It counts only at 30 and 60 a second.

  // At the start of each minute but every tenth.
  constexpr int skipped() const { return drop_frame && per_second % 30 == 0 ? per_second / 15 : 0; }

  constexpr std::int64_t number_of(TimeAddress label) const {
    const std::int64_t minutes = (label.hours * 60) + label.minutes;
    return (((minutes * 60) + label.seconds) * per_second) + label.frames -
           (skipped() * (minutes - (minutes / 10)));
  }
  constexpr std::int64_t addresses_a_day() const { return number_of({.hours = 24}); }

  constexpr TimeAddress address_of(std::int64_t number) const {
    const std::int64_t short_minute = (60 * per_second) - skipped();
    const std::int64_t ten_minutes = (10 * short_minute) + skipped();
    const std::int64_t short_minutes =
        (9 * (number / ten_minutes)) + (((number % ten_minutes) - skipped()) / short_minute);
    const std::int64_t all = number + (skipped() * short_minutes);
    const auto second = static_cast<int>(all / per_second);
    return {second / 3600, second / 60 % 60, second % 60, static_cast<int>(all % per_second)};
  }
};

}  // namespace sdianc
