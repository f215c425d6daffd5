// The digits of a timecode, which ST 12-1 calls its time address: as text, and as a count.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace sdianc {

struct TimeAddress {
  int hours = 0;
  int minutes = 0;
  int seconds = 0;
  int frames = 0;  // Single frames, also above 30 a second.
  bool drop_frame = false;

  // Takes "01:02:03:04" off the front of the text. Any of ";.," for a colon marks drop frame.
  static std::optional<TimeAddress> take(std::string_view& text);
  // The same, where nothing may follow.
  static std::optional<TimeAddress> parse(std::string_view text);

  constexpr int second_of_day() const { return (((hours * 60) + minutes) * 60) + seconds; }
  bool operator==(const TimeAddress&) const = default;
};

// "01:02:03:04", with a semicolon before the frame for drop frame. Empty for none.
std::string to_string(const std::optional<TimeAddress>& address);

// Numbers a day's addresses from 0. Its own `drop_frame` counts, not an address's.
struct TimecodeCounter {
  int per_second;
  bool drop_frame;  // It counts only at 30 and 60 a second.

  // At the start of each minute but every tenth.
  constexpr int skipped() const { return drop_frame && per_second % 30 == 0 ? per_second / 15 : 0; }
  constexpr int first_frame_of_second(TimeAddress address) const {
    return address.seconds == 0 && address.minutes % 10 != 0 ? skipped() : 0;
  }
  // Whether a frame has this address.
  constexpr bool has(TimeAddress address) const {
    return address.frames >= first_frame_of_second(address) && address.frames < per_second;
  }

  // An address that drop frame skips counts as the next.
  constexpr std::int64_t number_of(TimeAddress address) const {
    const std::int64_t minutes = (address.hours * 60) + address.minutes;
    return (((minutes * 60) + address.seconds) * per_second) +
           std::max(address.frames, first_frame_of_second(address)) -
           (skipped() * (minutes - (minutes / 10)));
  }
  constexpr std::int64_t addresses_a_day() const { return number_of({.hours = 24}); }
  // The shorter way round midnight, so up to 12 hours forward or back.
  constexpr std::int64_t frames_between(TimeAddress from, TimeAddress to) const {
    const std::int64_t day = addresses_a_day();
    return ((number_of(to) - number_of(from) + day + (day / 2)) % day) - (day / 2);
  }

  constexpr TimeAddress address_of(std::int64_t number) const {
    const std::int64_t short_minute = (60 * per_second) - skipped();
    const std::int64_t ten_minutes = (10 * short_minute) + skipped();
    const std::int64_t short_minutes =
        (9 * (number / ten_minutes)) + (((number % ten_minutes) - skipped()) / short_minute);
    const std::int64_t all = number + (skipped() * short_minutes);
    const auto second = static_cast<int>(all / per_second);
    return {second / 3600, second / 60 % 60, second % 60, static_cast<int>(all % per_second),
            skipped() > 0};
  }
};

}  // namespace sdianc
