#include "inspect/compare/comparison.hpp"

#include <set>

#include "inspect/compare/service_comparison.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/timecode.hpp"

namespace sdianc {
namespace {

using Basis = Comparison::Basis;

struct LinedUp {
  Basis basis;
  Offsets offsets;
};

std::optional<Offsets> by_timecode(const FeedRecord& a, const FeedRecord& b) {
  if (!a.timecode.varies() || !b.timecode.varies()) return std::nullopt;
  const std::optional<ColumnMatch> digits = line_up(a.timecode, b.timecode);
  if (!digits) return std::nullopt;
  if (a.rate.nominal() <= 30 || digits->offsets.stretches.size() == 1) return digits->offsets;
  // Above 30 fps two frames share a timecode, so only whole packets show which one was dropped.
  const std::optional<ColumnMatch> packets =
      line_up(a.services.at(Timecode::kId).content, b.services.at(Timecode::kId).content);
  return packets && packets->changes >= digits->changes ? packets->offsets : digits->offsets;
}

// The service that most others agree with leads. If they all differ, the least offset is likeliest.
const ColumnMatch& leader_of(const std::vector<ColumnMatch>& matches) {
  return *std::ranges::max_element(matches, {}, [&](const ColumnMatch& match) {
    const auto support = std::ranges::count_if(matches, [&](const ColumnMatch& other) {
      return std::ranges::count(match.offsets.stretches, other.usual_offset,
                                &Offsets::Stretch::offset) != 0;
    });
    return std::tuple(support, -std::abs(match.offsets.at(0)), match.changes);
  });
}

LinedUp line_up(const FeedRecord& a, const FeedRecord& b) {
  if (std::optional<Offsets> offsets = by_timecode(a, b)) return {Basis::Timecode, *offsets};
  std::vector<ColumnMatch> matches;
  bool both_vary = false;
  for (const auto& [id, service] : a.services) {
    const auto other = b.services.find(id);
    if (other == b.services.end()) continue;
    // A service whose content never varies cannot align the streams, but a single SCTE-104 cue can.
    const bool vary = service.content.varies() && other->second.content.varies();
    if (!vary && (id != scte104::kId || a.events.empty() || b.events.empty())) continue;
    both_vary = true;
    std::optional<ColumnMatch> match = line_up(service.content, other->second.content);
    if (id == Cdp::kId) {
      // Regenerated CDP counters can match by chance at a wrong offset, so the caption data
      // decides.
      const std::optional<ColumnMatch> data = line_up(a.caption_data, b.caption_data);
      if (data && (!match || std::ranges::count(match->offsets.stretches, data->usual_offset,
                                                &Offsets::Stretch::offset) == 0))
        match = data;
    }
    if (match) matches.push_back(*std::move(match));
  }
  if (!matches.empty()) return {Basis::Content, leader_of(matches).offsets};
  return {both_vary ? Basis::None : Basis::Start, Offsets()};
}

// Its frames are those of the stream that has it.
Difference whole_service(Difference::Kind kind, Id id, const FrameColumn& content) {
  Difference difference{kind, id};
  for (std::int64_t frame = 0; frame < content.end(); ++frame) {
    if (content[frame] != 0) difference.add({frame, frame, 1}, content[frame - 1] != 0);
  }
  return difference;
}

// A caption file says nothing of other services.
bool speaks_of(const FeedRecord& feed, Id id) {
  return feed.keeps == FeedRecord::Keeps::Everything || id.did == Cdp::kId.did ||
         feed.services.contains(id);
}

Comparison compare_packets(const FeedRecord& a, const FeedRecord& b) {
  const auto [basis, feed] = line_up(a, b);
  Comparison result{.basis = basis, .offsets = feed};
  if (basis != Basis::None) result.find_overlap(a, b);
  std::set<Id> ids;
  for (const FeedRecord* each : {&a, &b}) {
    for (const auto& [id, service] : each->services) ids.insert(id);
  }
  // Unless aligned by timecode or content, a service that only one stream has may lie in frames
  // that the other does not cover.
  const bool placed = basis >= Basis::Content;
  for (const Id id : ids) {
    const bool in_both = a.services.contains(id) && b.services.contains(id);
    if (!speaks_of(a, id) || !speaks_of(b, id) || (in_both && basis == Basis::None)) {
      result.not_compared.push_back(id);
    } else if (!placed && !b.services.contains(id)) {
      result.differences.push_back(
          whole_service(Difference::Kind::Lost, id, a.services.at(id).content));
    } else if (!placed && !a.services.contains(id)) {
      result.differences.push_back(
          whole_service(Difference::Kind::Added, id, b.services.at(id).content));
      result.differences.back().in_second = basis == Basis::None || a.services.empty();
    } else {
      compare_service(id, a, b, feed, result);
    }
  }
  return result;
}

bool differ_in_kind(const FeedRecord& a, const FeedRecord& b) {
  const bool rates_differ =
      a.rate.known() && b.rate.known() && a.rate.nominal() != b.rate.nominal();
  const bool text_only = std::max(a.keeps, b.keeps) == FeedRecord::Keeps::Line21Text;
  return (rates_differ || text_only || a.is_pulled_down != b.is_pulled_down) &&
         !a.services.empty() && !b.services.empty();
}

// The two forms of a cue come on different frames, so it is the splices that are compared.
void add_cues(const FeedRecord& a, const FeedRecord& b, Comparison& result) {
  Comparison cues = compare_cues(a, b, result);
  const bool in_a = a.has(scte104::kId);
  const FeedRecord& other = in_a ? b : a;
  // A PID may go without a cue being lost.
  if (cues.differences.empty() && in_a != b.has(scte104::kId) && (in_a ? a : b).is_for_viewers) {
    cues.differences.push_back(
        whole_service(in_a ? Difference::Kind::Lost : Difference::Kind::Added, scte104::kId,
                      (in_a ? a : b).services.at(scte104::kId).content));
    cues.differences.back().detail = "its whole PID";
    cues.differences.back().in_second = !in_a && other.services.empty();
  }
  if (result.basis == Basis::Start && cues.basis > Basis::Start && cues.agreed > 0) {
    result.basis = cues.basis;
    result.begin = cues.begin;
    result.end = cues.end;
  }
  result.agreed += cues.agreed;
  for (Difference& each : cues.differences)
    each.is_of_scte35 = (b.has(scte104::kId) ? b : a).is_for_viewers;
  std::ranges::move(cues.differences, std::back_inserter(result.differences));
}

// Teletext that has been on a PID of its own is in other packets.
Comparison compare_anc(const FeedRecord& a, const FeedRecord& b) {
  Comparison result = compare_packets(a, b);
  if (result.basis == Basis::None) compare_teletext(a, b, result);
  return result;
}

}  // namespace

Comparison compare_meanings(const FeedRecord& a, const FeedRecord& b,
                            const std::set<Id>& delivered) {
  const bool by_events = differ_in_kind(a, b);
  Comparison result =
      by_events ? compare_events(a, b) : compare_packets(a.as_delivered(b), b.as_delivered(a));
  result.by_meaning = true;
  if (!by_events && delivered.contains(Op47::kId)) compare_teletext(a, b, result);
  if (!by_events && delivered.contains(scte104::kId)) add_cues(a, b, result);
  const auto is_other = [&](Id id) { return !delivered.contains(delivered_as(id).value_or(id)); };
  std::erase_if(result.differences,
                [&](const Difference& each) { return is_other(each.id) || each.count == 0; });
  std::erase_if(result.not_compared, is_other);
  return result;
}

Comparison compare(const FeedRecord& a, const FeedRecord& b) {
  if (!a.is_for_viewers && !b.is_for_viewers)
    return differ_in_kind(a, b) ? compare_events(a, b) : compare_anc(a, b);
  std::set<Id> ids;
  for (const FeedRecord* each : {&a, &b}) {
    for (const auto& [id, service] : each->services) ids.insert(id);
  }
  return compare_meanings(a, b, ids);
}

}  // namespace sdianc
