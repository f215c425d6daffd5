#include "rtp/rtp_sequencer.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/hash.hpp"
#include "base/log.hpp"

namespace sdianc {
namespace {

// What a held packet may take on average, so that jumbo frames do not take more memory.
constexpr std::size_t kBytesPerPacket = 1500;

// An equal packet that comes later than this is from a capture that is played in a loop.
constexpr int kSecondsOfCopies = 2;

std::uint16_t low_sixteen_bits(std::int64_t number) { return static_cast<std::uint16_t>(number); }

std::uint32_t datagram_fingerprint(const RtpPacket& rtp) {
  const std::uint64_t header = ((std::uint64_t{rtp.timestamp} << 32U) | rtp.ssrc) + rtp.sequence;
  return static_cast<std::uint32_t>(((header ^ hash_of_bytes(rtp.payload)) * 0x9E3779B97F4A7C15U) >>
                                    32U);
}

}  // namespace

SequencedRtp::SequencedRtp(const RtpPacket& packet, std::size_t missing_bytes)
    : rtp(packet), missing(missing_bytes), fingerprint(datagram_fingerprint(packet)) {}

const RtpSequencer::Seen* RtpSequencer::recall(std::uint16_t sequence) const {
  if (seen_.empty()) return nullptr;
  const Seen& seen = seen_[sequence % seen_.size()];
  const bool recent = seen.when >= 0 && now_ - seen.when <= kSecondsOfCopies * scale_.clock_rate;
  return recent && seen.sequence == sequence ? &seen : nullptr;
}

bool RtpSequencer::has_had(const SequencedRtp& packet) const {
  const Seen* seen = recall(packet.rtp.sequence);
  return seen != nullptr && seen->fingerprint == packet.fingerprint;
}

bool RtpSequencer::is_copy(const SequencedRtp& packet) const {
  // A sender that restarts with the same numbers repeats earlier packets, so the next packet in
  // sequence is never a duplicate.
  if (!has_had(packet) || packet.rtp.sequence == low_sixteen_bits(*highest_ + 1)) return false;
  const std::optional<Time> first = recall(packet.rtp.sequence)->arrival;
  return !first || !packet.arrival || *packet.arrival - *first < kSecondsOfCopies * kSecond;
}

bool RtpSequencer::contradicts(const SequencedRtp& packet) const {
  const Seen* seen = recall(packet.rtp.sequence);
  return seen != nullptr && seen->timestamp == packet.rtp.timestamp &&
         seen->ssrc == packet.rtp.ssrc && seen->fingerprint != packet.fingerprint;
}

void RtpSequencer::remember(const SequencedRtp& packet) {
  const RtpPacket& rtp = packet.rtp;
  const std::int64_t step = static_cast<std::int32_t>(rtp.timestamp - newest_timestamp_);
  if (step > 0 || step < -scale_.clock_rate) newest_timestamp_ = rtp.timestamp;
  // One wild timestamp must not end every wait.
  now_ += std::clamp<std::int64_t>(step, 0, scale_.clock_rate / 4);
  seen_.resize(scale_.remembered);
  seen_[rtp.sequence % seen_.size()] = {now_,          packet.arrival, packet.fingerprint,
                                        rtp.timestamp, rtp.ssrc,       rtp.sequence};
  ++packets_;
}

bool RtpSequencer::is_restart(const RtpPacket& rtp, std::int64_t number) const {
  if (rtp.ssrc != ssrc_ || held_.contains(number)) return true;
  if (number >= (next_ ? *next_ : held_.begin()->first)) return false;
  // A lower number is only out of order if it has not come yet, and its timestamp is earlier too.
  const std::int64_t age = static_cast<std::int32_t>(newest_timestamp_ - rtp.timestamp);
  const std::int64_t jitter = scale_.clock_rate / 200;
  return recall(rtp.sequence) != nullptr || age < -jitter ||
         age > kSecondsOfCopies * scale_.clock_rate;
}

void RtpSequencer::restart(const RtpPacket& rtp) {
  flush();
  ++restarts_;
  findings_.add(
      Rule::RtpSequence, {}, fmt::format("sequence number {}", low_sixteen_bits(*highest_ + 1)),
      fmt::format("a restart at {}{}", rtp.sequence,
                  rtp.ssrc != ssrc_ ? fmt::format(", with the new SSRC {:08X}", rtp.ssrc) : ""));
  highest_.reset();
  next_.reset();
}

void RtpSequencer::give(SequencedRtp packet, std::int64_t number,
                        std::optional<std::uint16_t> overtaken_by) {
  packet.starts = !next_;
  packet.late = next_ && number < *next_;
  packet.lost_before = next_ && !packet.late ? static_cast<std::uint32_t>(number - *next_) : 0;
  if (packet.lost_before > 0) {
    findings_.add(Rule::RtpSequence, {},
                  fmt::format("sequence number {}", low_sixteen_bits(*next_)),
                  fmt::format("{}, so {} lost", packet.rtp.sequence, packet.lost_before));
  }
  if (overtaken_by && (paths_ == Paths::One || packet.late)) {
    findings_.add(Rule::RtpSequence, {}, "sequence numbers in order",
                  fmt::format("{} after {}", packet.rtp.sequence, *overtaken_by));
  }
  if (!packet.late) next_ = number + 1;
  started_ = true;
  emit_(packet, findings_);
  findings_.clear();
}

void RtpSequencer::give_first_held() {
  const auto node = held_.extract(held_.begin());
  bytes_held_ -= node.mapped().payload.size();
  give(node.mapped().packet, node.key(), node.mapped().overtaken_by);
}

void RtpSequencer::push(const SequencedRtp& packet) {
  if (is_copy(packet))
    return SDIANC_LOG(Packet, "dropped a copy of RTP packet {}", packet.rtp.sequence);
  const RtpPacket& rtp = packet.rtp;
  std::int64_t number = rtp.sequence;
  if (highest_) {
    number = *highest_ + static_cast<std::int16_t>(rtp.sequence - low_sixteen_bits(*highest_));
    if (is_restart(rtp, number)) restart(rtp);
  }
  if (!highest_) {
    highest_ = number;
    ssrc_ = rtp.ssrc;
    newest_timestamp_ = rtp.timestamp;
  }
  remember(packet);
  const auto overtaken_by =
      number < *highest_ ? std::optional(low_sixteen_bits(*highest_)) : std::nullopt;
  highest_ = std::max(*highest_, number);

  if (scale_.wait == 0 || (next_ && number <= *next_)) {
    give(packet, number, overtaken_by);
  } else {
    Held& held =
        held_
            .emplace(number,
                     Held{packet, {rtp.payload.begin(), rtp.payload.end()}, now_, overtaken_by})
            .first->second;
    held.packet.rtp.payload = held.payload;
    bytes_held_ += held.payload.size();
  }
  const std::size_t most = scale_.remembered / 2;
  while (!held_.empty() &&
         (held_.begin()->first == next_ || now_ - held_.begin()->second.since >= scale_.wait ||
          held_.size() > most || bytes_held_ > most * kBytesPerPacket))
    give_first_held();
}

void RtpSequencer::flush() {
  while (!held_.empty()) give_first_held();
}

void RtpSequencer::for_each_held(const std::function<void(const SequencedRtp&)>& use) const {
  for (const auto& [number, held] : held_) use(held.packet);
}

}  // namespace sdianc
