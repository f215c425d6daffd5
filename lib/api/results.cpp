#include "api/results.hpp"

#include <fmt/format.h>

#include <numeric>

#include "packet/damage.hpp"

namespace sdianc {

std::vector<Reading::Finding> published(const Findings& findings) {
  std::vector<Reading::Finding> list;
  for (const Finding& each : findings.kept())
    list.push_back({info_of(each.rule).name, to_string(each), each.place.line, each.place.id});
  return list;
}

std::uint64_t count_suppressed(const Findings& findings) {
  return std::reduce(findings.counts().begin(), findings.counts().end()) - findings.kept().size();
}

Reading reading_of(Packets packets, Damage damage, Findings& findings) {
  Tally tally;
  treat_damage(packets, damage == Damage::Mend ? DamagePolicy::Mend : DamagePolicy::Keep, tally,
               findings);
  return {std::move(packets), published(findings), count_suppressed(findings)};
}

std::optional<Error> place_error(std::span<const Packet> packets) {
  for (const Packet& packet : packets) {
    const Location& at = packet.location;
    if (at.line > Location::kAnyLine || at.offset > Location::kAnyOffset) {
      return Error{fmt::format("{} has line {} and offset {}, which must fit 11 and 12 bits",
                               to_string(packet.id()), at.line, at.offset)};
    }
  }
  return std::nullopt;
}

}  // namespace sdianc
