#include "base/finding.hpp"

#include <fmt/format.h>

namespace sdianc {

std::string to_string(const Finding& finding) {
  std::string text = info_of(finding.rule).name;
  if (finding.place.line) text += fmt::format(", line {}", *finding.place.line);
  if (finding.place.id) text += ", " + to_string(*finding.place.id);
  return fmt::format("{}: expected {}, saw {}", text, finding.expected, finding.seen);
}

void Findings::keep(Rule rule, const Place& place, std::string_view expected,
                    std::string_view seen) {
  kept_.push_back({rule, place, std::string(expected), std::string(seen)});
}

void Findings::absorb(const Findings& other) {
  if (other.empty()) return;
  const RuleCounts before = counts_;
  for (const Finding& each : other.kept_) add(each.rule, each.place, each.expected, each.seen);
  for (std::size_t rule = 0; rule < counts_.size(); ++rule)
    counts_[rule] = before[rule] + other.counts_[rule];
}

void Findings::clear() {
  if (empty()) return;
  kept_.clear();
  counts_.fill(0);
}

void report_packet_limit(const Place& place, Findings& findings) {
  static_assert(kMaxPacketsPerFrame == 32768);
  findings.add(Rule::Limit, place, "at most 32768 packets in a frame", "more");
}

}  // namespace sdianc
