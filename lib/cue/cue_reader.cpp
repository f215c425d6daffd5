#include "cue/cue_reader.hpp"

#include <algorithm>

#include "base/byte_io.hpp"
#include "base/hash.hpp"
#include "service/scte104_stream.hpp"

namespace sdianc {
namespace {

// A message lives until its splice time, and for at least this long.
constexpr Time kShortestLife = kSecond;
// A copy that says it is one may come this much later still.
constexpr Time kFlaggedCopyDelay = 60 * kSecond;

Time life_of(const Cue& cue) { return std::max(kShortestLife, cue.pre_roll_ms * kMillisecond); }

bool may_be_cue(const scte104::Joiner::Step& step) {
  return step.message && has_multiple_operations(*step.message);
}

}  // namespace

bool CueReader::Seen::has_copy_in(const Frame& frame, bool flagged) const {
  // Some senders repeat a message in each field or frame for as long as they like.
  if (frame.number <= last_frame + 1) return true;
  if (frame.time < from) return false;
  return flagged ? frame.time < until + kFlaggedCopyDelay : !superseded && frame.time < until;
}

bool CueReader::is_copy(const scte104::Joiner::Step& step, const Frame& frame) {
  if (!may_be_cue(step)) return false;
  const auto seen = std::ranges::find(seen_, hash_of_bytes(*step.message), &Seen::hash);
  if (seen == seen_.end()) return false;
  if (!seen->has_copy_in(frame, step.duplicate)) {
    seen_.erase(seen);
    return false;
  }
  seen->last_frame = std::max(seen->last_frame, frame.number);
  return true;
}

std::vector<Cue> CueReader::read(const scte104::Joiner::Step& step, const Frame& frame,
                                 const Place& place, Findings& findings) {
  if (!may_be_cue(step) || is_copy(step, frame)) return {};
  const std::size_t hash = hash_of_bytes(*step.message);
  const auto message = scte104::Message::read(*step.message);
  if (!message) return {};
  std::vector<Cue> cues =
      cues_of(std::get<scte104::MultipleOperations>(message->body), frame.rate, place, findings);
  for (Cue& cue : cues) cue.message = hash;
  remember({.hash = hash,
            .number = message->number,
            .last_frame = frame.number,
            .from = frame.time,
            .until = frame.time},
           cues);
  return cues;
}

void CueReader::remember(Seen message, const std::vector<Cue>& cues) {
  for (const Cue& cue : cues) {
    message.until = std::max(message.until, message.from + life_of(cue));
    if (!cue.subject) continue;
    message.subject = cue.subject;
    message.cancels = cue.cancels_subject;
    // After a cancel, or once its number has said something else about the event, the same bytes
    // are a new request.
    for (Seen& earlier : seen_) {
      if (earlier.subject == cue.subject &&
          (earlier.number == message.number || earlier.cancels != cue.cancels_subject))
        earlier.superseded = true;
    }
  }
  if (seen_.size() == kRememberedMessages)
    seen_.erase(std::ranges::min_element(seen_, {}, &Seen::until));
  seen_.push_back(message);
}

void CueReader::put_off(const Cue& cue, Time now) {
  if (const auto seen = std::ranges::find(seen_, cue.message, &Seen::hash); seen != seen_.end())
    seen->until = std::max(seen->until, now + life_of(cue));
}

}  // namespace sdianc
