// Times and frame rates.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "sdianc/packet.hpp"

namespace sdianc {

// Nanoseconds. Signed, since a decode time can precede its segment.
using Time = std::int64_t;

inline constexpr Time kMillisecond = 1'000'000;
inline constexpr Time kSecond = 1000 * kMillisecond;

// The clock of MPEG and RTP.
inline constexpr std::int64_t kTicksPerSecond = 90000;
constexpr Time from_ticks(std::int64_t ticks) {
  return (ticks / 9 * 100'000) + (ticks % 9 * 100'000 / 9);
}

// Stands in where nothing gives the rate.
inline constexpr Time kFallbackPeriod = 40 * kMillisecond;

// Frames a second. 0/1 means unknown.
struct Rate {
  int num = 0;
  int den = 1;

  constexpr bool known() const { return num > 0 && den > 0; }
  // 30 for 30000/1001.
  constexpr int nominal() const {
    return known() ? static_cast<int>((std::int64_t{num} + (den / 2)) / den) : 0;
  }
  constexpr Time period() const { return known() ? kSecond * den / num : 0; }
  constexpr Time period_or_fallback() const { return period() > 0 ? period() : kFallbackPeriod; }
  friend constexpr bool operator==(Rate a, Rate b) {
    return std::int64_t{a.num} * b.den == std::int64_t{b.num} * a.den;
  }
};

// "29.97"
std::string to_string(Rate rate);
// "25", "29.97" or "30000/1001". A decimal that is close to a rate of N/1.001 means that rate.
Result<Rate> parse_rate(std::string_view text);

// The usual bound of video codecs on how far frames are reordered.
inline constexpr int kMaxReorderedFrames = 16;
// A frame's running times.
struct FrameTimes {
  std::optional<Time> shown;
  std::optional<Time> decoded;  // Only if compressed.
  Time period = 0;              // 0 if unknown.
  bool compressed = false;      // Then frames shown earlier may still follow.
  bool single_field = false;    // The buffer is one field, and `period` a field's.
  bool fixed_rate = false;      // The caps give `period`, and this is no trick mode.
  unsigned segment = 0;         // Changes with each new segment.
  // What 3:2 pull-down needs.
  Time duration = 0;                       // As the buffer states it, or 0.
  int second_field_line = 0;               // If its lines travel as two fields. 0 if they never do.
  Field first_shown = Field::Progressive;  // Only if its flags say so.

  Time period_or_fallback() const { return period > 0 ? period : kFallbackPeriod; }
  // Pull-down shows it for three fields or more.
  bool repeats_field() const { return duration > period * 6 / 5; }
  // To another timeline.
  void move_to(std::optional<Time> time) {
    decoded = time && shown && decoded ? std::optional(*time - (*shown - *decoded))
              : time == shown          ? decoded
                                       : std::nullopt;
    shown = time;
  }
  // No frame that follows is shown at or before this.
  Time settled() const {
    const Time time = shown.value_or(0);
    return compressed ? decoded.value_or(time - (kMaxReorderedFrames * period_or_fallback()))
                      : time;
  }
};

}  // namespace sdianc
