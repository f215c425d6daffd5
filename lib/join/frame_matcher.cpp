#include "join/frame_matcher.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "base/log.hpp"
#include "packet/long_lists.hpp"

namespace sdianc {
namespace {

// Packets with no time, and none before them: every frame counts them as missed.
constexpr Time kNoTime = std::numeric_limits<Time>::min() / 2;
constexpr Time kMaxWaitForFrame = 120 * kSecond;
// The most pictures that one datagram holds.
constexpr std::size_t kMaxStrayFrames = 7;
// A picture that starts this long before a segment may still be shown in it.
constexpr Time kLongestPicture = 100 * kMillisecond;

// Whether a segment of the packets began only after the frame and the frame's segment did.
bool began_after(Time begin, const FrameQueue::Frame& frame) {
  return begin > std::max(frame.segment_begin, frame.times.shown.value_or(begin)) + kMatchTolerance;
}

}  // namespace

void FrameMatcher::start_segment(Time start, std::optional<Time> end) {
  segment_.follow(start, end);
  end_ = End::None;
}

void FrameMatcher::note_time(Time time) {
  const std::optional<Time> last = last_times_[0];
  if (last) jumps_.packets_moved(*last, time, store_.arrivals(), video_.age());
  last_times_ = {time, last};
}

void FrameMatcher::clip(std::span<const Packet> packets, Tally& tally, Findings& findings) const {
  tally.in += packets.size();
  tally.dropped += packets.size();
  SDIANC_LOG(Frame, "dropped {} packets from outside the segment", packets.size());
  if (after_seek_) return;
  for (const Packet& packet : packets)
    findings.add(Rule::NoFrame, packet, "a frame at its time", "a time outside the segment");
}

void FrameMatcher::add(std::span<const Packet> packets, std::optional<Time> time, Time wrap,
                       Tally& tally, Findings& findings) {
  if (!time && packets.empty()) return;
  if (time && end_ != End::OfStream)
    end_ = *time - kJump > segment_.end() ? End::OfSegment : End::None;
  if (time && !segment_.overlaps(*time, kLongestPicture)) return clip(packets, tally, findings);
  if (!time) findings.add(Rule::PtsMissing, packets.front(), "a PTS", "none");
  const Time key = time ? *time + wrap : last_times_[0].value_or(kNoTime);
  if (key != kNoTime && time.value_or(key) >= segment_.begin()) note_time(key);

  for (const Packet& packet : packets) {
    const bool second_field = may_be_second_field(packet.location);
    if (!second_field && key != kNoTime) first_field_time_ = key;
    PacketStore::Held& held = store_.add(key, packet);
    if (second_field && first_field_time_) held.after_first_field = key - *first_field_time_;
    held.before_segment = time && segment_.starts_after(*time);
    held.segment_begin = segment_.begin();
    held.video_age = video_.age();
    while (store_.overfull()) {
      findings.add(Rule::Limit, packet, "at most 16 MiB of packets ahead of the video", "more");
      discard(std::prev(store_.end()), "no room", tally, nullptr);
    }
  }
}

void FrameMatcher::add_gap(Time time, Time wrap) {
  if (time < segment_.begin()) return;
  const Time end = std::min(time, segment_.end()) + wrap;
  last_times_ = {end, end};
}

void FrameMatcher::discard(PacketStore::Entry entry, const char* seen, Tally& tally,
                           Findings* findings) {
  Packet packet;
  entry->second.copy_to(packet);
  SDIANC_LOG(Packet, "dropped {} of {}: {}", log_text(packet), log_text(entry->first), seen);
  if (findings != nullptr) findings->add(Rule::NoFrame, packet, "a frame at its time", seen);
  store_.erase(entry);
  ++tally.in;
  ++tally.dropped;
}

void FrameMatcher::drop_all(Tally& tally, Findings* findings) {
  while (store_.size() > 0)
    discard(store_.begin(), findings != nullptr ? "the end of the video" : "a flush", tally,
            findings);
  last_times_ = {};
  first_field_time_.reset();
  jumps_.forget();
}

bool FrameMatcher::passed_oldest(Time most_lead) const {
  const Frame& frame = video_.oldest();
  if (end_ == End::OfStream || !frame.times.shown || began_after(segment_.begin(), frame))
    return true;
  if (end_ == End::OfSegment) return frame.segment_begin <= segment_.begin() + kMatchTolerance;
  if (jumps_.frame_is_after(frame.time_base, frame.arrival_age)) return false;
  // The earlier of the last two, so that one damaged PTS releases nothing.
  const auto [last, before] = last_times_;
  if (!last || !before) return false;
  // Packets may be in decode order too, so they must be past the latest PTS of this frame and of
  // all those decoded before it.
  const Time lead = std::min(*last, *before) - frame.furthest;
  if (lead <= 0 || lead >= most_lead) return false;
  const DisplaySpan span = video_.span_of_oldest(cadence_);
  return lead >= span.extra() + (span.period() * 3 / 4);
}

void FrameMatcher::choose(const Frame& frame, const DisplaySpan& span, Options options) {
  const bool last = options.last;
  chosen_.clear();
  if (!frame.times.shown) {
    for (auto entry = store_.begin(); entry != store_.end() && entry->first == kNoTime; ++entry)
      chosen_.push_back({entry, true});
    return;
  }
  const Time shown = *frame.times.shown;
  const Time period = span.period();
  Time settled = (last ? shown : std::min(shown, frame.times.settled())) - (period / 2);
  // If the next frame steps far back, this frame's PTS may be damaged. Packets then count as missed
  // only up to the previous frame's time.
  if (video_.frames().size() > 1 && video_.frames()[1].times.shown.value_or(shown) < shown - kJump)
    settled = std::min(settled, video_.released().ago(1).value_or(kNoTime + 1));
  // Nor is a packet dropped just after the video has leapt forward, as it may come back.
  for (std::size_t age = 1; options.drops_orphans && age <= kMaxStrayFrames; ++age) {
    if (const Time left = video_.released().ago(age).value_or(shown); left < shown - kJump)
      settled = std::min(settled, left);
  }
  const bool before_jump =
      !last && jumps_.frame_is_before(shown, frame.time_base, frame.arrival_age);
  // The last frame also takes what lies within its duration, as after a drop by videorate.
  const Time end =
      shown + span.extra() +
      (last ? std::max(period - (2 * kMatchTolerance), period * 3 / 4) : period * 3 / 4);
  for (auto entry = store_.begin(); entry != store_.end() && entry->first < end; ++entry) {
    if (began_after(entry->second.segment_begin, frame)) continue;
    if (before_jump && jumps_.packet_is_after(entry->second.arrival)) continue;
    const DisplaySpan::Fit fit = span.fit(entry->first, entry->second);
    if (fit.lies_in(shown, period + span.extra()) || (last && fit.time > shown)) {
      chosen_.push_back({entry, false});
      continue;
    }
    if (fit.time > shown) continue;
    const auto was_its_frame = [&](Time released) { return fit.lies_in(released, period); };
    const bool has_left = video_.released().find(was_its_frame).has_value();
    if (has_left || fit.time < settled) chosen_.push_back({entry, true, !has_left});
  }
  const auto arrival = [](const Choice& choice) { return choice.entry->second.arrival; };
  if (!std::ranges::is_sorted(chosen_, {}, arrival)) std::ranges::sort(chosen_, {}, arrival);
}

bool FrameMatcher::drops(const Choice& choice, bool drops_orphans, Tally& tally,
                         Findings& findings) {
  if (choice.missed && choice.entry->second.before_segment) {
    discard(choice.entry, "a time before the segment", tally, after_seek_ ? nullptr : &findings);
  } else if (choice.orphaned && drops_orphans) {
    const bool before_seek = after_seek_ && choice.entry->first < first_shown_;
    discard(choice.entry, "none", tally, before_seek ? nullptr : &findings);
  } else {
    return false;
  }
  return true;
}

void FrameMatcher::match_oldest(Options options, Match& match, Tally& tally, Findings& findings) {
  const Frame& frame = video_.oldest();
  const DisplaySpan span = video_.span_of_oldest(cadence_);
  const Time period = span.period();
  cadence_ = span.cadence();
  if (!first_shown_) first_shown_ = frame.times.shown;
  choose(frame, span, options);
  if (frame.step_back > period / 2) {
    findings.add(
        Rule::TimestampJump, {}, "video that follows on",
        fmt::format("a step of -{:.3f} s", static_cast<double>(frame.step_back) / kSecond));
  }
  for (const Choice& choice : chosen_) {
    if (drops(choice, options.drops_orphans, tally, findings)) continue;
    const auto entry = choice.entry;
    Packet& packet = append_to(match.packets);
    entry->second.copy_to(packet);
    const DisplaySpan::Fit fit = span.fit(entry->first, entry->second);
    SDIANC_LOG(Packet, "{} goes on the frame at {}: {}", log_text(packet),
               log_text(frame.times.shown),
               choice.missed ? "its own has gone, or it has no time"
                             : "its PTS is " + offset_text(fit.offset) + " from that");
    if (match.packets.size() > kMaxPacketsPerFrame) {
      report_packet_limit(packet, findings);
      match.packets.pop_back();
      ++tally.dropped;
    } else if (choice.missed) {
      ++tally.late;
      if (entry->first != kNoTime)
        findings.add(Rule::Late, packet, "its own frame",
                     "that frame gone; it is " + offset_text(fit.offset) + " from this one");
    } else {
      check_pts_offset(fit.offset, packet, findings);
      if (const std::optional<FrameOffset> note = span.frame_offset(packet, fit)) {
        match.frame_offsets.push_back(*note);
        if (note->offset != 0 && times_match(fit.offset, 0))
          cadence_.prove(in_fields(note->offset, period) % 2 != 0);
      }
      if (cadence_.fields() == 3 && times_match(frame.times.duration, period) &&
          fit.lies_in(frame.times.shown.value_or(0) + period, period / 2))
        match.duration = period + span.extra();
    }
    ++tally.in;
    store_.erase(entry);
  }
}

void FrameMatcher::expire(bool paced, Tally& tally, Findings& findings) {
  // A packet whose frame never comes ends up the furthest ahead.
  while (store_.size() > 0) {
    const auto furthest = std::prev(store_.end());
    const bool left_behind_by_its_source = furthest->first - kJump > position();
    if (video_.age() - furthest->second.video_age <= kMaxWaitForFrame ||
        (paced && !left_behind_by_its_source))
      return;
    discard(furthest, "none in two minutes of video", tally, &findings);
  }
}

}  // namespace sdianc
