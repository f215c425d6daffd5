#include "ts/segment_gate.hpp"

#include <algorithm>
#include <utility>

#include "base/log.hpp"

namespace sdianc {
namespace {

// Video is sent up to a second ahead of its sound, and a PES packet of sound is shorter than this.
constexpr Time kSkew = kSecond;

}  // namespace

void SegmentGate::expect(std::set<int> pids, bool has_video) {
  silent_pids_ = std::move(pids);
  has_video_ = has_video;
}

void SegmentGate::hold(PesUnit unit) {
  bytes_ += unit.bytes.size();
  held_.push_back(std::move(unit));
  if (bytes_ > kMaxBytes) open();
}

std::optional<PesUnit> SegmentGate::take() {
  if (!start_ || held_.empty()) return std::nullopt;
  PesUnit unit = std::move(held_.front());
  held_.pop_front();
  bytes_ -= unit.bytes.size();
  return unit;
}

void SegmentGate::open() {
  if (start_) return;
  if (request_.start == 0) {
    start_ = earliest_.value_or(0);
  } else {
    const Time key = key_.value_or(request_.start);
    start_ = request_.snap != Snap::None ? key : std::max(key, request_.start);
  }
  SDIANC_LOG(Stream, "the segment starts at {}", log_text(start_));
}

// In an open GOP, pictures after the key frame may be shown before it.
bool SegmentGate::is_leading(const PesUnit& picture) {
  if (picture.pts) in_leading_picture_ = key_ && picture.pts < key_ && *key_ - *picture.pts < kSkew;
  return in_leading_picture_;
}

void SegmentGate::add(PesUnit unit) {
  // A unit with no time goes with the one before it.
  if (const std::optional<Time> time = unit.decode_time(); time && request_.stop) {
    if (*time > *request_.stop) {
      past_stop_.insert(unit.pid);
    } else {
      past_stop_.erase(unit.pid);
    }
  }
  if (past_stop_.contains(unit.pid)) {
    if (unit.is_video) open();
  } else if (unit.is_video && is_leading(unit)) {
    SDIANC_LOG(Frame, "dropped a picture that needs those before the key frame of a seek");
  } else if (start_) {
    hold(std::move(unit));
  } else if (request_.start == 0) {
    add_from_beginning(std::move(unit));
  } else {
    add_after_seek(std::move(unit));
  }
}

// The segment starts at the earliest time of any stream.
void SegmentGate::add_from_beginning(PesUnit unit) {
  const std::optional<Time> pts = unit.is_rest ? std::nullopt : unit.pts;
  if (pts) earliest_ = std::min(*pts, earliest_.value_or(*pts));
  if (pts) silent_pids_.erase(unit.pid);
  hold(std::move(unit));
  if (pts && (silent_pids_.empty() || *pts - kSkew - kSkew > earliest_)) open();
}

void SegmentGate::drop_before(Time time, bool all_video) {
  std::erase_if(held_, [&](const PesUnit& each) {
    const bool goes = each.is_video ? all_video : each.pts < time;
    if (goes) bytes_ -= each.bytes.size();
    return goes;
  });
}

void SegmentGate::add_after_seek(PesUnit unit) {
  const std::optional<Time> time = unit.decode_time();
  const bool is_past = time > request_.start;
  if (!unit.is_video) {
    if (time && !key_) drop_before(std::min(*time, request_.start) - kSkew, false);
    hold(std::move(unit));
    if (is_past && !has_video_) open();
    return;
  }
  if (is_past && !key_) ++pictures_without_key_;
  const bool may_start = unit.pts && unit.pts >= trusted_from_ &&
                         (unit.is_key || pictures_without_key_ > kLongestGroup) &&
                         (request_.snap != Snap::After || unit.pts >= request_.start);
  if (may_start && (!key_ || unit.pts <= request_.start)) {
    key_ = unit.pts;
    drop_before(key_.value_or(0) - kSkew, true);
  }
  if (!key_) return;
  hold(std::move(unit));
  if (is_past) open();
}

}  // namespace sdianc
