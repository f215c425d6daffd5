#include "cue/cue_sender.hpp"

#include <algorithm>
#include <cmath>

#include "base/log.hpp"
#include "packet/damage.hpp"
#include "service/scte104_stream.hpp"

namespace sdianc {
namespace {

// SCTE 104 12.5 counts from 1980-01-06, and counts the 18 leap seconds since.
constexpr Time kUtcEpoch = (315'964'800 - 18) * kSecond;
constexpr Time kUtcFraction = 256'000;

// None for a GPI, and for digits that are no time of day.
std::optional<When> time_named_by(const Cue& cue, Rate rate) {
  if (!cue.has_timestamp) return When{};
  if (const auto* vitc = std::get_if<scte104::VitcTime>(&cue.timestamp))
    return address_of(*vitc, rate.known() ? rate.nominal() : 30);
  const auto* utc = std::get_if<scte104::UtcTime>(&cue.timestamp);
  if (utc == nullptr) return std::nullopt;
  return Utc{kUtcEpoch + (utc->seconds * kSecond) +
             std::min(utc->fraction * kUtcFraction, kSecond)};
}

// An injected splice_insert with splice_immediate_flag, or time_signal with no time.
bool means_now(const Cue::Command& command) {
  const Bytes& bytes = command.bytes;
  if (command.type == 0x06) return !bytes.empty() && !bit(bytes[0], 7);
  return command.type == 0x05 && bytes.size() > 5 && bit(bytes[5], 4);
}

Time in_whole_frames(std::uint32_t milliseconds, Rate rate) {
  if (!rate.known()) return milliseconds * kMillisecond;
  const double frames = std::round(milliseconds / 1000.0 * rate.num / rate.den);
  return std::llround(frames * kSecond * rate.den / rate.num);
}

}  // namespace

SplicePictures splice_pictures(const DueCue& due, Rate rate) {
  const Cue& cue = due.cue;
  if (!due.frame_time || cue.command || cue.is_cancel()) return {};
  const Time start = *due.frame_time + in_whole_frames(cue.pre_roll_ms, rate);
  if (!splice_info_of(cue).insert.duration) return {start};
  return {start, start + in_whole_frames(cue.break_ms, rate)};
}

void CueSender::see(std::uint64_t number, TimedFrame frame, Packets& packets, Findings& findings) {
  const Time now =
      frame.times.shown.value_or(static_cast<Time>(number) * frame.rate.period_or_fallback());
  for (const auto& each : schedule_.waiting) reader_.put_off(each.item.cue, now);
  for (Packet& packet : packets) {
    if (packet.id() == Timecode::kId && !packet.intact()) mend(packet);
  }
  if (const auto timecode = timecode_.read(timecode_of(packets), frame.rate.nominal(), number))
    frame.timecode = timecode;
  frame.times.compressed = false;  // These frames are back in order.
  for (auto& due : schedule_.take(frame)) release(due, frame, findings);
  // In their order, so that a cancel takes only the cues that came before it.
  for (Packet& packet : packets) {
    if (packet.id() == scte104::kId) read({number, now, frame.rate}, frame, packet, findings);
  }
}

void CueSender::read(const CueReader::Frame& frame, const TimedFrame& times, Packet& packet,
                     Findings& findings) {
  if (!packet.intact() && mend(packet) == nullptr) {
    report_damage(packet, findings);
    return;
  }
  decoder_.decode(packet, frame.rate.nominal(), findings, nullptr);
  for (Cue& cue : reader_.read(last_scte104(decoder_), frame, packet, findings)) {
    if (cue.withheld) continue;
    SDIANC_LOG(Stream, "frame {} has the {}{}", frame.number, to_string(cue),
               cue.has_timestamp ? ", which goes by its timestamp" : "");
    const std::optional<When> when = time_named_by(cue, frame.rate);
    Schedule<Deferred>::Entry next{
        when.value_or(When{}), {std::move(cue), packet}, {Timing::Unknown}};
    if (when) next.verdict = schedule_.clock.judge(*when, times);
    if (next.verdict.timing != Timing::Early) {
      release(next, times, findings);
    } else if (schedule_.waiting.size() == kMaxWaiting) {
      findings.add(Rule::Limit, packet, "at most 256 cues waiting for their timestamps", "more");
    } else {
      schedule_.waiting.push_back(std::move(next));
    }
  }
}

void CueSender::release(Schedule<Deferred>::Entry& due, const TimedFrame& frame,
                        Findings& findings) {
  auto& [cue, place] = due.item;
  const Timing timing = due.verdict.timing;
  // A cancel is of use for as long as its event is still to come.
  const bool past = timing == Timing::Past && !cue.cancels_subject;
  if (timing != Timing::OnTime) {
    findings.add(past ? Rule::CueUnsent : Rule::CueTimestamp, place,
                 "a timestamp that a frame to come will have",
                 fmt::format("{}; the {} is {}",
                             timing == Timing::Unknown ? "one that the frames cannot tell"
                                                       : to_string(due.when, due.verdict),
                             to_string(cue), past ? "not sent" : "timed from this frame"));
  }
  if (past) return;
  if (cue.cancels_subject) {
    schedule_.waiting.remove_if([subject = cue.subject](const auto& each) {
      return each.item.cue.subject == subject && !each.item.cue.cancels_subject;
    });
  }
  if (!frame.times.shown && !cue.is_immediate() && !cue.command) {
    findings.add(Rule::CueUnsent, place, "a frame with a PTS", "none");
  } else if (ready_.size() == kMaxWaiting) {
    findings.add(Rule::Limit, place, "at most 256 cues waiting for the muxer", "more");
  } else {
    ready_.push_back({std::move(cue), frame.times.shown});
  }
}

std::optional<DueCue> CueSender::take(Findings& findings) {
  if (ready_.empty()) return std::nullopt;
  auto [cue, frame_time, late] = std::move(ready_.front());
  ready_.pop_front();
  std::optional<Time> time;
  // An immediate cue that has waited for the muxer would splice late, so it gets its own frame's
  // time as the splice time.
  if (frame_time && (late || !cue.is_immediate()))
    time = *frame_time + (cue.pre_roll_ms * kMillisecond);
  if (late && cue.command && means_now(*cue.command))
    findings.add(Rule::CueTimestamp, scte104::kId, "a free muxer for an immediate section",
                 "other cues before it; it takes effect late");
  return DueCue{std::move(cue), time, frame_time};
}

void CueSender::finish(Findings& findings) {
  const auto report = [&](const Cue& cue) {
    findings.add(Rule::CueUnsent, scte104::kId, "a frame to send the " + to_string(cue) + " with",
                 "the end of the video");
  };
  for (const Ready& each : ready_) report(each.cue);
  for (const auto& each : schedule_.waiting) report(each.item.cue);
  ready_.clear();
  schedule_ = {};
}

}  // namespace sdianc
