// Bad stream data, as something to report instead of an error.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

enum class Rule : std::uint8_t {
#define SDIANC_RULE(enumerator, ...) enumerator,
#include "base/rules.def"
#undef SDIANC_RULE
};

enum class Severity : std::uint8_t {
  Note,     // There is nothing to act on.
  Warning,  // The stream breaks a rule.
  Error,    // Something was lost or went out wrong.
};

constexpr const char* to_string(Severity severity) {
  return std::array{"note", "warning", "error"}[static_cast<std::size_t>(severity)];
}

struct RuleInfo {
  const char* name;
  const char* clause;
  Severity severity;
  // Only for an error.
  const char* harm = nullptr;
  const char* cure = nullptr;
};

inline constexpr std::array kRules{
#define SDIANC_RULE(enumerator, name, clause, ...) RuleInfo{name, clause, Severity::__VA_ARGS__},
#include "base/rules.def"
#undef SDIANC_RULE
};

constexpr std::size_t index_of(Rule rule) { return static_cast<std::size_t>(rule); }
constexpr const RuleInfo& info_of(Rule rule) { return kRules[index_of(rule)]; }

using RuleCounts = std::array<std::uint64_t, kRules.size()>;

// As much as is known of where a finding lies within its frame.
struct Place {
  Place() = default;
  Place(const Packet& packet) : id(packet.id()) {
    if (packet.location.has_line()) line = packet.location.line;
  }
  Place(Id service) : id(service) {}
  explicit Place(int line_number) : line(line_number) {}

  std::optional<int> line;
  std::optional<Id> id;
};

struct Finding {
  Rule rule;
  Place place;
  std::string expected;
  std::string seen;
};

// "checksum, line 9, 61/01: expected 2B2, saw 2B3"
std::string to_string(const Finding& finding);

// Collects the findings of one frame or buffer. It counts all and keeps the first few of each
// rule, so that a frame full of damage costs little.
class Findings {
 public:
  static constexpr std::uint64_t kKeptPerRule = 10;

  void add(Rule rule, const Place& place, std::string_view expected, std::string_view seen) {
    if (counts_[index_of(rule)]++ < kKeptPerRule) keep(rule, place, expected, seen);
  }
  void absorb(const Findings& other);
  void clear();

  bool empty() const { return kept_.empty(); }
  const std::vector<Finding>& kept() const { return kept_; }
  const RuleCounts& counts() const { return counts_; }
  std::uint64_t count(Rule rule) const { return counts_[index_of(rule)]; }

 private:
  void keep(Rule rule, const Place& place, std::string_view expected, std::string_view seen);

  std::vector<Finding> kept_;
  RuleCounts counts_{};
};

// Twice what 32 channels of embedded audio need at 24 frames a second.
inline constexpr std::size_t kMaxPacketsPerFrame = 32768;

// Adds the finding for a packet beyond kMaxPacketsPerFrame.
void report_packet_limit(const Place& place, Findings& findings);

// Counts of packets. Always, in + added = out + dropped.
struct Tally {
  std::uint64_t in = 0;
  std::uint64_t added = 0;
  std::uint64_t dropped = 0;
  std::uint64_t out = 0;
  std::uint64_t mended = 0;
  std::uint64_t late = 0;
};

}  // namespace sdianc
