#include "timing/schedule.hpp"

#include <algorithm>

namespace sdianc {
namespace {

// A time that was rounded to just before a frame still means that frame.
constexpr Time kRounding = kMillisecond;

}  // namespace

bool Schedule::add(const std::vector<TypedPacket>& packets, std::optional<Time> time) {
  if (waiting_.size() + packets.size() > kMaxPackets) return false;
  for (const TypedPacket& packet : packets) waiting_.emplace(time, packet);
  return true;
}

void Schedule::take(const FrameTimes& frame, std::vector<TypedPacket>& due, Tally& tally,
                    Findings& findings) {
  for (auto entry = waiting_.begin(); entry != waiting_.end();) {
    if (const std::optional<Time>& time = entry->first) {
      if (!frame.shown || *time >= *frame.shown + std::max(frame.period - kRounding, kRounding))
        return;
      if (*time < *frame.shown - kRounding) {
        if (frame.compressed && *time >= frame.settled()) {
          ++entry;
          continue;
        }
        if (frame.period > 0) {
          findings.add(Rule::Late, entry->second.packet, "a running time still to come",
                       "one whose frame had passed");
          ++tally.late;
        }
      }
    }
    due.push_back(entry->second);
    entry = waiting_.erase(entry);
  }
}

void Schedule::abandon(Tally& tally, Findings& findings) {
  for (const auto& [time, typed] : waiting_) {
    findings.add(Rule::NoFrame, typed.packet, "a frame to insert it on", "the end of the video");
  }
  tally.added += waiting_.size();
  tally.dropped += waiting_.size();
  waiting_.clear();
}

}  // namespace sdianc
