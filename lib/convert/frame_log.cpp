#include "convert/frame_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/unique_number.hpp"
#include "join/frame_offsets.hpp"

namespace sdianc {

FrameLog::FrameLog() : id_(unique_number()) {}

SharedFrame FrameLog::add(SourceFrame frame) {
  const std::scoped_lock lock(mutex_);
  frame.number = count_++;
  packets_ += frame.packets.size();
  frames_.push_back(std::make_shared<const SourceFrame>(std::move(frame)));
  while (frames_.size() > kMaxFrames || packets_ > kMaxPackets) {
    packets_ -= frames_.front()->packets.size();
    frames_.pop_front();
  }
  return frames_.back();
}

void FrameLog::close() {
  const std::scoped_lock lock(mutex_);
  closed_ = true;
}

void FrameLog::vouch_for(std::span<const Packet> packets) {
  const std::scoped_lock lock(mutex_);
  for (const Packet& packet : packets) vouched_.push_front(fingerprint_of(packet, false));
  vouched_.resize(std::min(vouched_.size(), kMaxVouched));
}

bool FrameLog::vouches_for(const Packet& packet) const {
  const std::scoped_lock lock(mutex_);
  return std::ranges::find(vouched_, fingerprint_of(packet, false)) != vouched_.end();
}

SharedFrame FrameLog::find(std::uint64_t number) const {
  const std::scoped_lock lock(mutex_);
  const std::uint64_t first = count_ - frames_.size();
  return number >= first && number < count_ ? frames_[number - first] : nullptr;
}

std::optional<std::uint64_t> FrameLog::final_count() const {
  const std::scoped_lock lock(mutex_);
  return closed_ ? std::optional(count_) : std::nullopt;
}

void LogReader::follow(const FrameNotice& notice, bool from_start) {
  const std::uint64_t number = notice.frame->number;
  if (notice.log != log_) {
    take_the_rest();
    log_ = notice.log;
    next_notice_ = (from_start || skipping_) && log_->find(0) ? 0 : number;
    // Frames may have been fetched ahead of their notices.
    next_frame_ =
        std::exchange(left_, 0) == log_->id() ? std::max(next_frame_, number) : next_notice_;
  } else if (skipping_) {
    next_frame_ = next_notice_ = number;
  }
  skipping_ = false;
  if (number < next_notice_ && notices_missing_ > 0) --notices_missing_;
  take_until(number);
  next_notice_ = std::max(next_notice_, number + 1);
  if (number != next_frame_) return;
  ++next_frame_;
  take_(notice.frame);
}

void LogReader::take_until(std::uint64_t number) {
  if (number <= next_notice_) return;
  notices_missing_ += number - std::exchange(next_notice_, number);
  for (; next_frame_ < number; ++next_frame_) {
    if (const SharedFrame frame = log_->find(next_frame_)) {
      take_(frame);
    } else {
      ++frames_gone_;
    }
  }
}

void LogReader::take_the_rest() {
  if (log_ && !skipping_) take_until(log_->final_count().value_or(0));
}

void LogReader::report(Findings& findings) {
  if (notices_missing_ + frames_gone_ == 0) return;
  findings.add(Rule::EventLost, {}, "an event from ancdetach for each frame",
               fmt::format("{} lost; the packets of {}", notices_missing_,
                           frames_gone_ == 0 ? "all were fetched"
                                             : fmt::format("{} are gone", frames_gone_)));
  notices_missing_ = frames_gone_ = 0;
}

void LogReader::catch_up(std::optional<Time> shown, Findings& findings) {
  report(findings);
  while (log_ && !skipping_ && shown) {
    const SharedFrame frame = log_->find(next_frame_);
    if (!frame || !frame->times.shown || *frame->times.shown > *shown + kMillisecond) return;
    ++next_frame_;
    take_(frame);
  }
}

void LogReader::leave() {
  take_the_rest();
  if (log_) left_ = log_->id();
  log_.reset();
}

void LogReader::finish(Findings& findings) {
  take_the_rest();
  report(findings);
}

}  // namespace sdianc
