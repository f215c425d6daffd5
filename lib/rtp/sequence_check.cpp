#include "rtp/sequence_check.hpp"

#include <fmt/format.h>

namespace sdianc {
namespace {

// ST 2022-7 lets two paths be 450 ms apart.
constexpr Time kMaxSkew = 500 * kMillisecond;
// RFC 3550 A.1.
constexpr int kMaxDropout = 3000;

}  // namespace

bool SequenceCheck::is_straggler(const RtpHeader& header) const {
  const Time age = from_ticks(rtp_ticks_between(header.timestamp, newest_->timestamp));
  return header.ssrc == newest_->ssrc && age >= 0 && age <= kMaxSkew &&
         static_cast<std::uint16_t>(newest_->sequence - header.sequence) < seen_.size();
}

SequenceCheck::Order SequenceCheck::check(const RtpHeader& header, std::optional<Time> arrival,
                                          Findings& findings) {
  std::optional<Seen>& seen = seen_[header.sequence % seen_.size()];
  const Seen now{header.sequence, header.timestamp, arrival};
  const auto wanted = static_cast<std::uint16_t>(newest_ ? newest_->sequence + 1 : 0);
  const auto missing = static_cast<std::uint16_t>(header.sequence - wanted);
  const auto report = [&](const std::string& what) {
    findings.add(Rule::RtpSequence, {}, fmt::format("sequence number {}", wanted),
                 fmt::format("{}: {}", header.sequence, what));
  };

  if (newest_ && is_straggler(header)) {
    if (!seen || seen->sequence != header.sequence) {
      report("out of order");
      seen = now;
      return Order::Late;
    }
    // A sender that starts again with the same numbers does so later than a second path would.
    const bool soon = !arrival || !seen->arrival || *arrival - *seen->arrival <= kMaxSkew;
    if (seen->timestamp == header.timestamp && soon) return Order::Duplicate;
  }
  const bool same_source = newest_ && header.ssrc == newest_->ssrc;
  if (same_source && missing > 0 && missing < kMaxDropout) {
    report(fmt::format("{} lost", missing));
  } else if (newest_ && (!same_source || missing > 0)) {
    report(same_source ? "the sender has restarted" : "the sender has restarted, with a new SSRC");
    seen_ = {};
  }
  seen = now;
  newest_ = header;
  return same_source && missing == 0 ? Order::Next : Order::AfterBreak;
}

}  // namespace sdianc
