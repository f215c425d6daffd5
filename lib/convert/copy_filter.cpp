#include "convert/copy_filter.hpp"

#include <algorithm>
#include <ranges>

#include "convert/waiting_frames.hpp"
#include "join/frame_offsets.hpp"
#include "sdianc/scte104.hpp"

namespace sdianc {
namespace {

// How far from its own time a picture may be, after videorate or an encoder that mixes up metas.
constexpr std::size_t kFramesBehind = 8;
constexpr std::size_t kFramesInReach = kFramesBehind + (std::size_t{2} * kMaxReorderedFrames);

}  // namespace

void CopyFilter::add(SharedFrame frame, Time offset) {
  packets_ += frame->packets.size();
  frames_.emplace_back(frame->times.shown.value_or(0) + offset, std::move(frame));
  while (frames_.size() > WaitingFrames::kMaxFrames || packets_ > WaitingFrames::kMaxPackets) {
    packets_ -= frames_.front().second->packets.size();
    frames_.pop_front();
  }
}

void CopyFilter::apply(Packets& packets, const FrameTimes& times, const FrameLog* mixed,
                       Tally& tally, Findings& findings) {
  // A step back in time leaves frames that are later than their successors.
  while (frames_.size() > kFramesBehind &&
         (!times.shown || frames_[kFramesBehind].first <= times.settled() ||
          frames_[kFramesBehind].first + kSecond < frames_.front().first)) {
    packets_ -= frames_.front().second->packets.size();
    frames_.pop_front();
  }
  const auto has_the_same = [&](const auto& each) { return each.second->packets == packets; };
  if (packets.empty() || std::ranges::any_of(frames_, has_the_same)) return packets.clear();

  fingerprints_.clear();
  ids_.clear();
  for (const auto& [time, frame] : frames_ | std::views::take(kFramesInReach)) {
    for (const Packet& packet : frame->packets) {
      fingerprints_.push_back(fingerprint_of(packet, false));
      ids_.push_back(packet.id());
    }
  }
  std::ranges::sort(fingerprints_);
  std::ranges::sort(ids_);
  std::erase_if(packets, [&](const Packet& packet) {
    if (std::ranges::binary_search(fingerprints_, fingerprint_of(packet, false))) return true;
    ++tally.in;
    const bool is_foreign = mixed != nullptr && !mixed->vouches_for(packet);
    if (!is_foreign &&
        (packet.id() == scte104::kId || !std::ranges::binary_search(ids_, packet.id())))
      return false;
    ++tally.dropped;
    findings.add(Rule::NotConverted, packet, "the services of the ancdetach's source",
                 is_foreign ? "one of a mixer's other inputs; its packet is dropped"
                            : "a second sender of one; its packet is dropped");
    return true;
  });
  tally.out += packets.size();
}

}  // namespace sdianc
