#include "timing/frame_matcher.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "wire/pes.hpp"

namespace sdianc {
namespace {

constexpr Time kPtsPeriod = from_ticks(kPtsModulus);
// Packets with no time and nothing to infer one from: every frame counts them as missed.
constexpr Time kNoTime = std::numeric_limits<Time>::min() / 2;

constexpr Time kAnyLead = std::numeric_limits<Time>::max();
constexpr Time kMaxWaitForFrame = 120 * kSecond;

}  // namespace

Time FrameMatcher::unwrapped(Time time) {
  if (!reference_) reference_ = time;
  const Time distance = time - *reference_;
  return time -
         ((distance + (distance < 0 ? -kPtsPeriod / 2 : kPtsPeriod / 2)) / kPtsPeriod * kPtsPeriod);
}

Time FrameMatcher::infer_time(const Packet& first) const {
  const std::optional<Time>& last = last_packet_times_[0];
  if (!last) return kNoTime;
  const Location& at = first.location;
  const bool same_frame =
      std::pair(at.line, at.offset) > std::pair(last_location_.line, last_location_.offset);
  if (same_frame) return *last;
  if (last_period_ > 0) return first_field_time_.value_or(*last) + last_period_;
  return *last + (packet_step_ > 0 ? packet_step_ : kFallbackPeriod);
}

void FrameMatcher::note_packet_time(Time time) {
  const std::optional<Time> last = last_packet_times_[0];
  if (last) jumps_.packets_moved(*last, time, store_.arrivals(), age_);
  if (last && time > *last + (2 * kMatchTolerance)) packet_step_ = time - *last;
  last_packet_times_ = {time, last};
}

void FrameMatcher::add_packets(std::span<const Packet> packets, std::optional<Time> time,
                               Tally& tally, Findings& findings) {
  if (!time && packets.empty()) return;
  if (!time) findings.add(Rule::PtsMissing, packets.front(), "a PTS", "none");
  const Time key = time ? unwrapped(*time) : infer_time(packets.front());
  if (key != kNoTime) note_packet_time(key);

  for (const Packet& packet : packets) {
    last_location_ = packet.location;
    const bool second_field = may_be_second_field(packet.location);
    if (!second_field && key != kNoTime) first_field_time_ = key;
    PacketStore::Held& held = store_.add(key, packet);
    if (second_field && first_field_time_) held.after_first_field = key - *first_field_time_;
    held.before_segment = time && *time < -kMatchTolerance;
    held.video_age = age_;
    while (store_.overfull()) {
      findings.add(Rule::Limit, packet, "at most 16 MiB of packets ahead of the video", "more");
      discard(std::prev(store_.end()), nullptr, tally, nullptr);
    }
  }
}

void FrameMatcher::add_packet_gap(Time time) {
  // The gap's end is where the next packets may start.
  const Time end = unwrapped(time);
  last_packet_times_ = {end, end};
  last_location_ = {.line = 0};
}

void FrameMatcher::discard(PacketStore::Entry entry, const char* seen, Tally& tally,
                           Findings* findings) {
  if (findings != nullptr) {
    Packet packet;
    entry->second.copy_to(packet);
    findings->add(Rule::NoFrame, packet, "a frame at its time", seen);
  }
  store_.erase(entry);
  ++tally.in;
  ++tally.dropped;
}

void FrameMatcher::drop_packets(Tally& tally, Findings* findings) {
  while (store_.size() > 0) discard(store_.begin(), "the end of the video", tally, findings);
  last_packet_times_ = {};
  first_field_time_.reset();
  jumps_.forget();
}

Time FrameMatcher::advance_age(const FrameTimes& frame) {
  const std::optional<Time> clock = frame.decoded ? frame.decoded : frame.shown;
  Time step = frame.period_or_fallback();
  Time step_back = 0;
  if (clock && video_clock_ &&
      *clock >= *video_clock_ - (frame.compressed && !frame.decoded ? kJump : 0)) {
    step = std::clamp<Time>(*clock - *video_clock_, 0, std::max(kJump, frame.period));
    video_clock_ = std::max(*clock, *video_clock_);
  } else if (clock) {
    step_back = video_clock_.value_or(*clock) - *clock;
    video_clock_ = clock;
  }
  age_ += std::max<Time>(step - std::exchange(gap_since_frame_, 0), 0);
  return step_back;
}

void FrameMatcher::add_frame(FrameTimes frame, std::size_t bytes) {
  frames_ended_ = false;
  if (frame.decoded) frame.decoded = unwrapped(*frame.decoded);
  if (frame.shown) reference_ = frame.shown = unwrapped(*frame.shown);
  if (frame.period > 0) last_period_ = frame.period;
  const Time step_back = advance_age(frame);
  if (step_back > kJump) jumps_.video_jumped(age_);
  const Time lead =
      frame.shown && frame.decoded ? std::clamp<Time>(*frame.shown - *frame.decoded, 0, kJump) : 0;
  frames_.push_back({frame, bytes, age_, age_ + lead, jumps_.era(), step_back});
  frame_bytes_ += bytes;
}

void FrameMatcher::add_frame_gap(Time duration) {
  const Time step = std::min(duration, kTrustedLead);
  age_ += step;
  gap_since_frame_ += step;
}

void FrameMatcher::flush_frames() {
  frames_.clear();
  frame_bytes_ = 0;
  frames_ended_ = false;
  video_clock_.reset();
  released_ = {};
  after_seek_ = true;
  repeats_ = {};
}

DisplaySpan FrameMatcher::span_of(const Frame& frame) const {
  // Caps may have no rate, or twice the spacing of the buffers, so the neighbours have a say.
  DisplaySpan::Spacing shown;
  DisplaySpan::Spacing decoded;
  const auto measure = [](DisplaySpan::Spacing& spacing, const std::optional<Time>& own,
                          const std::optional<Time>& other) {
    if (!own || !other || *own == *other) return;
    Time& side = *other < *own ? spacing.before : spacing.after;
    side = std::min(side, std::abs(*own - *other));
  };
  const FrameTimes& times = frame.times;
  const std::size_t reach = times.compressed ? kMaxReorderedFrames : 1;
  for (std::size_t i = 1; i <= reach; ++i) {
    measure(shown, times.shown, released_.ago(i));
    if (i >= frames_.size()) continue;
    measure(shown, times.shown, frames_[i].times.shown);
    measure(decoded, times.decoded, frames_[i].times.decoded);
  }
  const Time nearest = std::min({shown.before, shown.after, decoded.before, decoded.after});
  const bool is_period = times.period > 0
                             ? nearest < times.period * 3 / 4 && nearest > 2 * kMatchTolerance
                             : nearest <= kJump;
  return {times, is_period ? nearest : times.period_or_fallback(), shown,
          repeats_.at(times.shown.value_or(0))};
}

bool FrameMatcher::packets_passed(const Frame& frame, Time most_lead) const {
  if (packets_ended_ || !frame.times.shown) return true;
  if (jumps_.frame_is_after(frame.era, frame.arrival_age)) return false;
  // The earlier of the last two, so that one damaged PTS releases nothing.
  const auto [last, before] = last_packet_times_;
  if (!last || !before) return false;
  const Time lead = std::min(*last, *before) - *frame.times.shown;
  const DisplaySpan showing = span_of(frame);
  return lead >= showing.most_extra() + (showing.period() * 3 / 4) && lead < most_lead;
}

bool FrameMatcher::packets_passed_oldest() const {
  return frames_.empty() || packets_passed(frames_.front(), kAnyLead);
}

bool FrameMatcher::packets_passed_all_frames() const {
  return std::ranges::all_of(frames_,
                             [&](const Frame& frame) { return packets_passed(frame, kAnyLead); });
}

FrameMatcher::Oldest FrameMatcher::oldest(Patience patience) const {
  const Frame& frame = frames_.front();
  const FrameTimes& times = frame.times;
  // The next frame shows this one's spacing and that it is not the last. Live, only the first
  // is worth a wait.
  std::size_t ahead = patience.live && times.period > 0 ? 0 : 1;
  // Beside compressed video the packets may be in decode order too, so a file waits that out.
  const bool reordered = times.compressed && !patience.live;
  if (reordered) ahead = kMaxReorderedFrames;
  if (frames_.size() > ahead && packets_passed(frame, kTrustedLead) &&
      (!reordered || packets_passed(frames_[ahead], kTrustedLead)))
    return Oldest::Complete;

  const bool full = frame_bytes_ > kMaxVideoBytes || frames_.size() >= kMaxFrames;
  const bool waited = age_ > frame.arrival_age &&
                      age_ - frame.shown_age >= patience.wait - (span_of(frame).period() / 4);
  return full || waited || frames_ended_ ? Oldest::Overdue : Oldest::Waiting;
}

void FrameMatcher::choose(const Frame& frame, const DisplaySpan& showing, bool last) {
  chosen_.clear();

  if (!frame.times.shown) {
    for (auto entry = store_.begin(); entry != store_.end() && entry->first == kNoTime; ++entry)
      chosen_.push_back({entry, true});
    return;
  }
  const Time shown = *frame.times.shown;
  const Time period = showing.period();
  Time settled = (last ? shown : std::min(shown, frame.times.settled())) - (period / 2);
  // If the video does not go on from this frame, its time may be damaged and settles nothing.
  if (frames_.size() > 1 && frames_[1].times.shown.value_or(shown) < shown - kJump)
    settled = std::min(settled, last_released().value_or(kNoTime + 1));
  const bool before_jump = !last && jumps_.frame_is_before(shown, frame.era, frame.arrival_age);
  // The last frame also takes what lies within its duration, as after a drop by videorate.
  const Time end =
      shown + showing.extra() +
      (last ? std::max(period - (2 * kMatchTolerance), period * 3 / 4) : period * 3 / 4);
  for (auto entry = store_.begin(); entry != store_.end() && entry->first < end; ++entry) {
    if (before_jump && jumps_.packet_is_after(entry->second.arrival)) continue;
    const DisplaySpan::Fit fit = showing.fit(entry->first, entry->second);
    if (fit.lies_in(shown, period + showing.extra()) || (last && fit.time > shown)) {
      chosen_.push_back({entry, false});
      continue;
    }
    if (fit.time > shown) continue;
    const auto was_its_frame = [&](Time released) { return fit.lies_in(released, period); };
    if (fit.time < settled || released_.find(was_its_frame)) chosen_.push_back({entry, true});
  }
  std::ranges::sort(chosen_, {}, [](const Choice& choice) { return choice.entry->second.arrival; });
}

std::optional<Time> FrameMatcher::take_oldest(Packets& packets, Tally& tally, Findings& findings) {
  const Frame frame = frames_.front();
  const DisplaySpan showing = span_of(frame);
  const Time period = showing.period();
  const Time shown = frame.times.shown.value_or(0);
  if (showing.repeats_a_field()) repeats_.note_repeat(shown);
  bool took_repeat = false;
  frame_offsets_.clear();
  choose(frame, showing, frames_ended_ && frames_.size() == 1);
  if (frame.step_back > period / 2) {
    findings.add(
        Rule::TimestampJump, {}, "video that follows on",
        fmt::format("a step of -{:.3f} s", static_cast<double>(frame.step_back) / kSecond));
  }
  for (const auto& [entry, missed] : chosen_) {
    if (missed && entry->second.before_segment) {
      // A seek clips them, as it does their frames.
      discard(entry, "a time before the segment", tally, after_seek_ ? nullptr : &findings);
      continue;
    }
    Packet& packet = packets.emplace_back();
    entry->second.copy_to(packet);
    const DisplaySpan::Fit fit = showing.fit(entry->first, entry->second);
    took_repeat =
        took_repeat || (showing.repeats_a_field() && fit.lies_in(shown + period, period / 2));
    if (packets.size() > kMaxPacketsPerFrame) {
      report_packet_limit(packet, findings);
      packets.pop_back();
      ++tally.dropped;
    } else if (missed) {
      ++tally.late;
      if (entry->first != kNoTime)
        findings.add(Rule::Late, packet, "its own frame",
                     "that frame gone; it is " + offset_text(fit.offset) + " from this one");
    } else {
      check_pts_offset(fit.offset, packet, findings);
      if (const auto offset = showing.frame_offset(packet, fit)) frame_offsets_.push_back(*offset);
    }
    ++tally.in;
    store_.erase(entry);
  }

  if (frame.times.shown) released_.add(shown);
  last_period_ = period;
  frame_bytes_ -= frame.bytes;
  frames_.pop_front();
  expire(tally, findings);
  const bool unstated = took_repeat && times_match(frame.times.duration, period);
  return unstated ? std::optional(period + showing.extra()) : std::nullopt;
}

void FrameMatcher::expire(Tally& tally, Findings& findings) {
  // A packet whose frame never comes ends up the furthest ahead.
  while (store_.size() > 0 && age_ - std::prev(store_.end())->second.video_age > kMaxWaitForFrame) {
    discard(std::prev(store_.end()), "none in two minutes of video", tally, &findings);
  }
}

}  // namespace sdianc
