#include "ts/sender_timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "wire/pes.hpp"

namespace sdianc {
namespace {

// Keeps every time positive.
constexpr std::int64_t kOrigin = kPtsModulus;
// The gap left between time bases. It exceeds any lead or lag of ANC against its video.
constexpr std::int64_t kBetweenTimeBases = 30 * kTicksPerSecond;
// The longest that the PCR, the video and the ANC may take to follow each other through a
// discontinuity.
constexpr Time kMaxDiscontinuitySkew = 3 * kSecond;

}  // namespace

SenderTimeline::Steps::Move SenderTimeline::Steps::see(std::int64_t ticks, std::int64_t tolerance) {
  if (ticks == last_) return Move::Onward;
  const std::optional<std::int64_t> from = std::exchange(stepped_from_, std::nullopt);
  const auto is_before = [&](const std::optional<std::int64_t>& other) {
    return !other || ticks_between(*other, ticks) < -tolerance;
  };
  Move move = Move::Onward;
  if (from && ticks_between(*from, ticks) > 0) {
    move = Move::Undone;
  } else if (last_ && is_before(last_) && is_before(before_)) {
    move = Move::Back;
    stepped_from_ = last_;
  }
  before_ = move == Move::Onward ? last_ : std::nullopt;
  last_ = ticks;
  return move;
}

Time SenderTimeline::TimeBase::time_of(std::int64_t ticks) const {
  return from_ticks(kOrigin + extended + ticks_between(sent, ticks));
}

SenderTimeline::TimeBase& SenderTimeline::time_base_for(int side, std::int64_t ticks) {
  std::optional<TimeBase>& base = time_bases_.at(side + 1);
  if (!base) base = {ticks, latest_ += kBetweenTimeBases};
  return *base;
}

void SenderTimeline::restart() {
  const std::pair kept(latest_, leads_);
  *this = {};
  std::tie(latest_, leads_) = kept;
}

void SenderTimeline::add_pcr(std::int64_t pcr) {
  if (!std::exchange(has_pcr_, true)) clock_ = {};
  follow_clock(pcr);
}

void SenderTimeline::follow_clock(std::int64_t ticks) {
  const std::int64_t step = ticks_between(ticks, clock_.last().value_or(ticks));
  const Steps::Move move = clock_.see(ticks, 0);
  if (move == Steps::Move::Onward) return;
  for (auto& [pid, follower] : followers_) {
    const bool went_first =
        follower.stepped_at && video_age_ - *follower.stepped_at < kMaxDiscontinuitySkew;
    follower.clock_step =
        move == Steps::Move::Back && !went_first ? std::optional(step) : std::nullopt;
    follower.stepped_at.reset();
    follower.unsettled_since = video_age_;
  }
}

SenderTimeline::Steps::Move SenderTimeline::follow_video(std::int64_t dts, Findings& findings) {
  const std::int64_t step = ticks_between(video_.last().value_or(dts), dts);
  const Steps::Move move = video_.see(dts, 0);
  if (step > 0 && step < kTicksPerSecond) video_age_ += from_ticks(step);
  if (move == Steps::Move::Back) {
    time_bases_ = {time_bases_[1], time_bases_[2], std::nullopt};
    findings.add(Rule::TimestampJump, {}, "video that follows on",
                 fmt::format("a step of {:.3f} s", static_cast<double>(step) / kTicksPerSecond));
  } else if (move == Steps::Move::Undone) {
    time_bases_ = {std::nullopt, time_bases_[0], std::nullopt};
  }
  for (auto& [pid, follower] : followers_) {
    if (move == Steps::Move::Back) {
      follower.side = std::max(follower.side - 1, -1);
      follower.unsettled_since = video_age_;
    } else if (move == Steps::Move::Undone ||
               video_age_ - follower.unsettled_since > kMaxDiscontinuitySkew) {
      if (std::exchange(follower.side, 0) > 0) time_bases_[2].reset();
      follower.clock_step.reset();
    }
  }
  return move;
}

SenderTimeline::Picture SenderTimeline::add_picture(std::int64_t pts, std::int64_t dts,
                                                    Findings& findings) {
  if (!has_pcr_) follow_clock(dts);
  const Steps::Move move = follow_video(dts, findings);
  if (const std::int64_t delay = ticks_between(dts, pts); delay < kTicksPerSecond)
    reorder_ = std::max(reorder_, delay);
  TimeBase& base = time_base_for(0, dts);
  base = {dts, base.extended + ticks_between(base.sent, dts)};
  latest_ = std::max(latest_, base.extended);
  return {base.time_of(pts), base.time_of(dts), move == Steps::Move::Back};
}

Time SenderTimeline::add_packets(int pid, std::int64_t pts) {
  Follower& follower = followers_.try_emplace(pid, followers_.at(-1)).first->second;
  // ANC may be sent in decode order, so a step back within the reorder delay is no discontinuity.
  const Steps::Move move = follower.steps.see(pts, reorder_ + (kTicksPerSecond / 25));
  const std::optional<std::int64_t> lead =
      clock_.last() ? std::optional(ticks_between(*clock_.last(), pts)) : std::nullopt;
  // On a sparse PID the PTS may never be seen to step back. It is in the PCR's new time base once
  // its lead over the PCR is nearer to the old lead than to that lead plus the step.
  const bool follows_clock =
      follower.clock_step &&
      (!follower.lead || lead.value_or(0) - *follower.lead < *follower.clock_step / 2);
  if (move == Steps::Move::Back || follows_clock) {
    follower.side = std::min(follower.side + 1, 1);
    follower.unsettled_since = video_age_;
    if (!std::exchange(follower.clock_step, std::nullopt)) follower.stepped_at = video_age_;
  } else if (move == Steps::Move::Undone && follower.side > 0) {
    follower.side = 0;
    follower.stepped_at.reset();
    time_bases_[2].reset();
  }
  if (!follower.clock_step) follower.lead = lead;
  if (lead && follower.side == 0 && std::abs(*lead) < kBetweenTimeBases / 2)
    leads_ = {std::min(leads_.first, *lead), std::max(leads_.second, *lead)};
  return time_base_for(follower.side, pts).time_of(pts);
}

}  // namespace sdianc
