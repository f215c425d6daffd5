#include "cue/twin_cues.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "service/scte104_stream.hpp"

namespace sdianc {
namespace {

// An event's ID, and what is to happen to it. Whether a splice is immediate may differ.
std::vector<std::uint64_t> events_in(const Packet& packet) {
  std::vector<std::uint64_t> keys;
  if (packet.id() != scte104::kId || !packet.intact()) return keys;
  const Payload payload = packet.payload();
  if (!starts_multiple_operations(payload)) return keys;
  scte104::Joiner joiner;
  const scte104::Joiner::Step step = joiner.push(payload);
  if (!step.message || !has_multiple_operations(*step.message)) return keys;
  const auto message = scte104::Message::read(*step.message);
  if (!message) return keys;
  const auto add = [&](std::uint64_t action, std::uint32_t id) {
    keys.push_back((action << 32U) | id);
  };
  for (const scte104::Operation& each :
       std::get<scte104::MultipleOperations>(message->body).operations) {
    // SCTE 104 9.3.1.1: the types are two starts, two ends and a cancel.
    if (const auto* splice = std::get_if<scte104::SpliceRequest>(&each.data))
      add((static_cast<unsigned>(splice->type) + 1) / 2, splice->event_id);
    if (const auto* segment = std::get_if<scte104::Segmentation>(&each.data))
      add(segment->cancel != 0 ? 0x200 : 0x100U | segment->type_id, segment->event_id);
  }
  return keys;
}

}  // namespace

bool TwinCues::is_twin(const Packet& packet, bool from_second_source, Time now) {
  const std::vector<std::uint64_t> keys = events_in(packet);
  if (keys.empty()) return false;
  std::erase_if(events_,
                [&](const Event& each) { return std::abs(now - each.at) > kFurthestApart; });
  const auto is_known = [&](std::uint64_t key) {
    return std::ranges::any_of(events_, [&](const Event& each) {
      return each.key == key && each.from_second_source != from_second_source;
    });
  };
  if (std::ranges::all_of(keys, is_known)) {
    SDIANC_LOG(Stream, "dropped {}, as its cue has come in the other form", log_text(packet));
    return true;
  }
  for (const std::uint64_t key : keys) events_.push_front({key, from_second_source, now});
  events_.resize(std::min(events_.size(), kMaxEvents));
  return false;
}

}  // namespace sdianc
