#include "convert/line21_queue.hpp"

namespace sdianc {
namespace {

// A doubled control code has its second copy in the next slot, which is sooner than this at any
// rate.
constexpr Time kLongestWaitForDouble = 120 * kMillisecond;

bool is_null(Line21Queue::Pair pair) { return ((pair[0] | pair[1]) & 0x7FU) == 0; }
bool is_control_pair(Line21Queue::Pair pair) { return (pair[0] & 0x70U) == 0x10; }

}  // namespace

bool Line21Queue::add(Pair pair, const SourceField& origin, bool in_step, Id id,
                      Findings& findings) {
  const Time since = origin.frame_start - added_at_;
  if (is_null(pair)) {
    // Some senders at 50 and 60 have a slot in every frame, and use every other one.
    if (origin.shape.rate.nominal() <= 30 || since > origin.frame_period * 3 / 2) {
      may_be_doubled_ = false;
      padded_since_ = true;
    }
    return true;
  }
  if (!gate_.passes(pair, origin.frame)) return false;
  Tie tie = Tie::None;
  if (is_control_pair(pair) && pair == last_added_) {
    if (padded_since_ || since > kLongestWaitForDouble) {
      tie = Tie::Apart;
    } else if (may_be_doubled_) {
      tie = Tie::Double;
    }
  }
  if (queue_.size() >= kMaxPairs && tie != Tie::Double) {
    findings.add(Rule::Limit, id, "at most 300 CEA-608 pairs waiting for the new rate",
                 "more; one is dropped");
    may_be_doubled_ = false;
    return true;
  }
  queue_.push_back({pair, tie});
  last_added_ = pair;
  added_at_ = origin.frame_start;
  may_be_doubled_ = is_control_pair(pair) && tie != Tie::Double;
  padded_since_ = false;
  in_step_ = in_step;
  return true;
}

void Line21Queue::cut(bool second_field, std::uint64_t until) {
  queue_.clear();
  for (const Pair erasure : gate_.cut(second_field, until)) queue_.push_back({erasure, Tie::None});
  last_added_ = kNull;
  may_be_doubled_ = false;
}

Line21Queue::Pair Line21Queue::take(const OutputField& out) {
  // Drops a control code's second copy if padding went out after the first, as a decoder would act
  // on it again.
  if (!queue_.empty() && queue_.front().tie == Tie::Double && last_taken_ != queue_.front().pair)
    queue_.pop_front();
  const bool awaits_double = queue_.size() == 1 && may_be_doubled_ && !in_step_ &&
                             std::abs(out.frame_start - added_at_) < kLongestWaitForDouble;
  if (queue_.empty() || awaits_double ||
      (queue_.front().tie == Tie::Apart && last_taken_ == queue_.front().pair))
    return last_taken_ = kNull;
  last_taken_ = queue_.front().pair;
  queue_.pop_front();
  return last_taken_;
}

}  // namespace sdianc
