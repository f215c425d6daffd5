#include "check/stream_checker.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "packet/long_lists.hpp"
#include "packet/registry.hpp"
#include "sdianc/payload_id.hpp"
#include "service/scte104_stream.hpp"

namespace sdianc {

namespace {

// What a splicer needs to prepare, if a cue has a pre-roll at all.
constexpr int kLeastPreRollMs = 4000;

// Cue packets are left out of the presence check, as cues are occasional. Keep-alives are checked.
bool is_part_of_cue(const Packet& packet) {
  if (packet.id() != scte104::kId) return false;
  const Payload payload = packet.payload();
  return continues_a_message(payload) || starts_multiple_operations(payload);
}

}  // namespace

void StreamChecker::check_service(const Packet& packet, const FrameFacts& frame,
                                  Findings& findings) {
  blocks_.check(packet, findings);
  if (!is_part_of_cue(packet)) presence_.note(packet.id(), frame.number, findings);
  // Embedded audio has thousands of packets a frame, and no payload checks.
  if (is_audio(packet.id()) || (frame.has_made_up_cdps && packet.id() == Cdp::kId)) return;
  const StreamPosition position{frame.single_field ? std::nullopt : std::optional(frame.number),
                                frame.rate, packet.location.channel};
  services_.decode(packet, frame.rate.nominal(), findings, nullptr, &position);
  if (packet.id() != scte104::kId) return;

  // Findings on the conversion to SCTE-35 are discarded: the element that converts reports them.
  Findings conversion;
  const Time period = frame.rate.period_or_fallback();
  const Time now = static_cast<Time>(frame.number) * (frame.single_field ? period / 2 : period);
  for (Cue& cue : cue_reader_.read(last_scte104(services_), {frame.number, now, frame.rate}, packet,
                                   conversion)) {
    if (cue.pre_roll_ms > 0 && cue.pre_roll_ms < kLeastPreRollMs) {
      findings.add(Rule::CuePreRoll, packet, "at least 4000 ms for the " + to_string(cue),
                   fmt::format("{} ms", cue.pre_roll_ms));
    }
    cues_.push_back(std::move(cue));
  }
}

void StreamChecker::follow(const Packets& packets, const FrameFacts& frame, Findings& findings) {
  cues_.clear();
  for (const Packet& packet : packets) {
    look_ahead_of(packet, packets);
    if (!is_marker(packet.id()) && (frame.all_intact || packet.intact()))
      check_service(packet, frame, findings);
  }
  check_payload_id_format(packets, frame.picture, findings);
  if (!frame.picture.repeats_fields)
    doubling_.see(packets, frame.raster.as_shown_by(packets), findings);
  presence_.end_frame(frame.number, findings);
}

bool StreamChecker::treat(Packets& packets, const FrameFacts& frame, const CheckOptions& options,
                          Tally& tally, Findings& findings) {
  const Raster raster = frame.raster.as_shown_by(packets);
  if (options.damaged != DamagePolicy::Keep) {
    raster.assign_fields(packets);
    raster.mend_channels(packets, findings);
  }
  const bool all_intact = treat_damage(packets, options.damaged, tally, findings);
  tally.dropped += options.filter.apply(packets);

  // One loop sets all three flags, as a frame with audio has thousands of packets to walk.
  bool has_audio = false;
  bool has_markers = false;
  bool has_payload_id = false;
  for (const Packet& packet : packets) {
    has_audio = has_audio || is_audio(packet.id());
    has_markers = has_markers || is_marker(packet.id());
    has_payload_id = has_payload_id || packet.id() == PayloadId::kId;
  }
  for (const Packet& packet : packets) {
    look_ahead_of(packet, packets);
    // A damaged packet has had its finding, and its ID can't be trusted.
    if (all_intact || packet.intact()) check_packet_rules(packet, raster, has_audio, findings);
  }
  if (has_payload_id && !frame.single_field && !frame.may_be_cut)
    check_payload_id_fields(packets, raster, findings);

  if (has_markers && !options.keep_markers) {
    tally.dropped +=
        std::erase_if(packets, [](const Packet& packet) { return is_marker(packet.id()); });
  }
  return all_intact;
}

}  // namespace sdianc
