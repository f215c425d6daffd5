#include "inspect/survey/kept_frames.hpp"

#include <algorithm>
#include <bit>

namespace sdianc {
namespace {

// Frames around events rank below this, and the rest above.
constexpr std::uint64_t kOrdinaryRank = 2048;
constexpr std::size_t kFindingsOfAFrame = 32;
constexpr std::size_t kBytesOfARow = 50;

// Returns how many are left out.
std::size_t choose(const Packets& all, Packets& chosen) {
  chosen.clear();
  if (all.size() <= KeptFrames::kPacketsOfAnId) {
    chosen.assign(all.begin(), all.end());
    return 0;
  }
  std::map<std::pair<Id, bool>, std::size_t> counts;
  for (const Packet& packet : all) {
    if (chosen.size() == KeptFrames::kPacketsOfAFrame) break;
    if (counts[{packet.id(), packet.intact()}]++ < KeptFrames::kPacketsOfAnId)
      chosen.push_back(packet);
  }
  return all.size() - chosen.size();
}

}  // namespace

void KeptFrames::add(const AncFrame& frame, const Moment& when, Rate rate) {
  if (frame.packets.empty() && frame.findings.empty()) return;
  ++offered;
  if (waiting_.size() > kFramesAround) settle_oldest();
  Waiting& waiting = waiting_.emplace_back(Waiting{when, rate.nominal(), std::move(spare_)});
  waiting.packets_left_out = choose(frame.packets, waiting.packets);
  const std::vector<Finding>& findings = frame.findings.kept();
  waiting.findings.assign(
      findings.begin(),
      findings.begin() + std::min<std::ptrdiff_t>(std::ssize(findings), kFindingsOfAFrame));
}

void KeptFrames::note_event(std::uint64_t frame, std::uint64_t nth) {
  if (nth < kOrdinaryRank) events_.emplace(frame, nth);
}

// Frames near an event rank lowest, and are kept longest. The rest are ranked so that dropping the
// highest rank removes every other frame, which keeps them evenly spaced.
std::uint64_t KeptFrames::rank_of(std::uint64_t frame) {
  std::uint64_t rank = kOrdinaryRank + 64 - static_cast<unsigned>(std::countr_zero(settled_++));
  events_.erase(events_.begin(), events_.lower_bound(frame - std::min(frame, kFramesAround)));
  for (const auto& [at, nth] : events_) {
    if (at > frame + kFramesAround) break;
    rank = std::min(rank, nth * (1 + std::max(at, frame) - std::min(at, frame)));
  }
  return rank;
}

void KeptFrames::settle_oldest() {
  Waiting& oldest = waiting_.front();
  const std::uint64_t rank = rank_of(oldest.when.frame);
  if (rank < rank_limit_) {
    KeptFrame& kept = frames.emplace_back(KeptFrame{.when = oldest.when,
                                                    .packets_left_out = oldest.packets_left_out,
                                                    .rank = rank,
                                                    .bytes = kBytesOfARow});
    for (const Finding& finding : oldest.findings)
      kept.bytes += kept.findings.emplace_back(to_string(finding)).size();
    for (const Packet& packet : oldest.packets) {
      Description said = describer_.describe(packet, oldest.frames_per_second);
      if (said.fields.empty()) said.text.clear();
      const std::span words = packet.words();
      kept.bytes += kBytesOfARow + (3 * words.size()) + said.text.size() + said.problem.size();
      kept.packets.push_back({packet.id(), packet.location, std::vector(words.begin(), words.end()),
                              std::move(said.text), std::move(said.problem)});
    }
    bytes_ += kept.bytes;
  } else {
    // A message may go on in a frame that is kept.
    for (const Packet& packet : oldest.packets) {
      if (packet.id() == scte104::kId) describer_.describe(packet, oldest.frames_per_second);
    }
  }
  spare_ = std::move(oldest.packets);
  waiting_.pop_front();
}

void KeptFrames::fit(std::size_t bytes) {
  while (bytes_ > bytes) {
    rank_limit_ = std::ranges::max_element(frames, {}, &KeptFrame::rank)->rank;
    std::erase_if(frames, [&](const KeptFrame& frame) {
      if (frame.rank == rank_limit_) bytes_ -= frame.bytes;
      return frame.rank == rank_limit_;
    });
  }
}

void KeptFrames::finish() {
  while (!waiting_.empty()) settle_oldest();
}

}  // namespace sdianc
