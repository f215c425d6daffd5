#include "cue/cue_schedule.hpp"

#include <algorithm>

#include "packet/damage.hpp"
#include "service/scte104_stream.hpp"
#include "timecode/timecode_of.hpp"

namespace sdianc {
namespace {

constexpr Time kDay = 86'400 * kSecond;
// A timestamp that is further ahead is past, or counts from another epoch.
constexpr Time kLongestWait = kDay / 2;
// SCTE 104 12.5 counts from 1980-01-06, and counts the 18 leap seconds since.
constexpr Time kUtcEpoch = (315'964'800 - 18) * kSecond;
constexpr Time kUtcFraction = 256'000;
// Frames for which a timecode that is absent may still be expected.
constexpr std::uint64_t kLabelPatience = 30;

int fps_of(Rate rate) { return rate.nominal() > 0 ? rate.nominal() : 30; }

std::optional<Time> time_between(TimeAddress now, const scte104::VitcTime& due, int fps) {
  // Above 30 frames a second, VITC counts pairs.
  const int frame = fps > 30 && due.frames < fps / 2 ? 2 * due.frames : due.frames;
  if (due.hours > 23 || due.minutes > 59 || due.seconds > 59 || frame >= fps) return std::nullopt;
  const int second = TimeAddress{due.hours, due.minutes, due.seconds}.second_of_day();
  const Time ahead =
      ((second - now.second_of_day()) * kSecond) + ((frame - now.frames) * kSecond / fps);
  return ((ahead + kDay + kLongestWait) % kDay) - kLongestWait;
}

// An injected splice_insert with splice_immediate_flag, or time_signal with no time.
bool means_now(const Cue::Command& command) {
  const Bytes& bytes = command.bytes;
  if (command.type == 0x06) return !bytes.empty() && !bit(bytes[0], 7);
  return command.type == 0x05 && bytes.size() > 5 && bit(bytes[5], 4);
}

}  // namespace

void CueSchedule::see(const CueFrame& frame, Packets& packets, Findings& findings) {
  note_label(frame, packets);
  for (std::size_t i = 0; i < deferred_.size();) {
    reader_.put_off(deferred_[i].cue, frame.time.value_or(0));
    const std::optional<Time> early = time_until(deferred_[i].cue, frame);
    if (!early || *early > frame.rate.period_or_fallback() / 2) {
      ++i;
      continue;
    }
    Deferred due = std::move(deferred_[i]);
    deferred_.erase(deferred_.begin() + static_cast<std::ptrdiff_t>(i));
    release(due, frame, early, findings);
    i = 0;  // A cancel takes others with it.
  }
  for (Packet& packet : packets) {
    if (packet.id() == scte104::kId) read(frame, packet, findings);
  }
}

void CueSchedule::note_label(const CueFrame& frame, Packets& packets) {
  for (Packet& packet : packets) {
    if (packet.id() == Timecode::kId && !packet.intact()) mend(packet);
  }
  const std::optional<Timecode> best = timecode_of(packets);
  if (!best && !frame.label) return;
  label_ = best ? address_of(*best, fps_of(frame.rate)) : frame.label;
  labelled_frame_ = frame.number;
}

void CueSchedule::read(const CueFrame& frame, Packet& packet, Findings& findings) {
  if (!packet.intact() && mend(packet) == nullptr) {
    report_damage(packet, findings);
    return;
  }
  decoder_.decode(packet, frame.rate.nominal(), findings, nullptr);
  const Time now =
      frame.time.value_or(static_cast<Time>(frame.number) * frame.rate.period_or_fallback());
  for (Cue& cue :
       reader_.read(last_scte104(decoder_), {frame.number, now, frame.rate}, packet, findings)) {
    if (cue.withheld) continue;
    Deferred next{std::move(cue), packet};
    const std::optional<Time> early = time_until(next.cue, frame);
    if (!early || *early <= frame.rate.period_or_fallback() / 2) {
      release(next, frame, early, findings);
    } else if (deferred_.size() == kMaxWaiting) {
      findings.add(Rule::Limit, packet, "at most 256 cues waiting for their timestamps", "more");
    } else {
      deferred_.push_back(std::move(next));
    }
  }
}

std::optional<Time> CueSchedule::time_until(const Cue& cue, const CueFrame& frame) const {
  if (!cue.has_timestamp) return 0;
  if (const auto* vitc = std::get_if<scte104::VitcTime>(&cue.timestamp)) {
    const std::uint64_t since = frame.number - labelled_frame_;
    if (!label_ || since > kLabelPatience) return std::nullopt;
    TimeAddress now = *label_;
    now.frames += static_cast<int>(since);
    return time_between(now, *vitc, fps_of(frame.rate));
  }
  const auto* utc = std::get_if<scte104::UtcTime>(&cue.timestamp);
  if (utc == nullptr || !frame.time || !frame.utc_of) return std::nullopt;
  const std::optional<Time> now = frame.utc_of(*frame.time);
  if (!now) return std::nullopt;
  const Time ahead =
      kUtcEpoch + (utc->seconds * kSecond) + std::min(utc->fraction * kUtcFraction, kSecond) - *now;
  return ahead <= kLongestWait ? std::optional(ahead) : std::nullopt;
}

void CueSchedule::release(Deferred& due, const CueFrame& frame, std::optional<Time> early,
                          Findings& findings) {
  Cue& cue = due.cue;
  if (!early || *early < -frame.rate.period_or_fallback() * 3 / 4) {
    findings.add(Rule::CueTimestamp, due.place, "a timestamp that a frame to come will have",
                 fmt::format("one that {}; the {} is timed from this frame",
                             early ? "is past" : "the frames cannot tell", to_string(cue)));
  }
  if (cue.cancels_subject) {
    std::erase_if(deferred_, [&](const Deferred& each) {
      return each.cue.subject == cue.subject && !each.cue.cancels_subject;
    });
  }
  if (!frame.time && !cue.is_immediate() && !cue.command) {
    findings.add(Rule::CueUnsent, due.place, "a frame with a PTS", "none");
  } else if (ready_.size() == kMaxWaiting) {
    findings.add(Rule::Limit, due.place, "at most 256 cues waiting for the muxer", "more");
  } else {
    ready_.push_back({std::move(cue), frame.time});
  }
}

std::optional<DueCue> CueSchedule::take(bool muxer_free, Findings& findings) {
  std::optional<DueCue> due;
  if (muxer_free && !ready_.empty()) {
    auto& [cue, frame_time, late] = ready_.front();
    std::optional<Time> time;
    // "Now" would be another frame's, so a cue that has waited names its own.
    if (frame_time && (late || !cue.is_immediate()))
      time = *frame_time + (cue.pre_roll_ms * kMillisecond);
    if (late && cue.command && means_now(*cue.command))
      findings.add(Rule::CueTimestamp, scte104::kId, "a free muxer for an immediate section",
                   "other cues before it; it takes effect late");
    due = {std::move(cue), time};
    ready_.pop_front();
  }
  for (Ready& each : ready_) each.late = true;
  return due;
}

void CueSchedule::finish(Findings& findings) {
  const auto report = [&](const Cue& cue) {
    findings.add(Rule::CueUnsent, scte104::kId, "a frame to send the " + to_string(cue) + " with",
                 "the end of the video");
  };
  for (const Ready& each : ready_) report(each.cue);
  for (const Deferred& each : deferred_) report(each.cue);
  ready_.clear();
  deferred_.clear();
}

}  // namespace sdianc
