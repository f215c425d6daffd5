#include "inspect/survey/frame_grouper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "inspect/survey/frame_rate.hpp"
#include "space/line_standards.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

// Two stamps of one frame may each be 2 ms off.
constexpr std::int64_t kSameFrame = 360;
// Half a frame at 23.98 frames a second, and that tolerance.
constexpr std::int64_t kLongestField = 1877 + kSameFrame;
// A longer step is a jump in the clock, not a run of empty frames.
constexpr std::int64_t kLongestGap = 600 * kTicksPerSecond;
// Packets may be this much further behind their video than they have been yet.
constexpr std::int64_t kLagMargin = 2 * kTicksPerSecond;
constexpr std::int64_t kMaxLag = 30 * kTicksPerSecond;
constexpr std::size_t kFramesForRate = 24;
constexpr std::size_t kMaxPacketsForRate = 1024;
constexpr std::int64_t kMaxMisorderedFrames = 3;

void report_jump(std::int64_t step, Findings& findings) {
  findings.add(Rule::TimestampJump, {}, "a timestamp that follows on",
               fmt::format("a step of {:+.3f} s", static_cast<double>(step) / kTicksPerSecond));
}

}  // namespace

std::int64_t FrameGrouper::unwrap(std::int64_t stamp) const {
  const std::int64_t near = newest_ticks_.value_or(video_ticks_.value_or(stamp));
  const std::int64_t step = (((stamp - near) % modulus_) + modulus_) % modulus_;
  return near + (step < modulus_ / 2 ? step : step - modulus_);
}

std::int64_t FrameGrouper::frames_in(std::int64_t ticks) const {
  return std::llround(static_cast<double>(ticks) /
                      ticks_a_frame(rate_.known() ? rate_ : Rate{30, 1}));
}

bool FrameGrouper::belongs_to(const Open& open, std::int64_t ticks, bool second_field) {
  if (std::abs(ticks - open.ticks) <= kSameFrame) return true;
  if (open.second_field_ticks) return std::abs(ticks - *open.second_field_ticks) <= kSameFrame;
  return second_field && open.first_field_ticks && ticks > open.ticks &&
         ticks - open.ticks <= kLongestField;
}

FrameGrouper::Open& FrameGrouper::insert_frame(std::size_t index, std::optional<std::int64_t> stamp,
                                               std::int64_t ticks) {
  Open& open = *open_.emplace(open_.begin() + static_cast<std::ptrdiff_t>(index));
  open.ticks = ticks;
  open.frame.stamp = stamp;
  open.frame.packets.swap(spare_);
  return open;
}

// The next timestamp follows on from the frame before the newest, so the newest frame's is damaged.
void FrameGrouper::correct_newest(std::int64_t next_ticks) {
  Open& odd = open_.back();
  Open& before = open_[open_.size() - 2];
  report_jump(odd.ticks - before.ticks, odd.frame.findings);
  const std::int64_t frames = frames_in(next_ticks - before.ticks);
  const bool on_later_line =
      odd.frame.packets.empty() ||
      (!before.frame.packets.empty() &&
       odd.frame.packets.front().location.line > before.frame.packets.back().location.line);
  if (frames == 0 || (frames == 1 && on_later_line)) {
    append(odd.frame.packets, odd.frame.findings, before.frame);
    before.frame.clipped |= odd.frame.clipped;
    open_.pop_back();
  } else {
    odd.ticks = before.ticks + ((next_ticks - before.ticks) / frames);
    odd.first_field_ticks = odd.ticks;
    odd.second_field_ticks.reset();
  }
}

FrameGrouper::Open& FrameGrouper::frame_for(std::optional<std::int64_t> stamp, std::int64_t ticks,
                                            bool second_field) {
  if (!open_.empty() && belongs_to(open_.back(), ticks, second_field)) return open_.back();
  if (open_.size() >= 2) {
    Open& before = open_[open_.size() - 2];
    const std::int64_t newest = open_.back().ticks;
    const bool goes_on_from_before =
        ticks >= before.ticks - kSameFrame && frames_in(ticks - before.ticks) <= 2;
    if (goes_on_from_before &&
        (newest < before.ticks || frames_in(newest - before.ticks) > kMaxMisorderedFrames)) {
      correct_newest(ticks);
      if (belongs_to(open_.back(), ticks, second_field)) return open_.back();
    } else if (goes_on_from_before && ticks < newest) {
      return belongs_to(before, ticks, second_field) ? before
                                                     : insert_frame(open_.size() - 1, stamp, ticks);
    }
  }
  if (estimated_ || open_.size() >= kFramesForRate || packets_held_ >= kMaxPacketsForRate)
    release(1);
  return insert_frame(open_.size(), stamp, ticks);
}

void FrameGrouper::append(std::span<const Packet> packets, const Findings& findings,
                          AncFrame& frame) {
  frame.findings.absorb(findings);
  for (const Packet& packet : packets) {
    if (frame.packets.size() == kMaxPacketsPerFrame) {
      report_packet_limit(packet, frame.findings);
    } else {
      frame.packets.push_back(packet);
      ++packets_held_;
    }
  }
}

void FrameGrouper::add(std::optional<std::int64_t> stamp, Field field,
                       std::span<const Packet> packets, const Findings& findings, bool clipped) {
  const bool second = field == Field::Second ||
                      (field == Field::Progressive && !packets.empty() &&
                       std::ranges::all_of(packets, may_be_second_field, &Packet::location));
  const std::int64_t ticks =
      stamp ? unwrap(*stamp) : newest_ticks_.value_or(video_ticks_.value_or(0));
  newest_ticks_ = ticks;
  if (stamp && video_ticks_ && *video_ticks_ - ticks <= kMaxLag)
    lag_ = std::max(lag_, *video_ticks_ - ticks);
  Open& open = frame_for(stamp, ticks, second);
  const auto before =
      std::exchange(second ? open.second_field_ticks : open.first_field_ticks, ticks);
  if (modulus_ == kPtsModulus && before && *before != ticks && !packets.empty()) {
    open.frame.findings.add(Rule::PtsOffset, packets.front(), "one PTS throughout a field",
                            fmt::format("{:+} ticks from the line before", ticks - *before));
  }
  append(packets, findings, open.frame);
  open.frame.clipped |= clipped;
  if (!stamp && !packets.empty())
    open.frame.findings.add(Rule::PtsMissing, packets.front(), "a PTS", "none");
}

void FrameGrouper::follow_video(std::int64_t stamp) {
  const std::int64_t ticks = unwrap(stamp);
  pts_check_.add_picture(ticks);
  if (first_video_ticks_.size() < kFramesForRate) first_video_ticks_.push_back(ticks);
  // B-frames step back a little; a jump steps back further.
  const bool reordered =
      video_ticks_ && ticks < *video_ticks_ && *video_ticks_ - ticks < kTicksPerSecond;
  if (!reordered) video_ticks_ = ticks;
  if (!newest_ticks_ || first_video_ticks_.size() < kFramesForRate) return;
  const std::int64_t settled = ticks - lag_ - kLagMargin;
  if (settled - *newest_ticks_ < kLongestField * 2) return;
  release(0);
  emit_empty(settled, false);
}

void FrameGrouper::emit_empty(std::int64_t ticks, bool may_still_come) {
  if (!anchor_ || !rate_.known()) return;
  const std::int64_t step = ticks - anchor_->ticks;
  if (step <= 0) return;
  // Video that has come here frame by frame vouches for a gap of any length.
  const std::uint64_t number = anchor_->number + static_cast<std::uint64_t>(frames_in(step));
  if (number < frames_emitted_ ||
      std::cmp_greater(number - frames_emitted_, frames_in(kLongestGap)))
    return;
  AncFrame frame{.number = number,
                 .time = from_ticks(anchor_->elapsed + step),
                 .may_still_come = may_still_come};
  frames_emitted_ = number + 1;
  emit_(frame, rate_);
}

void FrameGrouper::finish() {
  if (!open_.empty()) open_.back().frame.is_last = true;
  release(0);
  if (!video_ticks_) return;
  emit_empty(*video_ticks_ - lag_ - (kTicksPerSecond / 2), false);
  emit_empty(*video_ticks_, true);
}

void FrameGrouper::estimate_rate() {
  estimated_ = true;
  if (!first_video_ticks_.empty()) {
    const std::int64_t first = std::ranges::min(first_video_ticks_);
    if (open_.empty() || open_.front().ticks > first + kSameFrame) anchor_ = {first, 0, 0};
  }
  if (rate_.known()) return;
  std::vector<std::int64_t> stamps;
  Rate stated;
  for (const Open& open : open_) {
    stamps.push_back(open.ticks);
    if (!stated.known()) stated = stated_rate(open.frame.packets);
  }
  // Video may be coded field by field, so it counts only where the packets are too rare.
  Rate measured = measured_rate(stamps);
  if (!measured.known()) measured = measured_rate(first_video_ticks_);
  // A few jittery steps can't tell 29.97 from 30, but the services can.
  rate_ = !measured.known() || measured.nominal() == stated.nominal() ? stated : measured;
}

// A frame that has lost its first field may have only the second's own stamp, half a frame on.
std::int64_t FrameGrouper::start_of(const Open& open) const {
  if (open.first_field_ticks || !rate_.known()) return open.ticks;
  const double frames = static_cast<double>(open.ticks - anchor_->ticks) / ticks_a_frame(rate_);
  const bool is_halfway = frames > 1 && std::abs(frames - std::round(frames)) > 0.25;
  return open.ticks - (is_halfway ? std::llround(ticks_a_frame(rate_) / 2) : 0);
}

void FrameGrouper::release(std::size_t frames_to_keep) {
  if (!estimated_) estimate_rate();
  for (; open_.size() > frames_to_keep; open_.pop_front()) {
    Open& open = open_.front();
    Anchor next{open.ticks, 0, 0};
    if (anchor_) {
      next.ticks = start_of(open);
      const std::int64_t step = next.ticks - anchor_->ticks;
      const bool seen_in_video =
          video_ticks_ && std::abs(*video_ticks_ - open.ticks) <= kMaxLag &&
          (!any_released_ ||
           std::cmp_less_equal(anchor_->number + frames_in(step - kLongestGap), frames_emitted_));
      if (step < 0 || (step > kLongestGap && !seen_in_video)) {
        report_jump(step, open.frame.findings);
        next = {next.ticks, std::max(frames_emitted_, anchor_->number + 1), anchor_->elapsed};
        if (rate_.known())
          next.elapsed += std::llround(static_cast<double>(next.number - anchor_->number) *
                                       ticks_a_frame(rate_));
      } else {
        const std::int64_t frames =
            std::max<std::int64_t>(rate_.known() ? frames_in(step) : 1, any_released_ ? 1 : 0);
        next = {next.ticks, anchor_->number + static_cast<std::uint64_t>(frames),
                anchor_->elapsed + step};
      }
    }
    anchor_ = next;
    any_released_ = true;
    frames_emitted_ = std::max(frames_emitted_, next.number + 1);
    open.frame.number = next.number;
    open.frame.time = from_ticks(next.elapsed);
    if (open.frame.stamp && !open.frame.packets.empty())
      pts_check_.check(open.ticks, rate_, open.frame.packets.front(), open.frame.findings);
    emit_(open.frame, rate_);
    spare_.swap(open.frame.packets);
    spare_.clear();
  }
  packets_held_ = 0;
}

}  // namespace sdianc
