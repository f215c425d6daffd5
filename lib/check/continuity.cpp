#include "check/continuity.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/byte_io.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/payload_id.hpp"
#include "service/caption_rates.hpp"

namespace sdianc {
namespace {

// Counts the digits' labels from midnight, leaving out those that drop frame skips.
std::int64_t labels_until(int minutes, int seconds, int digits, int base, bool drop_frame) {
  const std::int64_t skipped = drop_frame && base == 30 ? 2 * (minutes - (minutes / 10)) : 0;
  return (((std::int64_t{minutes} * 60) + seconds) * base) + digits - skipped;
}

// How many labels lie from one timecode forward to another, round midnight if need be.
std::int64_t labels_between(const Timecode& from, const Timecode& to, int base) {
  const auto count = [&](const Timecode& each) {
    return labels_until((each.hours * 60) + each.minutes, each.seconds, each.frame_digits, base,
                        to.drop_frame);
  };
  const std::int64_t day = labels_until(24 * 60, 0, 0, base, to.drop_frame);
  return (((count(to) - count(from)) % day) + day) % day;
}

}  // namespace

void ContinuityCheck::check_timecode(const Packet& packet, std::uint64_t frame, int fps,
                                     Findings& findings) {
  const auto timecode = Timecode::read(packet.payload());
  if (!timecode || timecode->kind > Timecode::Kind::Vitc2 || fps < 24 || fps > 60) return;
  auto& track = timecodes_[timecode->kind == Timecode::Kind::Ltc ? 0 : 1];
  if (!track) track = {*timecode, frame, frame};
  const bool pairs = fps > 30;
  const std::int64_t labels = labels_between(track->last, *timecode, pairs ? fps / 2 : fps);
  // Under pull-down a picture can reach into the next SDI frame, or begin in the last one.
  if (frame == track->last_frame && !pairs && labels <= 1) track->last = *timecode;
  if (frame <= track->last_frame) return;
  const bool other_field =
      track->last.kind == Timecode::Kind::Vitc1 && timecode->kind == Timecode::Kind::Vitc2;

  const auto frames = static_cast<std::int64_t>(frame - track->last_frame);
  const int mark_step = (timecode->frame(fps) % 2) - (track->last.frame(fps) % 2);
  track->has_marks = track->has_marks || mark_step != 0;
  bool follows = labels == frames || (other_field && labels == frames - 1);
  if (pairs && track->has_marks) {
    follows = (2 * labels) + mark_step == frames;
  } else if (pairs) {
    follows = std::abs((2 * labels) - static_cast<std::int64_t>(frame - track->changed_frame)) <= 1;
  }
  if (!follows) {
    findings.add(Rule::TimecodeJump, packet,
                 fmt::format("{} {} after {}", frames, frames == 1 ? "frame" : "frames",
                             track->last.text(fps)),
                 timecode->text(fps));
  }
  if (labels != 0 || !follows) track->changed_frame = frame;
  track->last = *timecode;
  track->last_frame = frame;
}

void ContinuityCheck::check_captions(const Packet& packet, Rate rate, Findings& findings) {
  const auto cdp = Cdp::read(packet.payload());
  if (!cdp) return;
  const std::optional<std::uint16_t> last = std::exchange(caption_counter_, cdp->counter);
  if (const auto next = static_cast<std::uint16_t>(last.value_or(0) + 1);
      last && cdp->counter != next) {
    findings.add(Rule::CaptionCounterJump, packet, fmt::format("counter {}", next),
                 fmt::format("counter {}", cdp->counter));
  }
  if (!cdp->triplets) return;
  for (const Rate each : {cdp_rate(cdp->rate_code), rate}) {
    if (!each.known() || cdp->triplets->size() == triplets_a_frame(each)) continue;
    findings.add(Rule::CaptionCount, packet,
                 fmt::format("{} triplets at {} fps", triplets_a_frame(each), to_string(each)),
                 fmt::format("{}", cdp->triplets->size()));
    return;
  }
}

void ContinuityCheck::check_payload_id(const Packet& packet, Findings& findings) {
  const Payload payload = packet.payload();
  if (payload.size() != 4) return;
  const std::uint32_t bytes = ByteReader(payload).u32();
  const auto last =
      std::exchange(payload_ids_[static_cast<std::size_t>(packet.location.channel)], bytes);
  if (last && *last != bytes)
    findings.add(Rule::PayloadIdChanged, packet, fmt::format("{:08X}", *last),
                 fmt::format("{:08X}", bytes));
}

void ContinuityCheck::check(const Packet& packet, std::optional<std::uint64_t> frame, Rate rate,
                            Findings& findings) {
  const Id id = packet.id();
  if (id == Timecode::kId && frame) check_timecode(packet, *frame, rate.nominal(), findings);
  if (id == Cdp::kId) check_captions(packet, rate, findings);
  if (id == PayloadId::kId) check_payload_id(packet, findings);
}

}  // namespace sdianc
