// Compares the captions, as text, and the cues of two streams by their times.
#include <fmt/format.h>

#include <set>

#include "inspect/compare/comparison.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/op47.hpp"

namespace sdianc {
namespace {

using Kind = Difference::Kind;
using Topic = std::optional<TrackId>;

// A change of rate holds caption data back by a few frames.
constexpr Time kOnTime = 500 * kMillisecond;
constexpr Time kFurthestMove = 10 * kSecond;

struct Item {
  Time due() const { return event->time + event->pre_roll; }
  std::pair<Topic, std::size_t> key() const { return {event->track, event->hash}; }

  const FeedEvent* event;
  Time offset = 0;  // From the first stream's time to the second's, around here.
  bool matched = false;
  std::optional<Time> late;
};
using Items = std::vector<Item>;
using Index = std::map<std::pair<Topic, std::size_t>, std::multimap<Time, Item*>>;

Items items_of(const FeedRecord& feed, bool line21_only, bool cues_only) {
  Items items;
  for (const FeedEvent& event : feed.events) {
    if (cues_only && event.track) continue;
    if (!line21_only || (event.track && *event.track <= TrackId::channel(2)))
      items.push_back({&event});
  }
  return items;
}

Index index_of(Items& items) {
  Index index;
  for (Item& item : items) index[item.key()].emplace(item.due(), &item);
  return index;
}

// Near the start, since the rates may drift apart. Events that come only once are the surest.
std::optional<Time> offset_by_content(Items& a, const Index& in_b) {
  const Index in_a = index_of(a);
  for (const bool only_once : {true, false}) {
    std::vector<Time> offsets;
    for (const Item& item : a) {
      const auto& own = in_a.at(item.key());
      const auto other = in_b.find(item.key());
      if (other == in_b.end() || own.begin()->second != &item) continue;
      if (!only_once || own.size() + other->second.size() == 2)
        offsets.push_back(other->second.begin()->first - item.due());
    }
    const auto pair = std::ranges::adjacent_find(
        offsets, [](Time one, Time next) { return std::abs(one - next) <= kOnTime; });
    if (pair != offsets.end()) return *pair;
    // A single matching caption may be chance, so it counts only if a feed has at most three
    // distinct events.
    if (!offsets.empty() && !only_once && std::min(in_a.size(), in_b.size()) <= 3)
      return offsets[0];
  }
  return std::nullopt;
}

std::optional<Time> offset_by_timecode(const FeedRecord& a, const FeedRecord& b) {
  const auto starts_second = [](const FeedRecord& feed, std::int64_t frame) {
    return feed.timecode[frame] != 0 && feed.timecode[frame - 1] != 0 &&
           feed.second_of(frame) != feed.second_of(frame - 1);
  };
  std::map<int, Time> in_b;
  for (std::int64_t frame = 0; frame < b.timecode.end(); ++frame) {
    if (starts_second(b, frame)) in_b.emplace(*b.second_of(frame), b.time_of(frame));
  }
  for (std::int64_t frame = 0; frame < a.timecode.end(); ++frame) {
    if (!starts_second(a, frame)) continue;
    if (const auto same = in_b.find(*a.second_of(frame)); same != in_b.end())
      return same->second - a.time_of(frame);
  }
  return std::nullopt;
}

// Takes the like event that is nearest to `due` out of the index, and returns how late it is.
std::optional<Time> take_nearest(Index& index, const Item& item, Time due, Time tolerance) {
  const auto likes = index.find(item.key());
  if (likes == index.end() || likes->second.empty()) return std::nullopt;
  auto& times = likes->second;
  auto nearest = times.lower_bound(due);
  if (nearest == times.end() ||
      (nearest != times.begin() && due - std::prev(nearest)->first < nearest->first - due))
    --nearest;
  const Time late = nearest->first - due;
  if (std::abs(late) > tolerance) return std::nullopt;
  nearest->second->matched = true;
  times.erase(nearest);
  return late;
}

Id carrier_of(const Topic& track, const FeedRecord& feed) {
  if (!track) return scte104::kId;
  const auto ids = track->is_page() ? std::vector{Op47::kId, kMultipacketId, kVbiDataId}
                                    : std::vector{Cdp::kId, Cea608::kId};
  const auto id = std::ranges::find_if(ids, [&](Id each) { return feed.services.contains(each); });
  return id != ids.end() ? *id : ids[0];
}

class EventComparison {
 public:
  EventComparison(const FeedRecord& a, const FeedRecord& b, const Comparison* lined_up)
      : a_(a),
        b_(b),
        lined_up_(lined_up),
        line21_only_(std::max(a.keeps, b.keeps) == FeedRecord::Keeps::Line21Text),
        of_a_(items_of(a, line21_only_, lined_up != nullptr)),
        of_b_(items_of(b, line21_only_, lined_up != nullptr)) {}

  Comparison compare();

 private:
  // An event in the first stream's time, with its like in time if that has other text.
  struct Entry {
    Time time;
    const Item* of_a;
    const Item* of_b;
  };

  // The frames are paired already, so a splice has to be on the same one.
  bool is_exact() const {
    return lined_up_ != nullptr && lined_up_->basis >= Comparison::Basis::Content;
  }
  Time exact_offset_at(Time time) const {
    return a_.time_of(lined_up_->offsets.at(a_.frame_at(time)));
  }
  void match(Time offset, Index& in_b);
  std::vector<Entry> entries_of(const Topic& topic) const;
  bool is_cut(const Entry& entry, int& since_start) const;
  void report(const Topic& topic, const std::vector<Entry>& entries);
  void list_not_compared();

  const FeedRecord& a_;
  const FeedRecord& b_;
  const Comparison* lined_up_;  // With this, only cues are compared.
  bool line21_only_;
  Items of_a_;
  Items of_b_;
  // What both have, in the first stream's time.
  Time begin_ = INT64_MIN;
  Time end_ = INT64_MAX;
  bool starts_differ_ = false;
  Comparison result_{.by_events = true};
};

void EventComparison::match(Time offset, Index& in_b) {
  begin_ = std::max<Time>(-offset, 0);
  starts_differ_ = std::abs(offset) > kOnTime;
  result_.begin = {a_.frame_at(begin_), b_.frame_at(begin_ + offset)};
  auto unplaced = of_b_.begin();
  for (Item& item : of_a_) {
    if (is_exact()) offset = exact_offset_at(item.due());
    for (; unplaced != of_b_.end() && unplaced->event->time <= item.event->time + offset;
         ++unplaced)
      unplaced->offset = offset;
    item.offset = offset;
    const std::optional<Time> late =
        take_nearest(in_b, item, item.due() + offset,
                     is_exact() && item.event->pre_roll > 0 ? a_.time_of(1) * 3 / 4 : kOnTime);
    item.matched = late.has_value();
    // It follows a drift, as from 24 to 25 frames a second, but not the jitter of one caption.
    offset += late.value_or(0) / 2;
  }
  for (; unplaced != of_b_.end(); ++unplaced) unplaced->offset = offset;
  for (Item& item : of_a_) {
    if (!item.matched)
      item.late = take_nearest(in_b, item, item.due() + item.offset, kFurthestMove);
  }
  end_ = std::min(a_.time_of(a_.frames), b_.time_of(b_.frames) - offset);
  result_.end = {a_.frame_at(end_), std::min(b_.frames, b_.frame_at(end_ + offset))};
}

std::vector<EventComparison::Entry> EventComparison::entries_of(const Topic& topic) const {
  std::vector<Entry> apart;
  for (const Item& item : of_a_) {
    if (item.event->track == topic) apart.push_back({item.event->time, &item, nullptr});
  }
  for (const Item& item : of_b_) {
    if (item.event->track == topic && !item.matched)
      apart.push_back({item.event->time - item.offset, nullptr, &item});
  }
  std::ranges::stable_sort(apart, {}, &Entry::time);
  const auto is_lost = [](const Entry& each) {
    return each.of_b == nullptr && !each.of_a->matched && !each.of_a->late;
  };
  std::vector<Entry> entries;
  for (const Entry& entry : apart) {
    Entry* last =
        entries.empty() || entry.time - entries.back().time > kOnTime ? nullptr : &entries.back();
    if (last != nullptr && is_lost(*last) && entry.of_a == nullptr) {
      last->of_b = entry.of_b;
    } else if (last != nullptr && last->of_a == nullptr && is_lost(entry)) {
      *last = {entry.time, entry.of_a, last->of_b};
    } else {
      entries.push_back(entry);
    }
  }
  return entries;
}

// Whether a capture's own start or end explains why the event differs.
bool EventComparison::is_cut(const Entry& entry, int& since_start) const {
  if (result_.basis == Comparison::Basis::None) return false;
  if (entry.time < begin_ + (starts_differ_ ? kOnTime : -kOnTime) || entry.time > end_ - kOnTime)
    return true;
  const FeedEvent& event = *(entry.of_a != nullptr ? entry.of_a : entry.of_b)->event;
  if (!event.track) return false;
  // The first caption was sent, at least in part, before it showed.
  if (since_start++ == 0 && starts_differ_ && entry.time < begin_ + kFurthestMove) return true;
  if (entry.of_a == nullptr || entry.of_b == nullptr || entry.time < end_ - kFurthestMove)
    return false;
  const std::string& other = entry.of_b->event->text;
  return event.text.starts_with(other) || other.starts_with(event.text);
}

void EventComparison::report(const Topic& topic, const std::vector<Entry>& entries) {
  std::map<Kind, Difference> differences;
  std::optional<Kind> last_kind;
  int since_start = 0;
  for (const auto& entry : entries) {
    const auto& [time, of_a, of_b] = entry;
    const bool cut = is_cut(entry, since_start);
    const bool agrees = of_a != nullptr && of_a->matched;
    result_.agreed += agrees ? 1 : 0;
    if (cut || agrees) {
      last_kind.reset();
      continue;
    }
    Kind kind = of_a == nullptr ? Kind::Added : of_b == nullptr ? Kind::Lost : Kind::Changed;
    std::string text = fmt::format("\"{}\"", (of_a != nullptr ? of_a : of_b)->event->text);
    if (kind == Kind::Changed) text += fmt::format(" to \"{}\"", of_b->event->text);
    if (of_a != nullptr && of_a->late) {
      kind = Kind::Moved;
      text += fmt::format(", {:.{}f} s {}", static_cast<double>(std::abs(*of_a->late)) / kSecond,
                          std::abs(*of_a->late) < kOnTime ? 2 : 1,
                          *of_a->late < 0 ? "earlier" : "later");
    }
    std::ranges::replace(text, '\n', ' ');
    const Id id = carrier_of(topic, kind == Kind::Added ? b_ : a_);
    const bool in_second = kind == Kind::Added && result_.basis == Comparison::Basis::None;
    const std::int64_t frame = (in_second ? b_ : a_).frame_at(std::max<Time>(time, 0));
    differences.try_emplace(kind, Difference{kind, id, "", true, topic, in_second})
        .first->second.add({frame, frame, 1, std::move(text)}, topic && last_kind == kind);
    last_kind = kind;
  }
  for (auto& [kind, difference] : differences) result_.differences.push_back(std::move(difference));
}

void EventComparison::list_not_compared() {
  std::set<Id> ids;
  for (const FeedRecord* feed : {&a_, &b_}) {
    for (const auto& [id, service] : feed->services) ids.insert(id);
  }
  for (const Id id : {Cdp::kId, Cea608::kId}) ids.erase(id);
  for (const Id id : {Op47::kId, kMultipacketId, kVbiDataId, scte104::kId}) {
    if (!line21_only_) ids.erase(id);
  }
  result_.not_compared = {ids.begin(), ids.end()};
}

Comparison EventComparison::compare() {
  Index in_b = index_of(of_b_);
  const std::optional<Time> by_content = offset_by_content(of_a_, in_b);
  std::optional<Time> by_timecode = offset_by_timecode(a_, b_);
  // A converter may have made the timecode anew.
  if (by_timecode && by_content && std::abs(*by_timecode - *by_content) > kFurthestMove)
    by_timecode.reset();
  if (is_exact()) {
    result_.basis = lined_up_->basis;
    match(exact_offset_at(0), in_b);
  } else if (lined_up_ != nullptr && !by_content && !of_a_.empty() && !of_b_.empty()) {
    result_.basis = Comparison::Basis::Start;
    match(0, in_b);
  } else if ((by_timecode || by_content) && !(of_a_.empty() && of_b_.empty())) {
    result_.basis = by_timecode ? Comparison::Basis::Timecode : Comparison::Basis::Content;
    match(by_timecode ? *by_timecode : *by_content, in_b);
  }
  std::map<Topic, std::array<bool, 2>> topics;
  for (const Item& item : of_a_) topics[item.event->track][0] = true;
  for (const Item& item : of_b_) topics[item.event->track][1] = true;
  for (const auto& [topic, has] : topics) {
    if (result_.basis != Comparison::Basis::None || has[0] != has[1])
      report(topic, entries_of(topic));
  }
  list_not_compared();
  return std::move(result_);
}

}  // namespace

Comparison compare_events(const FeedRecord& a, const FeedRecord& b) {
  return EventComparison(a, b, nullptr).compare();
}

Comparison compare_cues(const FeedRecord& a, const FeedRecord& b, const Comparison& lined_up) {
  return EventComparison(a, b, &lined_up).compare();
}

}  // namespace sdianc
