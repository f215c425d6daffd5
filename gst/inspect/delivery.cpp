#include "inspect/delivery.hpp"

#include <fmt/format.h>

#include "join/tolerance.hpp"
#include "wire/pes.hpp"

namespace sdianc {

void Delivery::see(FormsCheck::Form form, const AncFrame& frame, Rate frame_rate,
                   Findings& findings) {
  if (!frame.stamp || frame.packets.empty()) return;
  has_form.at(form) = true;
  if (!has_form.at(1 - form)) return;
  ticks_ = ticks_ ? *ticks_ + ticks_between(*ticks_, *frame.stamp) : *frame.stamp;
  forms_.see(
      form, from_ticks(*ticks_),
      meanings_.at(form).of(frame.packets, frame_rate, static_cast<std::int64_t>(frame.number)),
      findings);
}

// An event's ID comes again for later breaks, so only cues for much the same time are twins.
void Delivery::see_cue(FormsCheck::Form form, const SpliceInfo& cue, std::int64_t pts,
                       Findings& findings) {
  constexpr Time kFurthestTwin = 5 * kSecond;
  constexpr std::int64_t kBreakStep = kTicksPerSecond / 10;
  if (cue.command != SpliceInfo::Command::Insert || cue.insert.cancel) return;
  const auto twin = std::ranges::find_if(cues_, [&](const RecentCue& each) {
    return each.form != form && each.insert.event_id == cue.insert.event_id &&
           each.insert.out_of_network == cue.insert.out_of_network &&
           std::abs(from_ticks(ticks_between(each.pts, pts))) < kFurthestTwin;
  });
  if (twin == cues_.end()) {
    if (cues_.size() == kRecentCues) cues_.pop_front();
    return cues_.push_back({form, cue.insert, pts});
  }
  const Time apart = from_ticks(ticks_between(twin->pts, pts));
  const std::string expected =
      fmt::format("the same event {} in SCTE-104 as in SCTE-35", cue.insert.event_id);
  if (std::abs(apart) > rate.period_or_fallback() * 3 / 4) {
    findings.add(Rule::ServiceDoubled, scte104::kId, expected,
                 "splices " + offset_text(apart) + " apart");
  } else if (std::abs(twin->insert.duration.value_or(0) - cue.insert.duration.value_or(0)) >=
             kBreakStep) {
    findings.add(Rule::ServiceDoubled, scte104::kId, expected, "breaks of two lengths");
  }
  cues_.erase(twin);
}

}  // namespace sdianc
