#include "ts/sender_timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "base/log.hpp"

namespace sdianc {
namespace {

// The gap left between time bases. A packet waits two minutes for its picture, so one that was put
// in the wrong time base is dropped before the video gets there.
constexpr std::int64_t kBetweenTimeBases = 180 * kTicksPerSecond;
constexpr std::int64_t kPlacesForTimeBases = 64;
// The longest that the PCR and another stream may take to follow each other through a jump.
constexpr std::int64_t kMaxJumpSkew = 3 * kTicksPerSecond;
// A datagram that is this late does not look like a jump.
constexpr std::int64_t kDisorder = kTicksPerSecond / 10;
// How far a PTS steps back among reordered pictures, at most.
constexpr std::int64_t kMaxReorder = kTicksPerSecond * 7 / 10;
// 2.7.2 allows 0.1 s between PCRs, and senders exceed that.
constexpr std::int64_t kMaxClockStep = kTicksPerSecond / 2;
// A jump is believed once the clock has run on from it for this long.
constexpr std::int64_t kProofOfJump = kTicksPerSecond * 8 / 100;
// After this much video the PCR counts as absent, and after this many pictures as unrelated.
constexpr std::int64_t kMaxVideoWithoutPcr = 2 * kTicksPerSecond;
constexpr int kMaxPicturesOffClock = 10;

constexpr std::int64_t kMaxLeadTicks = to_ticks(SenderTimeline::kMaxLead);

}  // namespace

std::int64_t SenderTimeline::Track::misfit(std::int64_t lead) const {
  std::int64_t least = leads.ago(1) ? std::numeric_limits<std::int64_t>::max() : 0;
  for (std::size_t age = 1; const auto each = leads.ago(age); ++age)
    least = std::min(least, std::abs(lead - *each));
  return least;
}

// From both of the last two, as the last alone may have been damaged.
bool SenderTimeline::Track::steps_back(std::int64_t ticks, std::int64_t tolerance) const {
  return stamps.ago(1) &&
         !stamps.find([&](std::int64_t each) { return ticks_between(each, ticks) >= -tolerance; });
}

void SenderTimeline::restart() {
  SenderTimeline fresh;
  fresh.origin_ = current_ ? elapsed_ + current_->offset + kBetweenTimeBases : origin_;
  *this = std::move(fresh);
}

// Time goes on while the clock is in doubt.
std::int64_t SenderTimeline::now() const {
  return elapsed_ + (doubt_ ? clock_step_ + ticks_between(doubt_->first, doubt_->last) : 0);
}

std::int64_t SenderTimeline::lead_in(const TimeBase& base, std::int64_t ticks) const {
  return ticks_between(now() + base.offset - base.shift, ticks);
}

std::int64_t SenderTimeline::extend(const TimeBase& base, std::int64_t ticks) const {
  return now() + base.offset + lead_in(base, ticks);
}

SenderTimeline::TimeBase& SenderTimeline::current(std::int64_t ticks) {
  if (!current_) current_ = {origin_ - ticks, origin_};
  return *current_;
}

// A new one puts `ticks` that far ahead of the clock.
SenderTimeline::TimeBase& SenderTimeline::next(std::int64_t ticks, std::int64_t lead) {
  if (next_) return *next_;
  const std::int64_t offset =
      current(ticks).offset +
      (kBetweenTimeBases * (1 + (time_bases_tried_++ % kPlacesForTimeBases)));
  return next_.emplace(now() + offset + lead - ticks, offset);
}

Time SenderTimeline::time_of(std::int64_t pts) { return from_ticks(extend(current(pts), pts)); }

std::optional<Time> SenderTimeline::clock() const {
  if (!has_clock_ || !current_) return std::nullopt;
  return from_ticks(elapsed_ + current_->offset);
}

std::int64_t SenderTimeline::clock_ticks() const {
  return current_ ? (elapsed_ + current_->offset - current_->shift) & (kPtsModulus - 1) : 0;
}

Time SenderTimeline::elapsed(Time time) const {
  const std::int64_t ticks = to_ticks(time);
  std::int64_t nearest = ticks - (current_ ? current_->offset : 0);
  for (const std::optional<TimeBase>& base : {previous_, next_}) {
    if (base && std::abs(ticks - base->offset - elapsed_) < kMaxLeadTicks)
      nearest = ticks - base->offset;
  }
  return from_ticks(nearest);
}

void SenderTimeline::choose_side(Track& track, std::int64_t ticks, std::int64_t tolerance) {
  const std::int64_t lead = lead_in(current(ticks), ticks);
  const std::int64_t misfit = track.misfit(lead);
  const bool steps_back = track.steps_back(ticks, tolerance);
  // On a sparse PID the PTS may never be seen to step back, but its lead shows that it has.
  const bool follows_clock = doubt_ && doubt_->step < -kDisorder &&
                             track.misfit(ticks_between(doubt_->last, ticks)) < misfit;
  const bool is_overdue = now() - track.since > kMaxJumpSkew;
  if (track.side == Side::Previous) {
    if (!previous_ || steps_back || is_overdue ||
        track.misfit(lead_in(*previous_, ticks)) >= std::min(misfit, kDisorder))
      track.side = Side::Current;
  } else if (track.side == Side::Next) {
    if (!next_ || is_overdue || (!follows_clock && misfit < track.misfit(lead_in(*next_, ticks))))
      track.side = Side::Current;
  } else if (has_clock_ && (steps_back || follows_clock)) {
    next(ticks, track.leads.ago(1).value_or(0));
    track.side = Side::Next;
    track.since = now();
  }
}

std::int64_t SenderTimeline::place(Track& track, std::int64_t ticks, std::int64_t tolerance) {
  const Side before = track.side;
  choose_side(track, ticks, tolerance);
  if (track.side != before) track.stamps = {};
  if (track.stamps.ago(1) != ticks) track.stamps.add(ticks);
  const auto is_in_next = [](const auto& each) { return each.second.side == Side::Next; };
  if (next_ && video_.side != Side::Next && std::ranges::none_of(others_, is_in_next))
    next_.reset();

  const TimeBase base = (track.side == Side::Previous ? previous_
                         : track.side == Side::Next   ? next_
                                                      : current_)
                            .value_or(current(ticks));
  const std::int64_t lead = lead_in(base, ticks);
  if (has_clock_ && !doubt_ && track.side != Side::Next && std::abs(lead) < kMaxLeadTicks)
    track.leads.add(lead);
  return extend(base, ticks);
}

void SenderTimeline::change_time_base(std::int64_t clock_ticks, std::int64_t step) {
  SDIANC_LOG(Stream, "the sender's clock has stepped back by {}", log_text(from_ticks(-step)));
  previous_ = std::exchange(current_, next(clock_ticks, 0));
  next_.reset();
  current_->offset += lead_in(*current_, clock_ticks);
  const auto follow = [&](Track& track) {
    track.side = track.side == Side::Next ? Side::Current : Side::Previous;
    track.since = now();
  };
  follow(video_);
  for (auto& [pid, track] : others_) follow(track);
  step_to_report_ = step;
  ++jumps_;
}

void SenderTimeline::follow_clock(std::int64_t ticks) {
  const std::int64_t step = ticks_between(clock_ticks(), ticks);
  // A step back to the last reading but one undoes a damaged reading.
  if (step >= (doubt_ ? 0 : -clock_step_) && step <= kMaxClockStep) {
    doubt_.reset();
    elapsed_ += step;
    if (step != 0) clock_step_ = std::max<std::int64_t>(step, 0);
    return;
  }
  const std::int64_t onward = doubt_ ? ticks_between(doubt_->last, ticks) : -1;
  if (!doubt_ || onward < 0 || onward > (doubt_->step > 0 ? kMaxLeadTicks : kMaxClockStep))
    doubt_ = {ticks, ticks, step};
  doubt_->last = ticks;
  if (ticks_between(doubt_->first, ticks) < kProofOfJump) return;

  const std::int64_t jump = doubt_->step;
  elapsed_ = now();
  doubt_.reset();
  if (jump < 0) return change_time_base(ticks, jump);
  SDIANC_LOG(Stream, "the sender's clock has leapt by {}", log_text(from_ticks(jump)));
  const std::int64_t leap = lead_in(current(ticks), ticks);
  (leap > kMaxLeadTicks ? current(ticks).offset : elapsed_) += leap;
  ++jumps_;
}

// The clock changes between the PCR and the video, within one time base.
void SenderTimeline::adopt_clock(std::int64_t ticks, bool is_pcr) {
  SDIANC_LOG(Stream, "the sender's clock is that of {}", is_pcr ? "the PCR" : "the video");
  doubt_.reset();
  const std::int64_t step = lead_in(current(ticks), ticks);
  (has_clock_ && std::abs(step) <= kMaxLeadTicks ? elapsed_ : current(ticks).offset) += step;
  has_clock_ = true;
  follows_pcr_ = is_pcr;
  clock_step_ = pictures_off_clock_ = 0;
  video_.leads = {};
  for (auto& [pid, track] : others_) track.leads = {};
}

void SenderTimeline::add_pcr(std::int64_t pcr) {
  video_since_pcr_ = 0;
  if (follows_pcr_) return follow_clock(pcr);
  if (!has_clock_ || std::abs(lead_in(current(pcr), pcr)) <= kMaxLeadTicks) adopt_clock(pcr, true);
}

void SenderTimeline::check_pcr_against_video(std::int64_t dts) {
  const std::int64_t step = ticks_between(video_.stamps.ago(1).value_or(dts), dts);
  if (std::abs(step) < kTicksPerSecond) video_since_pcr_ += step;
  const bool is_off = video_.side == Side::Current && !doubt_ &&
                      std::abs(lead_in(current(dts), dts)) > kMaxLeadTicks;
  pictures_off_clock_ = is_off ? pictures_off_clock_ + 1 : 0;
  const bool stepped_alone = video_.side == Side::Next && now() - video_.since > kTicksPerSecond;
  if (stepped_alone && next_) {
    const std::int64_t lead = lead_in(*next_, dts);
    change_time_base(dts - lead, lead_in(current(dts), dts) - lead);
  }
  if (stepped_alone || video_since_pcr_ > kMaxVideoWithoutPcr ||
      pictures_off_clock_ > kMaxPicturesOffClock)
    adopt_clock(dts, false);
}

SenderTimeline::Picture SenderTimeline::add_picture(std::int64_t pts,
                                                    std::optional<std::int64_t> dts,
                                                    Findings& findings) {
  const std::int64_t ticks = dts.value_or(pts);
  const std::int64_t delay = ticks_between(ticks, pts);
  has_dts_ = has_dts_ || dts;
  // With no DTS, the PTS steps back wherever pictures are reordered.
  const std::int64_t back =
      has_dts_ ? 0 : ticks_between(ticks, video_.stamps.ago(1).value_or(ticks));
  const bool is_reordered = back > 0 && back <= kMaxReorder;
  if (delay <= kMaxReorder) reorder_ = std::max({reorder_, delay, is_reordered ? back : 0});

  if (follows_pcr_) {
    check_pcr_against_video(ticks);
  } else if (!has_clock_) {
    adopt_clock(ticks, false);
  } else if (const std::int64_t step = ticks_between(clock_ticks(), ticks);
             has_dts_ || step > 0 || step < -kMaxReorder) {
    follow_clock(ticks);
  }
  const std::int64_t decoded = place(video_, ticks, has_dts_ ? kDisorder : kMaxReorder);
  Picture picture{from_ticks(decoded + delay), from_ticks(decoded)};
  picture.is_stray = video_.side == Side::Next;
  picture.starts_time_base = step_to_report_ && video_.side == Side::Current;
  if (picture.starts_time_base) {
    const auto step = static_cast<double>(std::exchange(step_to_report_, std::nullopt).value_or(0));
    findings.add(Rule::TimestampJump, {}, "video that follows on",
                 fmt::format("a step of {:.3f} s", step / kTicksPerSecond));
  }
  return picture;
}

// ANC may be sent in decode order, so a step back within the reorder delay is no jump.
Time SenderTimeline::add_pes(int pid, std::int64_t pts) {
  return from_ticks(place(others_[pid], pts, reorder_ + kDisorder));
}

}  // namespace sdianc
