#include "inspect/survey/survey.hpp"

#include <algorithm>
#include <utility>

#include "service/payload_id_codes.hpp"

namespace sdianc {
namespace {

// How many packets of a service get the chance to be a good sample.
constexpr std::uint64_t kSampleTries = 20;

void forget_shortest_break(std::vector<FrameRun>& runs) {
  auto shortest = runs.begin();
  for (auto run = runs.begin(); run + 1 != runs.end(); ++run) {
    if (run[1].first - run[0].last < shortest[1].first - shortest[0].last) shortest = run;
  }
  shortest[1].first = shortest[0].first;
  shortest[1].first_timecode = shortest[0].first_timecode;
  runs.erase(shortest);
}

}  // namespace

void add_findings(const Findings& findings, const Moment& when, RuleSummaries& rules) {
  std::bitset<kRules.size()> counted;
  for (const Finding& finding : findings.kept()) {
    if (counted[index_of(finding.rule)]) continue;
    counted.set(index_of(finding.rule));
    auto rule = rules.find(finding.rule);
    if (rule == rules.end())
      rule = rules.emplace(finding.rule, RuleSummary{0, finding, when}).first;
    rule->second.count += findings.count(finding.rule);
  }
}

void Survey::learn_shape(const Packet& packet) {
  const int sd_height = shape_.rate.nominal() % 25 == 0 ? 576 : 486;
  if (packet.id() == PayloadId::kId && packet.intact()) {
    const auto id = PayloadId::read(packet.payload());
    const InterfaceCode* code = id ? find_interface(id->code) : nullptr;
    if (code == nullptr || code->lines == 0) return;
    shape_is_stated_ = true;
    shape_.interlaced = !id->progressive_picture;
    shape_.height = code->lines == kSdLines ? sd_height : std::min(code->lines, 1080);
    shape_.width = code->lines == kSdLines ? 720 : shape_.height * 16 / 9;
    if (id->wide && code->lines >= 1080) shape_.width = 2048;
    return;
  }
  const LineStandard* raster = raster_shown_by(packet);
  if (!shape_is_stated_ && raster != nullptr && raster != &k1125i && !may_be_hanc(packet.location))
    shape_ = {720, raster == &k625i ? 576 : 486, shape_.rate, true};
}

void Survey::count(const Packet& packet, const Moment& when) {
  const std::uint64_t frame = when.frame;
  ++packets;
  if (services.size() == kMaxServices && !services.contains(packet.id())) return;
  ServiceSummary& service = services[packet.id()];
  const bool has_sample =
      service.packets > 0 && (service.packets >= kSampleTries || !service.sample.fields.empty());
  if (!has_sample) {
    Description description = describer_.describe(packet, frame_rate.nominal());
    if (service.packets == 0 || !description.fields.empty())
      service.sample = std::move(description);
  }
  ++service.packets;
  service.seen_at = clock;
  service.lines.set(packet.location.has_line() ? packet.location.line : Location::kAnyLine);
  if (!service.runs.empty() && frame <= service.runs.back().last + 1) {
    service.runs.back().last = frame;
    service.runs.back().last_timecode = when.timecode;
    return;
  }
  service.runs.push_back({frame, frame, when.timecode, when.timecode});
  if (service.runs.size() > ServiceSummary::kMaxRuns) forget_shortest_break(service.runs);
}

void Survey::follow_time(const AncFrame& frame, Rate rate) {
  const std::uint64_t before = std::exchange(frames, std::max(frames, frame.number + 1));
  if (!rate.known()) {
    duration = frame.time;
  } else if (frame_rate.known()) {
    duration = duration.value_or(0) + (static_cast<Time>(frames - before) * rate.period());
  } else {
    duration = static_cast<Time>(frames) * rate.period();
  }
  shape_.rate = frame_rate = rate;
  clock = frame.time.value_or(static_cast<Time>(frame.number) * kFallbackPeriod);

  latest = {frame.number, frame.time,
            timecode_.read(timecode_of(frame.packets), rate.nominal(), frame.number)};
}

void Survey::finish(const CheckOptions& options, Findings& findings) {
  captions.finish(clock + frame_rate.period_or_fallback());
  expectations.finish(options.expected, captions, findings);
}

void Survey::add(AncFrame& frame, Rate rate, const std::optional<Raster>& raster,
                 const CheckOptions& options) {
  follow_time(frame, rate);
  for (const Packet& packet : frame.packets) learn_shape(packet);
  // What a capture cut out of a frame is no break in the sender's services.
  if (frame.clipped) checker_ = {};
  // The capture may begin or end between a frame's fields.
  FrameFacts facts{raster.value_or(Raster(video.shape.width != 0 ? video.shape : shape_)),
                   rate,
                   frame.number,
                   false,
                   packets == 0 || frame.is_last || frame.clipped,
                   video,
                   has_made_up_cdps};
  Tally tally;
  facts.all_intact = StreamChecker::treat(frame.packets, facts, options, tally, frame.findings);
  // Packets for the last frames of a cut stream may simply not have been sent yet.
  checker_.follow(frame.packets,
                  frame.may_still_come ? FrameFacts{.has_made_up_cdps = has_made_up_cdps} : facts,
                  frame.findings);

  captions.decode(frame.packets, clock, frame.findings);
  captions_heard = captions_heard || captions.heard_any();
  if (captions.heard_any()) captions_spoke_at = clock;
  if (!frame.may_still_come)
    expectations.follow(options.expected, frame.packets, captions, clock, frame.findings);

  for (const Packet& packet : frame.packets) count(packet, latest);
  for (const Cue& cue : new_cues()) {
    if (cue_count++ < kMaxCues) cues.emplace_back(latest, cue);
  }
  add_findings(frame.findings, latest, rules);
}

}  // namespace sdianc
