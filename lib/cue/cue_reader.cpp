#include "cue/cue_reader.hpp"

#include "base/hash.hpp"
#include "service/scte104_stream.hpp"

namespace sdianc {
namespace {

bool may_be_cue(const scte104::Joiner::Step& step) {
  return step.message && has_multiple_operations(*step.message);
}

}  // namespace

bool CueReader::is_copy(const scte104::Joiner::Step& step, const Frame& frame) {
  return may_be_cue(step) && history_.is_repeat(hash_of_bytes(*step.message),
                                                {frame.time, frame.number, step.duplicate});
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
  history_.add(hash, cues, {frame.time, frame.number});
  return cues;
}

}  // namespace sdianc
