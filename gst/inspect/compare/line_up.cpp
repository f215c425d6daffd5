#include "inspect/compare/line_up.hpp"

#include <map>
#include <span>

namespace sdianc {
namespace {

constexpr std::int64_t kVoters = 16384;
constexpr std::size_t kVotesEachSide = 8;
constexpr std::size_t kTriesEachSide = 2;
// Within this many frames, one matching change, such as a cue, is enough to accept a new delay.
constexpr std::int64_t kNearFrames = 300;
constexpr std::int64_t kConvincingChanges = 8;

// How far ahead a new offset is tried out, and how many changes must agree with it.
struct Trial {
  std::int64_t frames;
  int changes;
  int least;
};
constexpr Trial kNearTrial{64, 8, 1};
constexpr Trial kFarTrial{1024, 24, 12};

std::int64_t count_changes(const FrameColumn& column, std::int64_t begin, std::int64_t end) {
  std::int64_t count = 0;
  for (std::int64_t frame = std::max<std::int64_t>(begin, 0); frame < std::min(end, column.end());
       ++frame)
    count += column.changes_at(frame) ? 1 : 0;
  return count;
}

// The frames at which a column changes, by their value.
class ChangeIndex {
 public:
  explicit ChangeIndex(const FrameColumn& column) {
    entries_.reserve(static_cast<std::size_t>(count_changes(column, 0, column.end())));
    for (std::int64_t frame = 0; frame < column.end(); ++frame) {
      if (column.changes_at(frame)) entries_.push_back(entry(column[frame], frame));
    }
    std::ranges::sort(entries_);
  }

  // Calls `use` with the few on each side of `frame`, and with how many there are in all.
  template <class Use>
  void near(std::uint32_t value, std::int64_t frame, std::size_t each_side, Use use) const {
    const auto begin = std::ranges::lower_bound(entries_, entry(value, 0));
    if (begin == entries_.end() || *begin >> 32U != value) return;
    const std::span all(begin, std::upper_bound(begin, entries_.end(), entry(value, UINT32_MAX)));
    const auto middle = static_cast<std::size_t>(
        std::ranges::lower_bound(all,
                                 entry(value, std::clamp<std::int64_t>(frame, 0, UINT32_MAX))) -
        all.begin());
    for (std::size_t i = middle - std::min(middle, each_side);
         i < std::min(all.size(), middle + each_side); ++i)
      use(std::int64_t{static_cast<std::uint32_t>(all[i])}, all.size());
  }

 private:
  static std::uint64_t entry(std::uint32_t value, std::int64_t frame) {
    return (std::uint64_t{value} << 32U) | static_cast<std::uint64_t>(frame);
  }

  std::vector<std::uint64_t> entries_;
};

// Picks the offset by vote. Each sampled change in `few` splits one vote among the frames where
// `many` changes to the same value.
std::optional<std::int64_t> elect_offset(const FrameColumn& few, std::int64_t changes,
                                         const FrameColumn& many) {
  const ChangeIndex index(many);
  const std::int64_t stride = (changes / kVoters) + 1;
  std::map<std::int64_t, double> votes;
  for (std::int64_t frame = 0, count = 0; frame < few.end(); ++frame) {
    if (!few.changes_at(frame) || count++ % stride != 0) continue;
    index.near(few[frame], frame, kVotesEachSide, [&](std::int64_t like, std::size_t likes) {
      votes[like - frame] += 1.0 / static_cast<double>(likes);
    });
  }
  if (votes.empty()) return std::nullopt;
  return std::ranges::max_element(
             votes, {},
             [](const auto& vote) { return std::pair(vote.second, -std::abs(vote.first)); })
      ->first;
}

// Goes through the changes of `a`, and looks for another delay at each that `b` lacks.
class Follower {
 public:
  Follower(const FrameColumn& a, const FrameColumn& b, const Offsets& feed)
      : a_(a), b_(b), feed_(feed) {
    for (std::int64_t frame = 0; frame < a.end(); ++frame) {
      if (a.changes_at(frame)) follow(frame);
    }
  }

  Offsets delays;
  std::int64_t changes_agreed = 0;

 private:
  std::int64_t in_b(std::int64_t frame, std::int64_t delay) const {
    return frame + feed_.at(frame) + delay;
  }
  bool both_change(std::int64_t frame, std::int64_t other) const {
    return a_[frame] == b_[other] && a_.changes_at(frame) && b_.changes_at(other);
  }
  // A state that lasts, such as an AFD, agrees even if it did not begin on the same frame.
  bool agree(std::int64_t frame, std::int64_t other) const {
    const auto lasts = [&](std::int64_t step) {
      return a_[frame + step] == a_[frame] && b_[other + step] == a_[frame];
    };
    return both_change(frame, other) || (lasts(0) && lasts(1) && lasts(2));
  }

  bool present_delay_resumes(std::int64_t frame);
  bool passes(const Trial& trial, std::int64_t frame, std::int64_t delay) const;
  std::optional<std::int64_t> better_delay(std::int64_t frame);
  void change_delay(std::int64_t frame, std::int64_t delay);
  void follow(std::int64_t frame);

  const FrameColumn& a_;
  const FrameColumn& b_;
  const Offsets& feed_;
  std::optional<ChangeIndex> index_;
  std::int64_t delay_ = 0;
  // The last frames that agreed. Nothing is matched across them.
  std::int64_t last_in_a_ = -1;
  std::int64_t last_in_b_ = -1;
  // What present_delay_resumes() found, which holds up to that frame.
  std::int64_t looked_until_ = -1;
  bool resumes_ = false;
};

// Whether `b` matches at the present delay once its values resume. If so, the unmatched frames were
// lost and not moved.
bool Follower::present_delay_resumes(std::int64_t frame) {
  if (frame <= looked_until_) return resumes_;
  resumes_ = false;
  int tries = 0;
  for (looked_until_ = frame; looked_until_ < a_.end() && tries < kFarTrial.changes && !resumes_;
       ++looked_until_) {
    const std::int64_t other = in_b(looked_until_, delay_);
    if (!b_.changes_at(other)) continue;
    ++tries;
    resumes_ = both_change(looked_until_, other);
  }
  return resumes_;
}

bool Follower::passes(const Trial& trial, std::int64_t frame, std::int64_t delay) const {
  int changes = 0;
  int with_new = 0;
  int with_old = 0;
  for (std::int64_t next = frame; next < frame + trial.frames && changes < trial.changes; ++next) {
    if (!a_.changes_at(next)) continue;
    if (in_b(next, delay) >= b_.end()) break;
    ++changes;
    with_new += both_change(next, in_b(next, delay)) ? 1 : 0;
    const bool old = both_change(next, in_b(next, delay_));
    // Each cue may have its own delay, so a later cue that matches at the old delay ends the trial
    // without counting against the new one.
    if (old && next > frame + kConvincingChanges && with_new == changes - 1 && with_old == 0)
      return with_new >= trial.least;
    with_old += old ? 1 : 0;
  }
  return with_new >= trial.least && 4 * with_new >= 3 * changes && 2 * with_old <= with_new;
}

std::optional<std::int64_t> Follower::better_delay(std::int64_t frame) {
  if (!index_) index_.emplace(b_);
  const std::int64_t expected = in_b(frame, delay_);
  std::optional<std::int64_t> best;
  index_->near(a_[frame], expected, kTriesEachSide, [&](std::int64_t other, std::size_t) {
    const std::int64_t step = other - expected;
    // In content that repeats, an equal value in `b` may already match another frame of `a`.
    if (other <= last_in_b_ || agree(frame + step, other)) return;
    if (best && std::abs(step) >= std::abs(*best - delay_)) return;
    const bool is_near = std::abs(step) <= kNearFrames && expected >= 0;
    if (!is_near && present_delay_resumes(frame)) return;
    if (passes(is_near ? kNearTrial : kFarTrial, frame, delay_ + step)) best = delay_ + step;
  });
  return best;
}

// The new delay starts at the earliest unmatched frame that it matches and the old delay does not.
void Follower::change_delay(std::int64_t frame, std::int64_t delay) {
  std::int64_t first = frame;
  for (std::int64_t back = frame - 1; back > last_in_a_; --back) {
    if (in_b(back, delay) <= last_in_b_ || a_[back] != b_[in_b(back, delay)]) break;
    if (a_[back] != b_[in_b(back, delay_)]) first = back;
  }
  if (last_in_a_ < 0) {
    delays = Offsets(delay);
  } else {
    delays.stretches.push_back({first, delay});
  }
  delay_ = delay;
  looked_until_ = -1;
}

void Follower::follow(std::int64_t frame) {
  if (!agree(frame, in_b(frame, delay_))) {
    const std::optional<std::int64_t> delay = better_delay(frame);
    if (!delay) return;
    change_delay(frame, *delay);
  }
  last_in_a_ = frame;
  last_in_b_ = in_b(frame, delay_);
  changes_agreed += both_change(frame, last_in_b_) ? 1 : 0;
}

}  // namespace

std::int64_t Offsets::at(std::int64_t frame) const {
  if (stretches.size() == 1) return stretches[0].offset;
  return std::prev(std::ranges::upper_bound(stretches.begin() + 1, stretches.end(), frame, {},
                                            &Stretch::first))
      ->offset;
}

std::optional<ColumnMatch> line_up(const FrameColumn& a, const FrameColumn& b) {
  const std::int64_t in_a = count_changes(a, 0, a.end());
  const std::int64_t in_b = count_changes(b, 0, b.end());
  const std::optional<std::int64_t> elected =
      in_a <= in_b ? elect_offset(a, in_a, b) : elect_offset(b, in_b, a);
  if (!elected) return std::nullopt;
  const std::int64_t usual = in_a <= in_b ? *elected : -*elected;

  const Offsets start(usual);
  const Follower follower(a, b, start);
  ColumnMatch match{follower.delays, usual, follower.changes_agreed};
  for (Offsets::Stretch& stretch : match.offsets.stretches) stretch.offset += usual;
  const std::int64_t first = match.offsets.stretches.front().offset;
  const std::int64_t last = match.offsets.stretches.back().offset;
  const std::int64_t in_overlap =
      std::min(count_changes(a, -first, b.end() - last), count_changes(b, first, a.end() + last));
  const std::int64_t enough = std::min(kConvincingChanges, (std::min(in_a, in_b) + 1) / 2);
  if (match.changes < enough || 4 * match.changes < in_overlap) return std::nullopt;
  return match;
}

Offsets delays_of(const FrameColumn& a, const FrameColumn& b, const Offsets& feed) {
  return Follower(a, b, feed).delays;
}

}  // namespace sdianc
