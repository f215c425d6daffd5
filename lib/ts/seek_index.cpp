#include "ts/seek_index.hpp"

#include <algorithm>
#include <cmath>

#include "ts/ts_framer.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

// No programme is slower than 8 kb/s, so a longer time for so few bytes is a jump.
constexpr double kMaxTimePerByte = kMillisecond;
constexpr double kLongestFile = 1e6 * kSecond;

}  // namespace

void SeekIndex::add(const Point& point) {
  const auto after = points_.lower_bound(point.offset);
  if ((after != points_.end() && after->second.time <= point.time) ||
      (after != points_.begin() && std::prev(after)->second.time >= point.time))
    return;
  points_.emplace(point.offset, point);
  if (points_.size() < kMaxPoints) return;
  // Every other one goes, but not the two ends.
  bool goes = false;
  for (auto each = std::next(points_.begin()); std::next(each) != points_.end();)
    each = (goes = !goes) ? points_.erase(each) : std::next(each);
}

double SeekIndex::bytes_per_time(Points::const_iterator after) const {
  if (points_.size() < 2) return 0;
  const bool is_past_end = after == points_.end();
  const Point& first = (is_past_end ? points_.begin() : std::prev(after))->second;
  const Point& last = (is_past_end ? std::prev(after) : after)->second;
  return static_cast<double>(last.offset - first.offset) /
         static_cast<double>(last.time - first.time);
}

std::optional<Time> SeekIndex::time_at(std::uint64_t offset) const {
  if (points_.size() < 2) return std::nullopt;
  const auto after = points_.upper_bound(offset);
  if (after == points_.begin()) return after->second.time;
  const Point& from = std::prev(after)->second;
  const double rate = bytes_per_time(after);
  return from.time +
         std::llround(std::min(static_cast<double>(offset - from.offset) / rate, kLongestFile));
}

Time SeekIndex::time_of(std::uint64_t offset, std::int64_t ticks) const {
  if (points_.empty()) return 0;
  const auto after = points_.upper_bound(offset);
  const Point& from = (after == points_.begin() ? after : std::prev(after))->second;
  const Time estimate = time_at(offset).value_or(from.time);
  // The clock wraps, so this takes the time that is nearest to the estimate.
  const Time time =
      estimate + from_ticks(ticks_between(from.ticks + to_ticks(estimate - from.time), ticks));
  const double most =
      (static_cast<double>(offset) - static_cast<double>(from.offset)) * kMaxTimePerByte;
  const bool fits = time >= from.time - kSecond &&
                    static_cast<double>(time - from.time - kSecond) <= most &&
                    (after == points_.end() || time <= after->second.time + kSecond);
  return fits ? time : estimate;
}

SeekIndex::Points::const_iterator SeekIndex::first_after(Time time) const {
  return std::ranges::find_if(points_, [&](const auto& each) { return each.second.time > time; });
}

std::uint64_t SeekIndex::offset_of(Time time) const {
  const auto after = first_after(time);
  if (after == points_.begin()) return 0;
  const Point& from = std::prev(after)->second;
  const double rate = bytes_per_time(after);
  constexpr double kCaution = 0.9;
  return from.offset + static_cast<std::uint64_t>(
                           std::min(static_cast<double>(time - from.time) * rate * kCaution, 1e18));
}

void SeekIndex::find_end(std::uint64_t size, const Read& read) {
  constexpr std::uint64_t kFurthestBack = 16U << 20U;
  for (std::uint64_t back = kTsPacketSize * 4; back < std::min(2 * size, kFurthestBack);
       back *= 2) {
    const std::optional<Point> found = read(size - std::min(size, back));
    if (!found) continue;
    return add({found->offset, found->ticks, time_of(found->offset, found->ticks)});
  }
}

std::uint64_t SeekIndex::search(Time time, const Read& read) {
  constexpr int kMostReads = 24;
  for (int reads = 0;; ++reads) {
    const auto after = first_after(time);
    if (after == points_.begin()) return 0;
    const Point from = std::prev(after)->second;
    if (reads == kMostReads || after == points_.end() || time - from.time < kSecond)
      return from.offset;
    // Halving by turns bounds the search where the bit rate varies.
    const std::optional<Point> found =
        read(reads % 2 == 0 ? offset_of(time) : from.offset + ((after->first - from.offset) / 2));
    if (found) add({found->offset, found->ticks, time_of(found->offset, found->ticks)});
  }
}

std::optional<SeekIndex::Point> first_clock_in(ByteView bytes, int pid, bool is_video) {
  std::optional<SeekIndex::Point> first;
  std::uint64_t offset = 0;
  const auto see = [&](TsUnit unit) {
    const TsPacket packet = unit.packet();
    offset += unit.bytes.size();
    if (first || packet.pid() != pid || packet.has_error()) return;
    const auto header =
        is_video && packet.starts_unit() ? read_pes_header(packet.payload()) : std::nullopt;
    const auto ticks = !is_video     ? packet.pcr()
                       : !header     ? std::nullopt
                       : header->dts ? header->dts
                                     : header->pts;
    if (ticks) first = {offset - unit.bytes.size(), *ticks};
  };
  Findings ignored;
  TsFramer framer;
  framer.push(bytes, ignored, see);
  framer.finish(ignored, see);
  return first;
}

}  // namespace sdianc
