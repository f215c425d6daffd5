#include "carriage/pull_down.hpp"

#include <algorithm>
#include <cmath>

#include "carriage/showing.hpp"
#include "packet/order.hpp"

namespace sdianc {
namespace {

// The slowest cadence, from 24 to 25 frames a second, repeats two fields in this time.
constexpr Time kLongestCadence = kSecond;
constexpr std::size_t kNone = SIZE_MAX;

bool in_second_field(const Packet& packet, int second_field_line) {
  return second_field_line > 0 && packet.location.line >= second_field_line;
}

}  // namespace

void PullDown::follow(const FrameTimes& picture, int fields) {
  if (!picture.shown || !repeats_fields(picture, picture.period)) {
    cadence_ = {};
    return;
  }
  const Time shown = *picture.shown;
  const Time step = shown - cadence_.last_shown.value_or(shown);
  const std::int64_t steps =
      std::llround(2 * static_cast<double>(step) / static_cast<double>(picture.period));
  const bool follows_on = cadence_.last_shown && std::abs(steps) != 1 &&
                          std::abs(step) <= kLongestCadence &&
                          times_match(step, steps * picture.period / 2);
  const bool lapsed =
      cadence_.repeats < 2 && std::abs(shown - cadence_.last_repeat) > kLongestCadence;
  if (!follows_on || lapsed) {
    cadence_ = {.last_repeat = shown};
  } else if (steps % 2 != 0) {
    cadence_.starts_on_second = !cadence_.starts_on_second;
  }
  cadence_.last_shown = shown;
  if (fields != 3) return;
  cadence_.last_repeat = shown;
  cadence_.repeats = std::min(cadence_.repeats + 1, 2);
  if (picture.first_shown != Field::Progressive)
    cadence_.starts_on_second = picture.first_shown == Field::Second;
}

// A meta cannot say which showing of a field it is from. A later one has begun where a packet has
// the ID and place of an earlier packet, or before that where the lines start again.
int PullDown::find_showings(const Packets& packets, int second_field_line, bool second) {
  keys_.clear();
  for (std::size_t i = 0; i < packets.size(); ++i) {
    if (in_second_field(packets[i], second_field_line) != second) continue;
    const Id id = packets[i].id();
    keys_.emplace_back((std::uint64_t{by_position(packets[i])} << 16U) | (id.did << 8U) | id.sdid,
                       i);
  }
  std::ranges::sort(keys_);
  earlier_.assign(packets.size(), kNone);
  for (std::size_t i = 1; i < keys_.size(); ++i) {
    if (keys_[i].first == keys_[i - 1].first) earlier_[keys_[i].second] = keys_[i - 1].second;
  }

  int showing = 0;
  std::size_t start = 0;
  std::size_t last_restart = 0;
  int line = 0;
  for (std::size_t i = 0; i < packets.size(); ++i) {
    if (in_second_field(packets[i], second_field_line) != second) continue;
    if (packets[i].location.line < line) last_restart = i;
    line = packets[i].location.line;
    showings_[i] = showing;
    if (earlier_[i] == kNone || earlier_[i] < start) continue;
    start = last_restart > earlier_[i] ? last_restart : i;
    ++showing;
    for (std::size_t j = start; j <= i; ++j) {
      if (in_second_field(packets[j], second_field_line) == second) showings_[j] = showing;
    }
  }
  return showing + 1;
}

// The two pictures that share an SDI frame infer its time with different rounding.
Time PullDown::shared(Time time) {
  for (const std::optional<Time>& inferred : inferred_) {
    if (inferred && times_match(*inferred, time)) return *inferred;
  }
  inferred_[inferred_count_++ % inferred_.size()] = time;
  return time;
}

std::span<PullDown::Part> PullDown::split(const FrameTimes& picture, Packets& packets) {
  const int fields =
      picture.shown && picture.period > 0 ? stated_fields(picture, picture.period) : 2;
  follow(picture, fields);
  if (fields == 2 && !(cadence_.repeats > 0 && cadence_.starts_on_second)) {
    parts_[0].packets.swap(packets);
    parts_[0].offset = 0;
    return std::span(parts_).first(1);
  }

  showings_.assign(packets.size(), 0);
  if (fields > 2) {
    const bool first_repeats = find_showings(packets, picture.second_field_line, false) > 1;
    const bool second_repeats = find_showings(packets, picture.second_field_line, true) > 1;
    // The field that is shown twice is also shown first.
    if (fields == 3 && first_repeats != second_repeats && picture.first_shown == Field::Progressive)
      cadence_.starts_on_second = second_repeats;
  }
  // Fields are counted from field 1 of the SDI frame in which the picture starts.
  const int begin = cadence_.starts_on_second ? 1 : 0;
  const int end = begin + fields;
  for (Part& part : parts_) part.packets.clear();
  for (std::size_t i = 0; i < packets.size(); ++i) {
    const int parity = in_second_field(packets[i], picture.second_field_line) ? 1 : 0;
    const int first = parity < begin ? parity + 2 : parity;
    const int field = first + (2 * std::min(showings_[i], (end - 1 - first) / 2));
    parts_[static_cast<std::size_t>(field / 2)].packets.push_back(packets[i]);
  }
  const Time shown = picture.shown.value_or(0);
  const int frames = (end + 1) / 2;
  for (int frame = 0; frame < frames; ++frame) {
    const Time offset = ((2 * frame) - begin) * picture.period / 2;
    parts_[static_cast<std::size_t>(frame)].offset =
        offset == 0 ? 0 : shared(shown + offset) - shown;
  }
  return std::span(parts_).first(static_cast<std::size_t>(frames));
}

}  // namespace sdianc
