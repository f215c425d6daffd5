// Compares teletext line by line, as a change of form packs and paces the lines anew.
#include <ranges>
#include <unordered_map>

#include "inspect/compare/comparison.hpp"
#include "service/roles.hpp"

namespace sdianc {
namespace {

using TeletextRecord = std::deque<TeletextLine>;

constexpr Time kPacingSlack = 500 * kMillisecond;
constexpr std::size_t kLinesToLineUp = 100'000;

// The first frame of each line near the start.
std::unordered_map<std::uint32_t, std::int64_t> first_frames(const TeletextRecord& lines) {
  std::unordered_map<std::uint32_t, std::int64_t> frames;
  for (const TeletextLine& line : lines | std::views::take(kLinesToLineUp))
    frames.emplace(line.hash, line.frame);
  return frames;
}

// One that most of the lines agree on.
std::optional<std::int64_t> offset_by_lines(const TeletextRecord& a, const TeletextRecord& b,
                                            std::int64_t slack) {
  constexpr std::ptrdiff_t kFewest = 3;
  const auto in_b = first_frames(b);
  std::vector<std::int64_t> offsets;
  for (const auto& [hash, frame] : first_frames(a)) {
    if (const auto other = in_b.find(hash); other != in_b.end())
      offsets.push_back(other->second - frame);
  }
  if (offsets.empty()) return std::nullopt;
  std::ranges::sort(offsets);
  const std::int64_t median = offsets[offsets.size() / 2];
  const auto near = std::ranges::count_if(
      offsets, [&](std::int64_t each) { return std::abs(each - median) <= slack; });
  return near >= kFewest && 2 * near > std::ssize(offsets) ? std::optional(median) : std::nullopt;
}

// Those of `own` that `other` has nowhere near, but for any that it may have beyond its ends. Both
// are in the first stream's frames.
void add_lacking(Difference::Kind kind, const TeletextRecord& own, const TeletextRecord& other,
                 std::int64_t slack, Comparison& result) {
  Difference difference{kind, Op47::kId};
  auto near = other.begin();
  for (const TeletextLine& line : own) {
    const std::int64_t frame = line.frame;
    near = std::find_if(near, other.end(),
                        [&](const TeletextLine& each) { return each.frame >= frame - slack; });
    const auto like = std::find_if(near, other.end(), [&](const TeletextLine& each) {
      return each.hash == line.hash || each.frame > frame + slack;
    });
    if (like != other.end() && like->frame <= frame + slack) {
      ++result.agreed;
    } else if (const std::int64_t last = difference.runs.empty() ? -2 : difference.runs.back().last;
               frame > last && frame >= result.begin[0] + slack && frame < result.end[0] - slack) {
      difference.add({frame, frame, 1}, frame == last + 1);
    }
  }
  if (difference.count > 0) result.differences.push_back(std::move(difference));
}

}  // namespace

void compare_teletext(const FeedRecord& a, const FeedRecord& b, Comparison& result) {
  if (a.teletext.empty() || b.teletext.empty()) return;
  const std::int64_t slack = a.frame_at(kPacingSlack);
  const auto is_teletext = [](const Difference& each) { return may_hold_teletext(each.id); };
  if (result.basis == Comparison::Basis::None) {
    const std::optional<std::int64_t> offset = offset_by_lines(a.teletext, b.teletext, slack);
    if (!offset) return;
    result.basis = Comparison::Basis::Content;
    result.by_meaning = true;
    result.offsets = Offsets(*offset);
    result.find_overlap(a, b);
  } else if (std::ranges::none_of(result.differences, [&](const Difference& each) {
               return is_teletext(each) && each.kind != Difference::Kind::Moved;
             })) {
    return;
  }
  std::erase_if(result.differences, is_teletext);
  std::erase_if(result.not_compared, may_hold_teletext);
  TeletextRecord of_b;
  std::int64_t frame = 0;
  for (const TeletextLine& line : b.teletext) {
    while (frame + result.offsets.at(frame) < line.frame) ++frame;
    of_b.push_back({static_cast<std::uint32_t>(frame), line.hash});
  }
  add_lacking(Difference::Kind::Lost, a.teletext, of_b, slack, result);
  add_lacking(Difference::Kind::Added, of_b, a.teletext, slack, result);
}

}  // namespace sdianc
