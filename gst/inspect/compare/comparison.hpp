// What one stream has lost, added, changed or moved against another.
#pragma once

#include <set>

#include "inspect/compare/feed_record.hpp"
#include "inspect/compare/line_up.hpp"

namespace sdianc {

// One way in which one service differs, with all the frames where it does.
struct Difference {
  static constexpr std::size_t kMaxRuns = 10000;

  enum class Kind : std::uint8_t { Lost, Added, Changed, Moved };

  // Frames of the first stream, both included.
  struct Run {
    std::int64_t first = 0;
    std::int64_t last = 0;
    std::uint64_t count = 0;  // Of the frames that differ, or of the captions or cues.
    std::string text;         // Of the first caption or cue.
  };

  // Past kMaxRuns, the last run takes all the rest.
  void add(Run run, bool goes_on) {
    count += run.count;
    if (runs.empty() || (!goes_on && runs.size() < kMaxRuns)) {
      runs.push_back(std::move(run));
      return;
    }
    runs.back().last = run.last;
    runs.back().count += run.count;
  }

  Kind kind = Kind::Lost;
  Id id;
  std::string detail;      // "2 frames later"
  bool of_events = false;  // It counts captions or cues, and not frames.
  std::optional<TrackId> track;
  bool in_second = false;  // Its frames are the second stream's, as they are not lined up.
  std::uint64_t count = 0;
  std::vector<Run> runs;
  bool is_of_scte35 = false;
};

struct Comparison {
  // What the streams are lined up by. With None, only what one of them lacks wholly is known.
  enum class Basis : std::uint8_t { None, Start, Content, Timecode };

  bool agrees() const { return basis != Basis::None && differences.empty(); }

  // Sets `begin` and `end` by `offsets`.
  void find_overlap(const FeedRecord& a, const FeedRecord& b) {
    const std::int64_t first = offsets.at(0);
    const std::int64_t last = offsets.at(a.frames);
    begin = {std::max<std::int64_t>(-first, 0), std::max<std::int64_t>(first, 0)};
    end = {std::min(a.frames, b.frames - last), std::min(b.frames, a.frames + last)};
  }

  Basis basis = Basis::None;
  bool by_events = false;   // Captions as text, and cues, in place of packets.
  bool by_meaning = false;  // What viewers get of each service, in place of its packets.
  // The part that both have. The ends are excluded.
  std::array<std::int64_t, 2> begin{};
  std::array<std::int64_t, 2> end{};
  std::uint64_t agreed = 0;  // How many of the changes in services, or of the events.
  std::vector<Difference> differences;
  std::vector<Id> not_compared;
  Offsets offsets{0};  // From a frame of the first stream to the second's, unless `by_events`.
};

// By packets, or by events where the rates differ or an input has no packets of its own.
Comparison compare(const FeedRecord& a, const FeedRecord& b);

// The same for some services, by what they mean. Either stream may be one for viewers.
Comparison compare_meanings(const FeedRecord& a, const FeedRecord& b,
                            const std::set<Id>& delivered);

// Compares teletext line by line, with the slack that pacing needs, in place of what `result` says
// of it. It lines the streams up, if nothing else has.
void compare_teletext(const FeedRecord& a, const FeedRecord& b, Comparison& result);

Comparison compare_events(const FeedRecord& a, const FeedRecord& b);
// Only the cues, of streams of one rate that are `lined_up` by other services, if by any.
Comparison compare_cues(const FeedRecord& a, const FeedRecord& b, const Comparison& lined_up);

}  // namespace sdianc
