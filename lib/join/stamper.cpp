#include "join/stamper.hpp"

#include <algorithm>
#include <utility>

#include "base/log.hpp"
#include "packet/order.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kNone = SIZE_MAX;

}  // namespace

// 4.2: a second field that is a picture of its own takes the PTS of the first.
std::optional<Time> Stamper::own_pts(const Picture& picture) {
  const std::optional<Time> first =
      std::exchange(first_field_pts_, picture.second_field ? std::nullopt : picture.pts);
  if (!picture.second_field || !picture.pts) return picture.pts;
  // Coded fields may come in any order.
  const Time field = picture.times.period;
  if (picture.times.compressed && !(first && times_match(*first + field, *picture.pts)))
    return std::max(*picture.pts - field, picture.earliest_pts);
  return first && first < picture.pts ? first : picture.pts;
}

// h264parse halves the rate of 720p that repeats frames.
bool Stamper::counts_frames_as_fields(const FrameTimes& picture) const {
  return picture.second_field_line == 0 && cadence_.repeats_fields();
}

// A picture of more than two fields proves pull-down if it carries a service's packet once for each
// time that the field or frame is shown.
void Stamper::weigh_repeats(const FrameTimes& picture, const Packets& packets) {
  showings_.assign(packets.size(), 0);
  const int first = showings_of_field_[0] =
      find_showings(packets, picture.second_field_line, false);
  const int second = showings_of_field_[1] =
      find_showings(packets, picture.second_field_line, true);
  const int fields = cadence_.fields();
  // Some senders double a packet on every picture, so a repeat counts only if this picture has more
  // packets than the last two-field one.
  if (fields == 2 || packets.size() <= ordinary_packets_) return;
  if (counts_frames_as_fields(picture)) {
    if (first == fields) cadence_.prove(false);
  } else if (fields == 3) {
    // The field that is shown twice is also shown first.
    if (first + second == 3) cadence_.prove(second == 2);
  } else if (std::max(first, second) == fields / 2) {
    cadence_.prove(false);
  }
}

// A meta cannot say which showing of a field it is from. A packet with the ID and position of an
// earlier one is in a new showing, which starts where the line numbers last went back between the
// two, or else at that packet.
int Stamper::find_showings(const Packets& packets, int second_field_line, bool second) {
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

// Two pictures that share an SDI frame round its time differently, so the first result is reused.
Time Stamper::shared(Time time) {
  if (const auto inferred = inferred_.find([&](Time each) { return times_match(each, time); }))
    return *inferred;
  inferred_.add(time);
  return time;
}

int Stamper::inferred_offset(const FrameTimes& picture, const Packet& packet, int showing,
                             Findings& findings) const {
  if (!cadence_.proven()) {
    if (cadence_.likely())
      findings.add(Rule::FrameUnknown, packet, "a sign of which SDI frame it is from",
                   "only pictures timed as under pull-down; it keeps its picture's PTS");
    return 0;
  }
  const bool halved = counts_frames_as_fields(picture);
  const int parity = in_second_field(packet.location, picture.second_field_line) ? 1 : 0;
  // Fields are counted from field 1 of the SDI frame in which the picture starts.
  const int begin = !halved && cadence_.starts_on_second() ? 1 : 0;
  const int first = parity < begin ? parity + 2 : parity;
  const int times_shown = halved ? cadence_.fields() : (begin + cadence_.fields() + 1 - first) / 2;
  if (showings_of_field_[parity] < times_shown)
    findings.add(Rule::FrameUnknown, packet, "a sign of which SDI frame it is from",
                 "a field that pull-down shows more than once; it goes with the first showing");
  return (first / 2 * 2) - begin + (std::min(showing, times_shown - 1) * (halved ? 1 : 2));
}

std::span<Stamper::Part> Stamper::stamp(const Picture& picture, Packets& packets,
                                        Findings& findings) {
  const FrameTimes& times = picture.times;
  const std::optional<Time> pts = own_pts(picture);
  cadence_.follow(times, times.period);
  if (cadence_.fields() == 2) ordinary_packets_ = packets.size();
  const bool ordinary = cadence_.fields() == 2 && !cadence_.proven() && !cadence_.likely() &&
                        picture.received.empty();
  if (ordinary || !pts || !times.shown || times.period <= 0) {
    parts_[0].packets.swap(packets);
    parts_[0].pts = pts;
    return std::span(parts_).first(1);
  }

  weigh_repeats(times, packets);
  const auto known = finder_.find(packets, times.second_field_line, picture.received);
  for (const std::optional<Time>& offset : known) {
    if (offset.value_or(0) != 0) cadence_.prove(in_fields(*offset, times.period) % 2 != 0);
  }
  for (Part& part : parts_) part.packets.clear();
  for (std::size_t i = 0; i < packets.size(); ++i) {
    const int fields =
        std::clamp(known[i] ? in_fields(*known[i], times.period)
                            : inferred_offset(times, packets[i], showings_[i], findings),
                   kFirstOffset, kLastOffset);
    Part& part = parts_[fields - kFirstOffset];
    if (part.packets.empty()) {
      const Time moved =
          *pts +
          (fields == 0 ? 0 : shared(*times.shown + (fields * times.period / 2)) - *times.shown);
      part.pts = fields < 0 && moved < picture.earliest_pts ? *pts : moved;
    }
    SDIANC_LOG(Packet, "{} gets the PTS {}: its SDI frame is {:+} fields from its picture, {}",
               log_text(packets[i]), log_text(part.pts), fields,
               known[i] ? "as received" : "by the cadence");
    part.packets.push_back(packets[i]);
  }
  return parts_;
}

}  // namespace sdianc
