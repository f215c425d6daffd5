#include "timing/pull_down.hpp"

#include <algorithm>
#include <cmath>

#include "packet/order.hpp"
#include "timing/display_span.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kNone = SIZE_MAX;

std::int64_t in_fields(Time time, Time period) {
  return std::llround(2 * static_cast<double>(time) / static_cast<double>(period));
}

}  // namespace

void PullDown::follow(const FrameTimes& picture) {
  const Time shown = picture.shown.value_or(0);
  const Time step = shown - run_.last_shown.value_or(shown);
  const std::int64_t steps = in_fields(step, picture.period);
  const bool follows_on = run_.last_shown && std::abs(steps) != 1 &&
                          std::abs(step) <= kLongestCadence &&
                          times_match(step, steps * picture.period / 2);
  // Pull-down has no picture of more than three fields, but a variable rate does.
  const bool too_long = picture.duration > (picture.period * 3 / 2) + kMatchTolerance;
  if (!follows_on || too_long || std::abs(shown - run_.last_long) > kLongestCadence) {
    run_ = {.last_long = shown};
  } else if (steps % 2 != 0) {
    run_.starts_on_second = !run_.starts_on_second;
  }
  run_.last_shown = shown;
}

// Three repeats as far apart as in 3:2, in 2:3:3:2, or in 24 pictures on 25 frames.
bool PullDown::keeps_a_cadence(const FrameTimes& picture) const {
  const auto was_long = [&](int fields_ago) {
    const Time time = picture.shown.value_or(0) - (fields_ago * picture.period / 2);
    return run_.long_pictures.find([&](Time each) { return times_match(each, time); }).has_value();
  };
  return std::ranges::any_of(std::array{5, 10, 25},
                             [&](int fields) { return was_long(fields) && was_long(2 * fields); });
}

bool PullDown::weigh(const FrameTimes& picture, int fields, const Packets& packets) {
  const int line = picture.second_field_line;
  const Time shown = picture.shown.value_or(0);
  if (fields == 2) {
    ordinary_packets_ = packets.size();
    if (!run_.proven || (line > 0 && !run_.starts_on_second)) return false;
    // Film can end in mid-frame, and leave the video there.
    if (!packets.empty() && in_second_field(packets.front().location, line) &&
        !in_second_field(packets.back().location, line))
      run_.last_long = shown;
  }
  showings_.assign(packets.size(), 0);
  const bool first_repeats = find_showings(packets, line, false) > 1;
  const bool second_repeats = find_showings(packets, line, true) > 1;
  if (fields == 2) return true;

  // Some senders give every picture two packets of one ID and place.
  const bool has_repeat = (first_repeats || second_repeats) && packets.size() > ordinary_packets_;
  if (fields > 3) return has_repeat;
  run_.proven = run_.proven || picture.has_repeat_flag || has_repeat || keeps_a_cadence(picture);
  run_.last_long = shown;
  run_.long_pictures.add(shown);
  if (picture.first_shown != Field::Progressive) {
    run_.starts_on_second = picture.first_shown == Field::Second;
  } else if (has_repeat && first_repeats != second_repeats) {
    // The field that is shown twice is also shown first.
    run_.starts_on_second = second_repeats;
  }
  return run_.proven;
}

// A meta cannot say which showing of a field it is from. A later one has begun where a packet has
// the ID and place of an earlier packet, or before that where the lines start again.
int PullDown::find_showings(const Packets& packets, int second_field_line, bool second) {
  keys_.clear();
  for (std::size_t i = 0; i < packets.size(); ++i) {
    if (in_second_field(packets[i].location, second_field_line) != second) continue;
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
    if (in_second_field(packets[i].location, second_field_line) != second) continue;
    if (packets[i].location.line < line) last_restart = i;
    line = packets[i].location.line;
    showings_[i] = showing;
    if (earlier_[i] == kNone || earlier_[i] < start) continue;
    start = last_restart > earlier_[i] ? last_restart : i;
    ++showing;
    for (std::size_t j = start; j <= i; ++j) {
      if (in_second_field(packets[j].location, second_field_line) == second) showings_[j] = showing;
    }
  }
  return showing + 1;
}

// The two pictures that share an SDI frame infer its time with different rounding.
Time PullDown::shared(Time time) {
  if (const auto inferred = inferred_.find([&](Time each) { return times_match(each, time); }))
    return *inferred;
  inferred_.add(time);
  return time;
}

std::span<PullDown::Part> PullDown::split(const FrameTimes& picture, Packets& packets,
                                          std::span<const FrameOffset> received) {
  const bool timed = picture.shown && picture.period > 0;
  const int fields = timed ? stated_fields(picture, picture.period) : 2;
  if (timed && repeats_fields(picture, picture.period)) {
    follow(picture);
  } else {
    run_.last_shown.reset();
    run_.proven = false;
  }
  const bool inferred = weigh(picture, fields, packets);
  const auto known = finder_.find(packets, picture.second_field_line, received);
  const auto first_known = std::ranges::find_if(known, &std::optional<Time>::has_value);
  if (!timed || (!inferred && first_known == known.end())) {
    parts_[0].packets.swap(packets);
    parts_[0].offset = 0;
    return std::span(parts_).first(1);
  }

  // h264parse halves the rate of 720p that repeats frames. Then each "field" here is a frame.
  const bool halved = picture.second_field_line == 0 && repeats_fields(picture, picture.period);
  const Time period = halved ? picture.period / 2 : picture.period;
  if (first_known != known.end())
    run_.starts_on_second = in_fields(first_known->value_or(0), period) % 2 != 0;
  // Fields are counted from field 1 of the SDI frame in which the picture starts.
  const int begin = !halved && fields <= 3 && run_.starts_on_second ? 1 : 0;
  const int end = begin + (halved ? 2 * fields : fields);
  for (Part& part : parts_) part.packets.clear();
  int frames = (end + 1) / 2;
  for (std::size_t i = 0; i < packets.size(); ++i) {
    const int parity = in_second_field(packets[i].location, picture.second_field_line) ? 1 : 0;
    const int first = parity < begin ? parity + 2 : parity;
    std::int64_t field = first + (2 * std::min(inferred ? showings_[i] : 0, (end - 1 - first) / 2));
    if (const std::optional<Time>& offset = known[i]) field = begin + in_fields(*offset, period);
    const int frame =
        static_cast<int>(std::clamp<std::int64_t>(field / 2, 0, std::ssize(parts_) - 1));
    parts_[static_cast<std::size_t>(frame)].packets.push_back(packets[i]);
    frames = std::max(frames, frame + 1);
  }
  const Time shown = picture.shown.value_or(0);
  for (int frame = 0; frame < frames; ++frame) {
    const Time offset = ((2 * frame) - begin) * period / 2;
    parts_[static_cast<std::size_t>(frame)].offset =
        offset == 0 ? 0 : shared(shown + offset) - shown;
  }
  return std::span(parts_).first(static_cast<std::size_t>(frames));
}

}  // namespace sdianc
