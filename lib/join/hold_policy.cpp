#include "join/hold_policy.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "base/log.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

constexpr Time kPtsPeriod = from_ticks(kPtsModulus);
constexpr Time kAnyLead = std::numeric_limits<Time>::max();
// Live: a frame further ahead of the clock has a wrong time.
constexpr Time kMaxEarly = 10 * kSecond;
// Live: if a slow downstream keeps a frame this long past its deadline, upstream is blocked.
constexpr Time kMaxOverdue = kSecond;
// If stalled video resumes this soon after the held frames leave, holding them caused the stall.
constexpr Time kPromptly = 200 * kMillisecond;
// A paced source waits once it is this far ahead, with this many packets.
constexpr Time kPacedLead = 2 * kSecond;
constexpr std::size_t kPacedPackets = 32;

}  // namespace

// Where only one stream has wrapped, their times differ by a whole period of the PTS.
Time HoldPolicy::wrap_for(Time time) {
  if (!wrap_reference_) wrap_reference_ = time;
  const Time distance = *wrap_reference_ - time;
  return (distance + (distance < 0 ? -kPtsPeriod / 2 : kPtsPeriod / 2)) / kPtsPeriod * kPtsPeriod;
}

void HoldPolicy::start_packet_segment(Time start, std::optional<Time> end, bool from_seek) {
  matcher_.start_segment(start, end);
  if (from_seek) matcher_.note_seek();
}

void HoldPolicy::add_packets(std::span<const Packet> packets, std::optional<Time> time,
                             Tally& tally, Findings& findings) {
  matcher_.add(packets, time, time ? wrap_for(*time) : 0, tally, findings);
  if (video_ended_ && video_.frames().empty()) matcher_.drop_all(tally, &findings);
}

void HoldPolicy::add_packet_gap(Time end) { matcher_.add_gap(end, wrap_for(end)); }

void HoldPolicy::end_packets(FrameMatcher::End end) {
  matcher_.set_end(end);
  source_is_behind_ = false;
}

void HoldPolicy::flush_packets(Tally& tally) {
  matcher_.drop_all(tally, nullptr);
  matcher_.forget_segment();
  end_packets(FrameMatcher::End::None);
  packets_flushed_since_frame_ = true;
}

void HoldPolicy::add_frame(HeldItem frame, Arrival arrival, Time now) {
  resume_after_stall(now);
  video_ended_ = packets_flushed_since_frame_ = branch_drained_ = false;
  clock_has_started_ = now > 0;
  forced_ = 0;
  idle_since_.reset();

  FrameTimes& times = arrival.times;
  if (times.shown &&
      !segment_.overlaps(*times.shown, std::max(times.period_or_fallback(), times.duration))) {
    SDIANC_LOG(Frame, "the frame at {} gets no packets: it is outside its segment",
               log_text(times.shown));
    return video_.add_other({std::move(frame), arrival.bytes});
  }
  if (times.decoded) *times.decoded += wrap_for(*times.decoded);
  if (times.shown) wrap_reference_ = *times.shown += wrap_for(*times.shown);
  // A live frame is due at its running time plus the upstream latency. One that arrives later than
  // that still waits for `own_latency`.
  Time due =
      std::min(arrival.running_time.value_or(now), now + kMaxEarly) + conditions.upstream_latency;
  if (arrival.longest_wait) due = std::min(due, now + *arrival.longest_wait);
  video_.add_frame({.times = times,
                    .item = std::move(frame),
                    .bytes = arrival.bytes,
                    .segment_begin = segment_.begin(),
                    .due = conditions.live ? std::max(due, now) : 0},
                   jumps_);
}

// A stall releases the held frames early. If holding them caused the stall, as when a demuxer's
// audio queue is full, later frames wait only half as long as those did.
void HoldPolicy::resume_after_stall(Time now) {
  const std::optional<Time> held = std::exchange(held_at_stall_, std::nullopt);
  if (held && now - idle_since_.value_or(now) < kPromptly &&
      !std::exchange(hold_has_filled_, false)) {
    wait_that_fits_ = *held / 2;
    has_caused_stall_ = true;
  }
}

void HoldPolicy::end_segment() {
  ended_ = video_.frames().size();
  source_is_behind_ = branch_drained_ = false;
}

void HoldPolicy::end_video(Tally& tally, Findings& findings) {
  end_segment();
  video_ended_ = true;
  if (video_.frames().empty()) matcher_.drop_all(tally, &findings);
}

std::vector<HeldItem> HoldPolicy::flush_frames(Tally& tally) {
  // If the packets were flushed first, what is held of them is already from after the seek.
  if (!packets_flushed_since_frame_) {
    matcher_.drop_all(tally, nullptr);
    matcher_.set_end(FrameMatcher::End::None);
  }
  matcher_.note_seek();
  matcher_.forget_cadence();
  segment_ = {};
  ended_ = forced_ = 0;
  video_ended_ = source_is_behind_ = hold_has_filled_ = false;
  source_wait_.reset();
  idle_since_ = held_at_stall_ = wait_that_fits_ = std::nullopt;
  SDIANC_LOG(Stream, "a flush drops the {} frames held", video_.frames().size());
  return video_.flush();
}

// A DeckLink sink's clock stands still until the sink has had a frame. Until then, the video that
// has come tells the time.
bool HoldPolicy::has_outwaited_the_clock() const {
  return conditions.live && !clock_has_started_ &&
         video_.age() - video_.oldest().arrival_age >= std::max(deadline(), kClockStart);
}

const char* HoldPolicy::end_of_wait(Time now) {
  if (forced_ > 0) return "the held frames are being drained";
  if (video_.full()) return "no more video can be held";
  if (has_outwaited_the_clock()) return "the clock has not started";
  if (conditions.live) return now >= deadline() ? "its deadline has passed" : nullptr;
  if (ended_ > 0) return "its segment has ended";

  const FrameQueue::Frame& frame = video_.oldest();
  const Time wait = std::min(conditions.max_wait, wait_that_fits_.value_or(conditions.max_wait));
  if (video_.age() > frame.arrival_age &&
      video_.age() - frame.shown_age >= wait - (frame.times.period_or_fallback() / 4)) {
    hold_has_filled_ = hold_has_filled_ || !wait_that_fits_;
    return "the longest wait has passed in video";
  }
  if (!conditions.upstream_may_wait_for_frames || now - idle_since_.value_or(now) < kStall)
    return nullptr;
  held_at_stall_ = video_.age() - frame.arrival_age;
  drain();
  return "the video has stalled";
}

// Not live: waits for a separate ANC source while its time advances. After a timeout there is no
// further wait until it has caught up with the video. A shared source is waited for only at the end
// of a segment.
std::optional<Time> HoldPolicy::wait_for_source(Time now) {
  const bool may_follow = conditions.source == AncSource::Shared
                              ? ended_ > 0
                              : conditions.source != AncSource::Unlinked;
  if (conditions.live || !may_follow) return std::nullopt;
  if (matcher_.passed_oldest(kAnyLead)) {
    source_is_behind_ = false;
    return std::nullopt;
  }
  if (source_is_behind_ || packets_must_wait()) return std::nullopt;
  if (!source_wait_ || matcher_.position() > source_wait_->position)
    source_wait_ = {now, matcher_.position()};
  if (now < source_wait_->since + kSourceGrace) return source_wait_->since + kSourceGrace;
  source_is_behind_ = true;
  return std::nullopt;
}

bool HoldPolicy::is_complete() const {
  return matcher_.passed_oldest(conditions.packets_are_one_stream ? kTrustedLead : 0) &&
         (ended_ > 0 || video_.oldest_has_successor());
}

bool HoldPolicy::still_holds(std::optional<Time> until) const {
  if (video_.frames().empty()) return !video_.has_ready();
  return until == deadline() && !video_.has_ready() && conditions.source != AncSource::Absent &&
         forced_ == 0 && !video_.full() && !has_outwaited_the_clock() && !is_complete();
}

HoldPolicy::Decision HoldPolicy::decide(Step step, std::optional<Time> until, const char* why) {
  if (std::exchange(logged_, step == Step::Leave ? nullptr : why) != why) {
    SDIANC_LOG(Frame, "the frame at {} {}: {}", log_text(video_.oldest().times.shown),
               step == Step::Leave ? "leaves" : "is held", why);
  }
  return {step, until};
}

HoldPolicy::Decision HoldPolicy::next(Time now) {
  if (!idle_since_) idle_since_ = now;
  if (video_.has_ready()) return {Step::Leave};
  if (video_.frames().empty()) return {Step::Hold};
  if (conditions.source == AncSource::Absent)
    return decide(Step::Leave, {}, "there is no ANC input");
  if (seeking_) return decide(Step::AwaitSource, {}, "a seek is on its way to the sources");
  if (is_complete()) {
    source_is_behind_ = false;
    return decide(Step::Leave, {}, "the ANC has moved past it");
  }
  const char* ended = end_of_wait(now);
  if (ended == nullptr) {
    branch_drained_ = false;
    std::optional<Time> until;
    if (conditions.upstream_may_wait_for_frames) until = *idle_since_ + kStall;
    return decide(Step::Hold, conditions.live ? deadline() : until,
                  "more of its packets, or the picture that ends it, may still come");
  }
  if (!std::exchange(branch_drained_, true)) return {Step::DrainBranch};
  if (const std::optional<Time> until = wait_for_source(now))
    return decide(Step::AwaitSource, until,
                  "the ANC's source is behind, and still making progress");
  return decide(Step::Leave, {}, ended);
}

void HoldPolicy::take(Departure& departure, Tally& tally, Findings& findings) {
  if (std::exchange(has_caused_stall_, false))
    findings.add(Rule::Limit, {}, "queues beside the video that hold max-wait",
                 "a shorter one, which has paused the file for 2 s");
  idle_since_.reset();
  source_wait_.reset();
  departure.match.packets.clear();
  departure.match.frame_offsets.clear();
  departure.match.duration.reset();
  if (video_.has_ready()) {
    departure.item = video_.take_ready();
    return;
  }
  const bool last = video_ended_ && video_.frames().size() == 1;
  const std::uint64_t late_before = tally.late;
  matcher_.match_oldest({last, conditions.drops_orphans}, departure.match, tally, findings);
  departure.times = video_.oldest().times;
  departure.item = video_.take_oldest();
  if (tally.late > late_before) wait_that_fits_.reset();
  ended_ -= std::min<std::size_t>(ended_, 1);
  forced_ -= std::min<std::size_t>(forced_, 1);
  if (last) matcher_.drop_all(tally, &findings);
  matcher_.expire(conditions.source == AncSource::Paced, tally, findings);
}

bool HoldPolicy::video_must_wait(Time now) const {
  return video_.full() ||
         (conditions.live && !video_.frames().empty() && now > deadline() + kMaxOverdue);
}

bool HoldPolicy::packets_are_far_ahead() const {
  const PacketStore& store = matcher_.store();
  return store.half_full() ||
         (store.size() >= kPacedPackets && matcher_.position() > store.earliest() + kPacedLead);
}

}  // namespace sdianc
