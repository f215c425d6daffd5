#include "check/frame_grouper.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sdianc/captions.hpp"
#include "service/caption_rates.hpp"
#include "service/payload_id_codes.hpp"

namespace sdianc {
namespace {

constexpr std::int64_t kTicksPerSecond = 90000;
// Two stamps of one frame may each be 2 ms off.
constexpr std::int64_t kSameFrame = 360;
// Half a frame at 23.98 frames a second, and that tolerance.
constexpr std::int64_t kLongestField = 1877 + kSameFrame;
// A longer step is a jump in the clock, not a run of empty frames.
constexpr std::int64_t kLongestGap = 600 * kTicksPerSecond;
// How far packets may be behind their video in the stream.
constexpr std::int64_t kMaxLag = 2 * kTicksPerSecond;
constexpr std::size_t kFramesForRate = 24;
constexpr std::size_t kMaxPacketsForRate = 1024;

double ticks_a_frame(Rate rate) {
  return static_cast<double>(kTicksPerSecond) * rate.den / rate.num;
}

}  // namespace

Rate stated_rate(std::span<const Packet> packets) {
  Rate rate;
  for (const Packet& packet : packets) {
    if (packet.id() == PayloadId::kId && packet.intact()) {
      if (const auto id = PayloadId::read(packet.payload()); id && id->rate_code != 0)
        return rate_of_code(id->rate_code);
    } else if (packet.id() == Cdp::kId) {
      if (const auto cdp = Cdp::read(packet.payload())) rate = cdp_rate(cdp->rate_code);
    }
  }
  return rate;
}

std::int64_t FrameGrouper::unwrap(std::int64_t stamp) const {
  if (!newest_ticks_) return stamp;
  const std::int64_t step = (((stamp - *newest_ticks_) % modulus_) + modulus_) % modulus_;
  return *newest_ticks_ + (step < modulus_ / 2 ? step : step - modulus_);
}

bool FrameGrouper::continues_frame(std::int64_t ticks, bool second_field) const {
  if (open_.empty()) return false;
  const Open& open = open_.back();
  if (std::abs(ticks - open.ticks) <= kSameFrame) return true;
  if (open.second_field_ticks) return std::abs(ticks - *open.second_field_ticks) <= kSameFrame;
  return second_field && open.has_first_field && ticks > open.ticks &&
         ticks - open.ticks <= kLongestField;
}

FrameGrouper::Open& FrameGrouper::begin_frame(std::optional<std::int64_t> stamp,
                                              std::int64_t ticks) {
  if (estimated_ || open_.size() >= kFramesForRate || packets_held_ >= kMaxPacketsForRate)
    release();
  newest_ticks_ = ticks;
  Open& open = open_.emplace_back();
  open.ticks = ticks;
  open.frame.stamp = stamp;
  open.frame.packets.swap(spare_);
  return open;
}

void FrameGrouper::add(std::optional<std::int64_t> stamp, Field field,
                       std::span<const Packet> packets, const Findings& findings) {
  const bool second = field == Field::Second || (field == Field::Progressive && !packets.empty() &&
                                                 std::ranges::all_of(packets, may_be_second_field));
  const std::int64_t ticks = stamp ? unwrap(*stamp) : newest_ticks_.value_or(0);
  Open& open = continues_frame(ticks, second) ? open_.back() : begin_frame(stamp, ticks);
  if (second) open.second_field_ticks = ticks;
  open.has_first_field = open.has_first_field || !second;

  AncFrame& frame = open.frame;
  frame.findings.absorb(findings);
  if (!stamp && !packets.empty())
    frame.findings.add(Rule::PtsMissing, packets.front(), "a PTS", "none");
  for (const Packet& packet : packets) {
    if (frame.packets.size() == kMaxPacketsPerFrame) {
      report_packet_limit(packet, frame.findings);
    } else {
      frame.packets.push_back(packet);
      ++packets_held_;
    }
  }
}

void FrameGrouper::follow_video(std::int64_t stamp) {
  if (!newest_ticks_) return;
  const std::int64_t ticks = unwrap(stamp) - kMaxLag;
  if (ticks - *newest_ticks_ < kLongestField * 2 || ticks - *newest_ticks_ > kLongestGap) return;
  begin_frame(std::nullopt, ticks);
  release();
}

void FrameGrouper::finish() {
  if (!open_.empty()) open_.back().frame.is_last = true;
  release();
}

void FrameGrouper::estimate_rate() {
  estimated_ = true;
  std::vector<std::int64_t> steps;
  for (std::size_t i = 1; i < open_.size(); ++i)
    steps.push_back(open_[i].ticks - open_[i - 1].ticks);
  std::ranges::sort(steps);

  // The mean of the steps near the median, so that neither jitter nor a gap misleads.
  Rate measured;
  if (!steps.empty()) {
    const std::int64_t median = steps[steps.size() / 2];
    std::erase_if(
        steps, [&](std::int64_t step) { return std::abs(step - median) > std::abs(median) / 4; });
    const double mean =
        static_cast<double>(std::accumulate(steps.begin(), steps.end(), std::int64_t{0})) /
        static_cast<double>(steps.size());
    double least_error = 0.02 * mean;
    for (std::uint8_t code = 1; code < 16; ++code) {
      const double error = std::abs(ticks_a_frame(rate_of_code(code)) - mean);
      if (error >= least_error) continue;
      least_error = error;
      measured = rate_of_code(code);
    }
  }
  Rate stated;
  for (const Open& open : open_) stated = stated.known() ? stated : stated_rate(open.frame.packets);
  // A few jittery steps can't tell 29.97 from 30, but the services can.
  if (!rate_.known())
    rate_ = !measured.known() || measured.nominal() == stated.nominal() ? stated : measured;
}

void FrameGrouper::release() {
  if (!estimated_) estimate_rate();
  for (; !open_.empty(); open_.pop_front()) {
    Open& open = open_.front();
    const std::int64_t step = open.ticks - last_ticks_;
    if (first_ticks_) {
      const bool countable = rate_.known() && step > 0 && step <= kLongestGap;
      last_number_ +=
          countable ? static_cast<std::uint64_t>(std::max(
                          1LL, std::llround(static_cast<double>(step) / ticks_a_frame(rate_))))
                    : 1;
    } else {
      first_ticks_ = open.ticks;
    }
    last_ticks_ = open.ticks;
    open.frame.number = last_number_;
    open.frame.time = from_ticks(open.ticks - *first_ticks_);
    emit_(open.frame, rate_);
    spare_.swap(open.frame.packets);
    spare_.clear();
  }
  packets_held_ = 0;
}

}  // namespace sdianc
