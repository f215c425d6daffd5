#include "inspect/delivery.hpp"

#include <fmt/format.h>

#include "join/tolerance.hpp"
#include "wire/pes.hpp"

namespace sdianc {

FormsCheck::Moment Delivery::moment_of(std::int64_t pts, std::uint64_t number) {
  ticks_ = ticks_ ? *ticks_ + ticks_between(*ticks_, pts) : pts;
  return {from_ticks(*ticks_), number};
}

void Delivery::expect_gop_timecode(const TimeAddress& timecode, bool has_header) {
  is_counted_on_ = !has_header;
  if (std::exchange(has_had_gop_, true)) return;
  forms_.timecode_may_be_count = true;
  gops_start_at_zero_ = timecode.second_of_day() == 0;
}

void Delivery::see(FormsCheck::Form form, const AncFrame& frame, Rate frame_rate,
                   Findings& findings) {
  const bool lacks_timecode =
      form == FormsCheck::kDelivered && std::exchange(is_counted_on_, false);
  if (!frame.stamp || frame.packets.empty()) return;
  has_form.at(form) = true;
  if (form == FormsCheck::kAnc ? !has_form[FormsCheck::kDelivered] && announced.empty()
                               : !has_form[FormsCheck::kAnc])
    return;
  auto services =
      meanings_.at(form).of(frame.packets, frame_rate, static_cast<std::int64_t>(frame.number));
  // MPEG-2 cannot tell of a jump in mid-GOP.
  if (lacks_timecode)
    std::erase_if(services, [](const auto& each) { return each.id == Timecode::kId; });
  forms_.see(form, moment_of(*frame.stamp, frame.number), std::move(services), findings);
}

// A PID that is announced and silent lacks what ST 2038 has.
void Delivery::end_frame(const AncFrame& frame, Findings& findings) {
  frames = frame.number + 1;
  ++pictures;
  for (const Id id : {Op47::kId, kKlvId}) {
    if (frame.stamp && has_form[FormsCheck::kAnc] && announced.contains(id))
      forms_.see(FormsCheck::kDelivered, moment_of(*frame.stamp, frame.number), {{id, {}}},
                 findings);
  }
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
