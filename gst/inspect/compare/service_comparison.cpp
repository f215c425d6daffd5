#include "inspect/compare/service_comparison.hpp"

#include <fmt/format.h>

#include "sdianc/captions.hpp"

namespace sdianc {
namespace {

using Kind = Difference::Kind;

constexpr std::size_t kMaxDetails = 32;
// A run goes on over this many frames in which neither has the service.
constexpr std::int64_t kLongestPause = 4;
constexpr std::string_view kBlanked = "padding in place of captions";

std::string place_text(const Location& at, bool with_offset) {
  std::string text = fmt::format("line {}", at.line);
  if (at.channel == Channel::Chroma) text += " chroma";
  if (with_offset && at.has_offset()) text += fmt::format(" offset {}", at.offset);
  if (with_offset && !at.has_offset()) text += " HANC";
  return text;
}

// Empty unless both know the place, and it differs.
std::string move_text(const Location& from, const Location& to) {
  if (!from.has_line() || !to.has_line()) return "";
  const bool shifted = from.has_offset() && to.has_offset() && from.offset != to.offset;
  if (from.line == to.line && from.channel == to.channel && !shifted) return "";
  return fmt::format("from {} to {}", place_text(from, shifted), place_text(to, shifted));
}

bool has_lines(std::span<const Location> places) {
  return !places.empty() && std::ranges::all_of(places, &Location::has_line);
}

const ServiceRecord& service_of(const FeedRecord& feed, Id id) {
  static const ServiceRecord kAbsent;
  const auto service = feed.services.find(id);
  return service != feed.services.end() ? service->second : kAbsent;
}

// The frames that a capture's own start or end may have cut into, `end` being the first at its end.
struct Whole {
  Whole(const FeedRecord& feed, bool starts_later, bool ends_sooner)
      : end(feed.frames - (ends_sooner ? 1 : 0)) {
    // In a transport stream, packets may have gone by up to a second before their pictures.
    if (starts_later)
      begin = std::min(feed.first_with_packets.value_or(0), feed.frame_at(kSecond)) + 1;
    begin = std::max(begin, feed.first_key_frame);
  }
  bool has(std::int64_t frame) const { return frame >= begin && frame < end; }

  std::int64_t begin = 0;
  std::int64_t end;
};

// Frames of the first stream that have one offset and one delay.
struct Stretch {
  std::int64_t first;
  std::int64_t end;
  std::int64_t offset;
  std::int64_t delay;
  // The frames of the second stream from these on belong to later stretches.
  std::int64_t feed_limit = INT64_MAX;
  std::int64_t limit = INT64_MAX;
};

std::vector<Stretch> stretches_of(const Offsets& feed, const Offsets& delays, std::int64_t frames) {
  std::vector<std::int64_t> firsts;
  for (const Offsets* each : {&feed, &delays}) {
    for (const Offsets::Stretch& stretch : each->stretches) firsts.push_back(stretch.first);
  }
  std::ranges::sort(firsts);
  firsts.erase(std::ranges::unique(firsts).begin(), firsts.end());
  std::vector<Stretch> all;
  all.reserve(firsts.size());
  for (const std::int64_t first : firsts)
    all.push_back({first, frames, feed.at(first), delays.at(first)});
  for (std::size_t i = all.size() - 1; i > 0; --i) {
    const Stretch& next = all[i];
    all[i - 1].end = next.first;
    all[i - 1].feed_limit = std::min(next.feed_limit, next.first + next.offset);
    all[i - 1].limit = std::min(next.limit, next.first + next.offset + next.delay);
  }
  return all;
}

// A delay stretches or shortens a state that lasts, and so loses nothing.
bool outlasts_frame(const FrameColumn& column, std::int64_t frame) {
  return column[frame] == column[frame - 1] || column[frame] == column[frame + 1];
}

class ServiceComparison {
 public:
  ServiceComparison(Id id, const FeedRecord& a, const FeedRecord& b, const Offsets& feed)
      : id_(id),
        feed_a_(a),
        feed_b_(b),
        a_(service_of(a, id)),
        b_(service_of(b, id)),
        whole_a_(a, feed.at(0) > 0, a.frames + feed.at(a.frames) < b.frames),
        whole_b_(b, feed.at(0) < 0, a.frames + feed.at(a.frames) > b.frames) {}

  void compare(const std::vector<Stretch>& stretches, Comparison& result);

 private:
  struct Open {
    Difference difference;
    std::int64_t through = -2;  // The last frame that did not end its run.
  };

  Open* find(Kind kind, std::string_view detail);
  void note(Kind kind, std::string_view detail, std::int64_t frame, std::uint64_t count = 1);
  // The frame shows no difference, but does not end a run of it either.
  bool keep_open(Kind kind, std::string_view detail, std::int64_t frame);
  void note_skipped(std::int64_t begin, std::int64_t end, std::int64_t frame, bool by_delay);
  void compare_frame(std::int64_t frame, std::int64_t other, std::int64_t delay);
  void compare_words(std::int64_t frame, std::int64_t other);
  void compare_places(std::int64_t frame, std::int64_t other);

  Id id_;
  const FeedRecord& feed_a_;
  const FeedRecord& feed_b_;
  const ServiceRecord& a_;
  const ServiceRecord& b_;
  Whole whole_a_;
  Whole whole_b_;
  std::vector<Open> open_;
  std::int64_t last_present_ = -1;
  std::uint64_t agreed_ = 0;
  // Kept from frame to frame, as they seldom change.
  std::string delay_text_;
  std::pair<std::uint32_t, std::uint32_t> layouts_;
  std::string move_text_;
};

ServiceComparison::Open* ServiceComparison::find(Kind kind, std::string_view detail) {
  const auto open = std::ranges::find_if(open_, [&](const Open& each) {
    return each.difference.kind == kind && each.difference.detail == detail;
  });
  return open != open_.end() ? &*open : nullptr;
}

void ServiceComparison::note(Kind kind, std::string_view detail, std::int64_t frame,
                             std::uint64_t count) {
  Open* open = find(kind, detail);
  if (open == nullptr && open_.size() >= kMaxDetails) open = find(kind, detail = "in other ways");
  if (open == nullptr) open = &open_.emplace_back(Open{{kind, id_, std::string(detail)}});
  const std::int64_t pause = frame - open->through - 1;
  open->difference.add({frame, frame, count},
                       pause <= 0 || (pause <= kLongestPause && last_present_ <= open->through));
  open->through = frame;
}

bool ServiceComparison::keep_open(Kind kind, std::string_view detail, std::int64_t frame) {
  Open* open = find(kind, detail);
  if (open == nullptr || open->through != frame - 1) return false;
  open->through = frame;
  return true;
}

void ServiceComparison::note_skipped(std::int64_t begin, std::int64_t end, std::int64_t frame,
                                     bool by_delay) {
  std::uint64_t count = 0;
  for (std::int64_t other = begin; other < std::min(end, b_.content.end()); ++other)
    count += b_.content[other] != 0 && !(by_delay && outlasts_frame(b_.content, other)) ? 1 : 0;
  if (count > 0) note(Kind::Added, by_delay ? "" : "with frames that A lacks", frame, count);
}

void ServiceComparison::compare_words(std::int64_t frame, std::int64_t other) {
  const std::size_t in_a = a_.packets_in(frame);
  const std::size_t in_b = b_.packets_in(other);
  if (in_b < in_a) {
    if (whole_b_.has(other))
      note(Kind::Lost, in_b == 0 ? "" : "some of the frame's packets", frame);
  } else if (in_b > in_a) {
    if (whole_a_.has(frame)) note(Kind::Added, in_a == 0 ? "" : "more packets in the frame", frame);
  } else if (id_ != Cdp::kId) {
    note(Kind::Changed, "", frame);
  } else if (feed_a_.caption_data[frame] != feed_b_.caption_data[other]) {
    note(Kind::Changed, feed_b_.caption_data[other] == 0 ? kBlanked : "", frame);
  } else if (feed_a_.caption_data[frame] == 0 && keep_open(Kind::Changed, kBlanked, frame)) {
    note(Kind::Changed, kBlanked, frame);
  } else {
    note(Kind::Changed, "counters or padding, not the caption data", frame);
  }
}

void ServiceComparison::compare_places(std::int64_t frame, std::int64_t other) {
  const auto from = a_.places_in(frame);
  const auto to = b_.places_in(other);
  if (const std::pair layouts(a_.layout[frame], b_.layout[other]); layouts != layouts_) {
    layouts_ = layouts;
    move_text_.clear();
    // Packets that keep their places are no part of the move, though their rank may change.
    std::vector<Location> arrived(to.begin(), to.end());
    std::vector<Location> left;
    for (const Location& at : from) {
      const auto stayed = std::ranges::find_if(arrived, [&](const Location& each) {
        return each.has_line() && at.has_line() && move_text(at, each).empty();
      });
      if (stayed == arrived.end()) left.push_back(at);
      if (stayed != arrived.end()) arrived.erase(stayed);
    }
    for (std::size_t i = 0; i < std::min(left.size(), arrived.size()) && move_text_.empty(); ++i)
      move_text_ = move_text(left[i], arrived[i]);
  }
  if (!move_text_.empty()) {
    note(Kind::Moved, move_text_, frame);
  } else if (a_.words_in(frame) == b_.words_in(other) && a_.content[frame] != b_.content[other] &&
             has_lines(from) && has_lines(to)) {
    note(Kind::Moved, "its packets have changed places", frame);
  }
}

void ServiceComparison::compare_frame(std::int64_t frame, std::int64_t other, std::int64_t delay) {
  const std::uint32_t words = a_.words_in(frame);
  if (words == 0 && b_.content[other] == 0) return;
  if (words != b_.words_in(other) || a_.packets_in(frame) != b_.packets_in(other)) {
    compare_words(frame, other);
    if (a_.packets_in(frame) == b_.packets_in(other)) compare_places(frame, other);
  } else {
    agreed_ += a_.content.changes_at(frame) ? 1 : 0;
    if (id_ == Cdp::kId && feed_a_.caption_data[frame] == 0)
      keep_open(Kind::Changed, kBlanked, frame);
    compare_places(frame, other);
  }
  if (delay != 0 && words != 0 && b_.content[other] != 0) {
    if (words != b_.words_in(other - delay)) {
      note(Kind::Moved, delay_text_, frame);
    } else {
      keep_open(Kind::Moved, delay_text_, frame);
    }
  }
  last_present_ = frame;
}

void ServiceComparison::compare(const std::vector<Stretch>& stretches, Comparison& result) {
  const Stretch* before = nullptr;
  for (const Stretch& stretch : stretches) {
    const std::int64_t shift = stretch.offset + stretch.delay;
    delay_text_ = fmt::format("{} frame{} {}", std::abs(stretch.delay),
                              std::abs(stretch.delay) == 1 ? "" : "s",
                              stretch.delay < 0 ? "earlier" : "later");
    if (before != nullptr) {
      note_skipped(stretch.first + before->offset + before->delay,
                   std::min(stretch.first + shift, stretch.limit), stretch.first,
                   stretch.offset <= before->offset);
    }
    before = &stretch;
    for (std::int64_t frame = stretch.first; frame < stretch.end; ++frame) {
      const std::int64_t other = frame + shift;
      const bool frame_is_gone = frame + stretch.offset >= stretch.feed_limit;
      if (other < stretch.limit) {
        if (other >= 0 && other < feed_b_.frames) compare_frame(frame, other, stretch.delay);
      } else if (a_.content[frame] != 0 && (frame_is_gone || !outlasts_frame(a_.content, frame))) {
        note(Kind::Lost, frame_is_gone ? "with frames that B lacks" : "", frame);
        last_present_ = frame;
      }
    }
  }
  std::ranges::stable_sort(open_, {}, [](const Open& open) { return open.difference.kind; });
  for (Open& open : open_) result.differences.push_back(std::move(open.difference));
  result.agreed += agreed_;
}

// Counters that were made anew can agree by chance where there is only padding.
Offsets likelier_for_captions(Offsets by_packets, const FrameColumn& a, const FrameColumn& b,
                              const Offsets& feed) {
  Offsets by_data = delays_of(a, b, feed);
  std::int64_t lead = 0;
  for (std::int64_t frame = 0; frame < a.end(); ++frame) {
    if (a[frame] == 0) continue;
    const std::int64_t other = frame + feed.at(frame);
    lead += (a[frame] == b[other + by_data.at(frame)] ? 1 : 0) -
            (a[frame] == b[other + by_packets.at(frame)] ? 1 : 0);
  }
  return lead > 0 ? std::move(by_data) : std::move(by_packets);
}

}  // namespace

void compare_service(Id id, const FeedRecord& a, const FeedRecord& b, const Offsets& feed,
                     Comparison& result) {
  Offsets delays = delays_of(service_of(a, id).content, service_of(b, id).content, feed);
  if (id == Cdp::kId)
    delays = likelier_for_captions(std::move(delays), a.caption_data, b.caption_data, feed);
  const std::pair before(result.differences.size(), result.agreed);
  ServiceComparison(id, a, b, feed).compare(stretches_of(feed, delays, a.frames), result);
  // If a delay was found but no frame differs, compare again without it: it may hide a state that
  // begins or ends sooner.
  if (result.differences.size() > before.first ||
      std::ranges::all_of(delays.stretches, [](const auto& each) { return each.offset == 0; }))
    return;
  result.agreed = before.second;
  ServiceComparison(id, a, b, feed).compare(stretches_of(feed, Offsets(), a.frames), result);
}

}  // namespace sdianc
