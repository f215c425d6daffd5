#include "convert/cue_converter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "service/padding.hpp"
#include "service/scte104_stream.hpp"

namespace sdianc {
namespace {

using namespace scte104;

// Null where the operation acts at once.
std::uint16_t* pre_roll_of(Operation& operation) {
  std::uint16_t* pre_roll = nullptr;
  if (auto* signal = std::get_if<TimeSignal>(&operation.data)) pre_roll = &signal->pre_roll_ms;
  if (auto* splice = std::get_if<SpliceRequest>(&operation.data);
      splice != nullptr &&
      (splice->type == SpliceRequest::Type::Start || splice->type == SpliceRequest::Type::End))
    pre_roll = &splice->pre_roll_ms;
  return pre_roll != nullptr && *pre_roll != 0 ? pre_roll : nullptr;
}

bool has_pre_roll(Message& message) {
  return std::ranges::any_of(std::get<MultipleOperations>(message.body).operations,
                             [](Operation& each) { return pre_roll_of(each) != nullptr; });
}

}  // namespace

Refusal CueConverter::take(const Packet& packet, const SourceField& origin,
                           const OutputFormat& /*format*/, Findings& findings) {
  const Payload payload = packet.payload();
  Joiner::Step step = joiner_.push(payload);
  if (step.problem != nullptr) pass_parts(origin, step.problem, findings);
  parts_.push_back(packet);
  const bool more_follow = payload.size() > 0 && bit(*payload.data(), 2);
  if (!step.message) {
    if (!more_follow) pass_parts(origin, "a part of a message", findings);
    if (parts_.size() == kMaxParts) {
      pass_parts(origin, "more than 1024 parts", findings);
      joiner_ = {};
    }
    return {};
  }

  Waiting cue{std::exchange(parts_, {}), {}, step.duplicate, origin, origin.shape.rate};
  step.message = without_padding(*step.message, 2);
  // Repeats are dropped: each would get a different pre-roll, and so look like a new cue.
  const CueReader::Frame frame{origin.frame, origin.frame_start, origin.shape.rate};
  if (reader_.is_copy(step, frame)) return {};
  Findings for_the_sender;
  reader_.read(step, frame, packet, for_the_sender);
  if (has_multiple_operations(*step.message)) {
    const auto message = Message::read(*step.message);
    if (!message) {
      parts_ = std::move(cue.packets);
      pass_parts(origin, message.error().message, findings);
      return {};
    }
    cue.message = *message;
  }
  waiting_.push_back(std::move(cue));
  return {};
}

void CueConverter::pass_parts(const SourceField& origin, const std::string& problem,
                              Findings& findings) {
  if (parts_.empty()) return;
  findings.add(Rule::NotConverted, parts_.front(), "a whole SCTE-104 message",
               problem + "; it passes unchanged");
  waiting_.push_back({std::exchange(parts_, {}), {}, false, origin, origin.shape.rate});
}

void CueConverter::retime(Waiting& cue, const OutputField& out) const {
  Message message = *cue.message;
  auto& body = std::get<MultipleOperations>(message.body);
  const Rate output = out.format.shape.rate;
  // SCTE 104 8.2.3.1: a pre-roll runs from the timestamp, or else from the start of its frame.
  Time earlier = 0;
  if (body.timestamp.index() == 0) earlier = cue.times.frame_start - out.frame_start;
  if (auto* timecode = std::get_if<VitcTime>(&body.timestamp))
    earlier = timecode_.convert(*timecode, cue.rate, output);

  for (Operation& operation : body.operations) {
    if (std::uint16_t* pre_roll = pre_roll_of(operation)) {
      const auto wanted = *pre_roll + std::llround(static_cast<double>(earlier) / kMillisecond);
      *pre_roll = static_cast<std::uint16_t>(std::clamp(wanted, 1LL, 0xFFFFLL));
      if (*pre_roll != wanted)
        out.findings.add(Rule::CueTimestamp, kId, fmt::format("a pre-roll of {} ms", wanted),
                         fmt::format("room for {} ms; the splice moves", *pre_roll));
    }
    if (auto* segment = std::get_if<Segmentation>(&operation.data);
        segment != nullptr && output.period() > 0 && cue.rate.known() && cue.rate != output) {
      set_duration(*segment,
                   (segment->duration_seconds * kSecond) +
                       (segment->duration_extra_frames * cue.rate.period()),
                   output.period());
    }
  }
  if (message == *cue.message) return;
  if (auto packets = message.to_packets(cue.duplicate)) cue.packets = *std::move(packets);
}

void CueConverter::emit(const OutputField& out) {
  if (!out.once_a_frame) return;
  for (; !waiting_.empty(); waiting_.pop_front()) {
    Waiting& cue = waiting_.front();
    // A cue with no pre-roll must stay with its picture, so it waits a frame if its source frame
    // starts near the end of this one. A source frame that starts after that end is from before a
    // step back in time, and does not wait.
    const Time margin = std::min(cue.times.frame_period, out.frame_period) / 2;
    const Time to_end = out.frame_start + out.frame_period - cue.times.frame_start;
    if (cue.message && !has_pre_roll(*cue.message) && to_end > 0 && to_end <= margin) break;
    if (cue.message) retime(cue, out);
    for (const Packet& packet : cue.packets) out.add(packet, {kCueLine}, Field::First);
  }
}

}  // namespace sdianc
