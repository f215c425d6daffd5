#include "convert/frame_synchroniser.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "service/scte104_stream.hpp"

namespace sdianc {
namespace {

// decklinkvideosink hands a frame to the card this long before its time.
constexpr Time kHandOver = 30 * kMillisecond;
// A frame's time is a quarter into its slot, so this is some 10 ms before the slot starts.
constexpr Time kLastCall = 20 * kMillisecond;
// Longer than the usual pre-rolls.
constexpr Time kSpliceWindow = 20 * kSecond;

bool starts_a_cue(const Packet& packet) {
  return packet.id() == scte104::kId && starts_multiple_operations(packet.payload());
}

}  // namespace

Time FrameSynchroniser::slot_at(Time running_time) const {
  const Time time = running_time + offset_;
  return time - (((time % period_) + period_) % period_);
}

bool FrameSynchroniser::see(std::optional<SinkTime> sink) {
  now_ = sink ? std::optional(sink->now) : std::nullopt;
  if (!sink || !sink->card_offset) return false;
  const Time old_time = last_time_ + std::exchange(offset_, *sink->card_offset);
  const bool had_card_time = std::exchange(has_card_time_, true);
  if (!last_slot_) return false;
  const bool changed = std::abs(last_time_ + offset_ - old_time) > period_ / 8;
  if (had_card_time && !changed) return false;
  // A new latency, clock or base time gives the last frame another slot, unless the card had it by
  // then. It has moved if it is still on its way, or if the sink has waited for a later slot.
  const Time slot = slot_at(last_time_);
  const Time handed_over = sink->now + offset_ + kHandOver;
  const bool is_on_its_way = *last_slot_ > handed_over;
  if (had_card_time && !is_on_its_way && (slot <= *last_slot_ || slot > handed_over)) return true;
  // If its time now lies deep in that slot, the card gets it too late, and shows it in the next.
  const bool is_late = running_ && last_time_ + offset_ - slot > kHandOver - (2 * kMillisecond);
  last_slot_ = slot + (is_late ? period_ : 0);
  return had_card_time;
}

Time FrameSynchroniser::lead_in(Time first_picture) {
  if (!has_card_time_) offset_ = (period_ / 4) - first_picture;
  last_time_ = std::max<Time>(first_picture - (kLatencyFrames * period_), 0);
  last_slot_ = slot_at(last_time_);
  // The sink may yet get its latency, so the frame's slot is worked out again.
  has_card_time_ = false;
  return last_time_;
}

// The first that is free, has not begun, and has a running time.
Time FrameSynchroniser::next_slot() const {
  const Time before_zero = -(period_ / 4) - 1;
  Time slot = slot_at(std::max(now_.value_or(before_zero), before_zero)) + period_;
  if (last_slot_) slot = std::max(slot, *last_slot_ + period_);
  return running_ ? slot : std::max(slot, slot_at(shown_ + (period_ / 4)));
}

// After a slip a picture is about on time, so the timestamps may jitter by most of a frame. A slip
// between a cue and its splice would move the splice by a picture, so drift gets more room then.
Time FrameSynchroniser::tolerance() const {
  const bool awaits_splice = cue_at_ && std::abs(shown_ - *cue_at_) < kSpliceWindow;
  return period_ - (period_ / (awaits_splice ? 64 : 8));
}

bool FrameSynchroniser::is_due() const {
  return packets_.has_picture() && time_of(next_slot()) - shown_ < tolerance();
}

bool FrameSynchroniser::sends_before(Time shown) const {
  const Time gap = shown - time_of(next_slot());
  // Across a longer jump the card repeats the last frame itself, so that must be a repeat already.
  const bool fills = gap >= tolerance() && (gap <= kLongestFill || !repeated_);
  return is_due() || (fills && (running_ || packets_.has_picture()));
}

void FrameSynchroniser::add(Time shown, const Packets& packets, Tally& tally, Findings& findings) {
  // Without a clock, nothing would show the pictures that follow a step back.
  if (!now_ && last_slot_ && shown < last_time_ - kLongestFill) last_slot_.reset();
  if (!last_slot_ && !has_card_time_) offset_ = (period_ / 4) - shown;
  if (!last_slot_ || shown - time_of(next_slot()) >= tolerance()) running_ = false;
  if (packets_.has_picture()) {
    SDIANC_LOG(Frame, "dropped the picture of {}", log_text(shown_));
    report_slip("two, so the first is dropped", findings);
  }
  shown_ = shown;
  if (std::ranges::any_of(packets, starts_a_cue)) cue_at_ = shown;
  packets_.add(packets, findings);
  for (const auto count : {&Tally::in, &Tally::added, &Tally::dropped})
    held_.*count += std::exchange(tally.*count, 0);
}

std::optional<Time> FrameSynchroniser::deadline() const {
  if (!now_ || (!running_ && !packets_.has_picture())) return std::nullopt;
  return time_of(next_slot()) - kLastCall;
}

Time FrameSynchroniser::send(Packets& packets, Tally& tally, Findings& findings) {
  const Time slot = next_slot();
  if (running_ && slot > filled_until_) {
    slipping_ = false;
    report_slip("frames with none in time, in which the card may repeat its last packets",
                findings);
  }
  if (packets_.has_picture()) {
    slipping_ = slipping_ && !is_due();
  } else {
    SDIANC_LOG(Frame, "repeated the picture of {}", log_text(shown_));
    if (!ended_) report_slip("none, so the last is repeated", findings);
  }
  repeated_ = !packets_.has_picture();
  release_counts(tally);
  tally.late += packets_.emit(packets, tally, findings).late;
  running_ = true;
  last_slot_ = slot;
  filled_until_ = slot + period_;
  return last_time_ = time_of(slot);
}

void FrameSynchroniser::abandon(Tally& tally, Findings& findings) {
  release_counts(tally);
  packets_.abandon(tally, findings);
}

void FrameSynchroniser::release_counts(Tally& tally) {
  for (const auto count : {&Tally::in, &Tally::added, &Tally::dropped})
    tally.*count += std::exchange(held_.*count, 0);
}

// Once for each run of slips, which ends with a picture that is on time.
void FrameSynchroniser::report_slip(const std::string& seen, Findings& findings) {
  if (!std::exchange(slipping_, true))
    findings.add(Rule::FrameSlip, {}, "one picture for each frame of the output", seen);
}

}  // namespace sdianc
