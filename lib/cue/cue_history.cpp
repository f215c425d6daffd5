#include "cue/cue_history.hpp"

#include <algorithm>

#include "base/hash.hpp"
#include "base/log.hpp"

namespace sdianc {
namespace {

using Command = SpliceInfo::Command;

// A SCTE-104 message is in force until its splice, and for at least this long.
constexpr Time kShortestLife = kSecond;
// A message with the duplicate flag still counts as a repeat for this much longer.
constexpr Time kFlaggedCopyDelay = 60 * kSecond;
// A SCTE-35 section is in force until this long after its splice, or after its last copy.
constexpr Time kSectionLife = 10 * kSecond;

Time life_of(const Cue& cue) { return std::max(kShortestLife, cue.pre_roll_ms * kMillisecond); }

// The event of a splice, or else those of the segmentation descriptors.
void add_events(std::optional<std::uint32_t> splice, const std::vector<Bytes>& descriptors,
                std::vector<Cue::Subject>& events) {
  if (splice) return events.push_back({false, *splice});
  for (const Bytes& descriptor : descriptors) {
    ByteReader reader(ByteView(descriptor).subspan(2));
    if (descriptor[0] == kSegmentationTag && reader.u32() == kCueIdentifier)
      events.push_back({true, reader.u32()});
  }
}

// Hashes the decoded fields and not the bytes, as copies may split one splice time differently
// between pts_time and pts_adjustment.
std::size_t hash_of_section(const SpliceInfo& section) {
  const SpliceInfo::Insert& insert = section.insert;
  Bytes fields = section.other_command;
  for (const std::int64_t field : std::initializer_list<std::int64_t>{
           section.encrypted, section.tier, static_cast<int>(section.command),
           section.pts.value_or(-1), insert.event_id, insert.cancel, insert.out_of_network,
           insert.by_component, insert.duration.value_or(-1), insert.auto_return, insert.program_id,
           insert.avail_number, insert.avails_expected})
    put(fields, field, sizeof field);
  for (const Bytes& descriptor : section.descriptors) append(fields, descriptor);
  return hash_of_bytes(ByteView(fields));
}

bool is_heartbeat(const SpliceInfo& section) {
  return !section.encrypted && (section.command == Command::BandwidthReservation ||
                                (section.command == Command::Null && section.descriptors.empty()));
}

}  // namespace

bool CueHistory::is_repeat(std::size_t message, const Arrival& arrival) {
  const auto known = std::ranges::find(messages_, message, &Message::hash);
  if (known == messages_.end()) return false;
  // Some senders repeat their messages in each field or frame for as long as they like.
  const bool in_every_frame = arrival.frame && *arrival.frame <= known->last_frame + 1;
  const bool in_force =
      arrival.time >= known->first.time &&
      (arrival.flagged_as_duplicate ? arrival.time < known->until + kFlaggedCopyDelay
                                    : known->is_last && arrival.time < known->until);
  if (!in_every_frame && !in_force) return false;
  SDIANC_LOG(Frame, "the cue at {} repeats that of {}", log_text(arrival.time),
             log_text(known->first.time));
  known->last_frame = std::max(known->last_frame, arrival.frame.value_or(0));
  return true;
}

void CueHistory::add(Message message) {
  std::erase_if(messages_, [&](const Message& each) { return each.hash == message.hash; });
  for (Message& earlier : messages_) {
    if (std::ranges::find_first_of(earlier.events, message.events) != earlier.events.end())
      earlier.is_last = false;
  }
  if (messages_.size() == kMaxMessages)
    messages_.erase(std::ranges::min_element(messages_, {}, &Message::until));
  messages_.push_back(std::move(message));
}

void CueHistory::add(std::size_t message, std::span<const Cue> cues, const Arrival& arrival) {
  Message added{message, {}, arrival, arrival.time};
  for (const Cue& cue : cues) {
    added.until = std::max(added.until, arrival.time + life_of(cue));
    add_events(cue.splice ? std::optional(cue.splice->event_id) : std::nullopt, cue.descriptors,
               added.events);
  }
  add(std::move(added));
}

void CueHistory::extend(std::size_t message, Time until) {
  const auto known = std::ranges::find(messages_, message, &Message::hash);
  if (known != messages_.end()) known->until = std::max(known->until, until);
}

void CueHistory::put_off(const Cue& cue, Time now) { extend(cue.message, now + life_of(cue)); }

bool CueHistory::is_new(const SpliceInfo& section, Time now, Time ahead) {
  if (is_heartbeat(section)) return false;
  Message message{
      hash_of_section(section), {}, {now}, now + std::max<Time>(ahead, 0) + kSectionLife};
  if (is_repeat(message.hash, message.first)) {
    extend(message.hash, message.until);
    return false;
  }
  const bool is_splice = section.command == Command::Insert;
  add_events(is_splice ? std::optional(section.insert.event_id) : std::nullopt, section.descriptors,
             message.events);
  add(std::move(message));
  return true;
}

}  // namespace sdianc
