#include "ts/clock_recovery.hpp"

#include <algorithm>
#include <utility>

#include "base/log.hpp"

namespace sdianc {
namespace {

constexpr Time kWindow = 2 * kSecond;
// An error is worked off at the rate that would end it in this long.
constexpr std::int64_t kSettlingSeconds = 30;
// The offset steps if a whole window comes later or earlier than these. The rest of the latency is
// for jitter, and for decoding.
constexpr Time kMostLate = ClockRecovery::kLatency / 2;
constexpr Time kMostEarly = 2 * kSecond;
// An error up to this is left alone.
constexpr Time kAbsorbed = 200 * kMillisecond;

}  // namespace

void ClockRecovery::start_from(const Arrival& arrival) {
  const Time offset = arrival.received - arrival.sent;
  SDIANC_LOG(Stream, "the sender's time {} is {} here", log_text(arrival.sent),
             log_text(arrival.received));
  *this = {};
  offset_ = least_ = offset;
  last_sent_ = window_start_ = arrival.sent;
}

void ClockRecovery::delay_by(Time time) {
  offset_ = offset_.value_or(0) + time;
  first_error_ -= time;
}

void ClockRecovery::end_window(const Arrival& arrival) {
  const Time least = std::exchange(least_, arrival.received - arrival.sent);
  const Time error = least - offset_.value_or(0);
  if (error > kMostLate || error < -kMostEarly)
    return start_from({arrival.sent, arrival.sent + least});
  if (!least_before_) first_error_ = std::max(error, -kAbsorbed);
  const Time steady = std::min(least, std::exchange(least_before_, least).value_or(least));
  parts_per_billion_ = std::clamp((steady - offset_.value_or(0) - first_error_) / kSettlingSeconds,
                                  -kMaxPartsPerMillion * 1000, kMaxPartsPerMillion * 1000);
  window_start_ = arrival.sent;
}

void ClockRecovery::see(const Arrival& arrival) {
  const Time error = arrival.received - arrival.sent - offset_.value_or(0);
  if (!offset_ || (arrival.after_jump && std::abs(error - first_error_) > kAbsorbed / 2) ||
      (!arrival.is_playing && error < -kAbsorbed))
    return start_from(arrival);
  const Time passed =
      std::clamp<Time>(arrival.sent - std::exchange(last_sent_, arrival.sent), -kWindow, kWindow);
  *offset_ += passed * parts_per_billion_ / kSecond;
  least_ = std::min(least_, arrival.received - arrival.sent);
  if (arrival.sent - window_start_ >= kWindow) end_window(arrival);
}

}  // namespace sdianc
