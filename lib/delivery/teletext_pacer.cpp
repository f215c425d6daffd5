#include "delivery/teletext_pacer.hpp"

#include <fmt/format.h>

#include <utility>

#include "service/hamming.hpp"

namespace sdianc {
namespace {

constexpr int kFirstTeletextLine = 7;
constexpr int kLastTeletextLine = 22;
// EN 300 706 7.1.2: later packets belong to no page.
constexpr int kLastRowOfPage = 28;

// They keep their own lines if those are legal in this field.
void give_lines(TeletextLines& lines, bool is_first) {
  int last = kFirstTeletextLine - 1;
  const bool are_legal = std::ranges::all_of(lines, [&](const Op47::Line& each) {
    return each.first_field == is_first && each.line > std::exchange(last, each.line) &&
           each.line <= kLastTeletextLine;
  });
  int next = std::max(kLastTeletextLine - static_cast<int>(lines.size()), kFirstTeletextLine);
  for (Op47::Line& each : lines) {
    each.first_field = is_first;
    if (!are_legal) each.line = next++;
  }
}

}  // namespace

void TeletextPacer::add(std::span<const Op47::Line> lines) {
  std::optional<bool> field;
  for (const Op47::Line& line : lines) {
    if (std::exchange(field, line.first_field) != line.first_field) ++fields_;
    const auto address = read_teletext_address(line.bytes[0], line.bytes[1]);
    const bool is_of_page = address && address->row <= kLastRowOfPage;
    Waiting next{line,
                 frames_,
                 fields_,
                 0,
                 is_of_page ? address->magazine : 0,
                 is_of_page && address->row == 0,
                 false};
    Magazine& magazine = magazines_.at(next.magazine);
    next.is_of_subtitles = magazine.has_subtitles;
    if (next.is_header || !is_of_page) magazine = {++pages_, subtitle_page_of(line).has_value()};
    next.page = magazine.page;
    next.is_of_subtitles = next.is_of_subtitles || magazine.has_subtitles;
    magazine.is_dropped ? void(++dropped_) : waiting_.push_back(next);
  }
}

// Whole pages go, the oldest first.
void TeletextPacer::make_room(Findings& findings) {
  const auto is_too_long = [this] {
    return waiting_.size() > kMostWaiting ||
           std::any_of(waiting_.begin() +
                           std::min<std::ptrdiff_t>(std::ssize(waiting_), kMostBeforeSubtitles),
                       waiting_.end(), [](const Waiting& each) { return each.is_of_subtitles; });
  };
  while (is_too_long()) {
    auto oldest = std::ranges::find(waiting_, false, &Waiting::is_of_subtitles);
    if (oldest == waiting_.end() && waiting_.size() <= kMostWaiting) break;
    const Waiting first = oldest != waiting_.end() ? *oldest : waiting_.front();
    dropped_ += std::erase_if(waiting_, [&](const Waiting& each) {
      return each.page == first.page && each.is_of_subtitles == first.is_of_subtitles;
    });
    if (Magazine& magazine = magazines_.at(first.magazine); magazine.page == first.page)
      magazine.is_dropped = true;
  }
  if (dropped_ > 0)
    findings.add(Rule::NoRoom, Op47::kId, "at most 16 teletext lines a field",
                 fmt::format("more, so {} are dropped", std::exchange(dropped_, 0)));
}

// A line waits for a field of its own parity, unless it is behind already.
TeletextLines TeletextPacer::next_field(bool is_first) {
  TeletextLines lines;
  std::uint64_t field = 0;
  // Sets of magazines with a header in this field: of an earlier field of the source, and of any.
  unsigned erasing = 0;
  unsigned headers = 0;
  for (; !waiting_.empty() && lines.size() < kLinesOfField; waiting_.pop_front()) {
    const Waiting& next = waiting_.front();
    const bool is_new_field = std::exchange(field, next.field) != next.field;
    const bool is_behind = next.frame + 1 < frames_;
    if (!is_behind && (next.line.first_field != is_first || (is_new_field && !lines.empty())))
      break;
    if (is_new_field) erasing = headers;
    // A decoder needs a field's time to erase a page.
    if (!next.is_header && bit(erasing, next.magazine)) break;
    headers |= bit_if(next.is_header, next.magazine);
    lines.push_back(next.line);
  }
  give_lines(lines, is_first);
  return lines;
}

std::array<TeletextLines, 2> TeletextPacer::next_frame(bool has_two_fields, Findings& findings) {
  make_room(findings);
  std::array<TeletextLines, 2> fields;
  fields[0] = next_field(has_two_fields || waiting_.empty() || waiting_.front().line.first_field);
  if (has_two_fields) fields[1] = next_field(false);
  ++frames_;
  return fields;
}

}  // namespace sdianc
