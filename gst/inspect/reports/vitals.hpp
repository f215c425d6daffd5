// How a stream is doing at this moment, for the outputs that are kept up to date.
#pragma once

#include "inspect/inspection.hpp"

namespace sdianc {

// A service is present if it has come within this time.
inline constexpr Time kPresenceTime = 2 * kSecond;

// The stream time since `moment`, plus the wall-clock time since frames stopped coming.
inline Time age_of(Time moment, const Stream& stream) {
  return std::max<Time>(stream.survey.clock - moment, 0) + stream.quiet_for;
}

inline bool is_present(const ServiceSummary& service, const Stream& stream) {
  return age_of(service.seen_at, stream) <= kPresenceTime;
}

// The time since the captions last had text, or since the stream's start if they never have.
inline Time since_captions_spoke(const Stream& stream) {
  return age_of(stream.survey.captions_spoke_at, stream);
}

inline std::uint64_t count_of(const RuleSummaries& rules) {
  std::uint64_t count = 0;
  for (const auto& [rule, summary] : rules) count += summary.count;
  return count;
}

}  // namespace sdianc
