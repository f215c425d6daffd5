#include "ts/demux_guard.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace sdianc {
namespace {

constexpr std::size_t kLastHeaderByte = 3;

// Clears the payload flag only, so the adaptation field and its PCR are still read.
std::uint8_t without_payload(TsPacket packet) { return packet.bytes()[kLastHeaderByte] & 0xEFU; }

}  // namespace

std::uint8_t DemuxGuard::bridge(Counter& counter, TsPacket packet, bool is_whole,
                                Findings& findings) {
  const std::uint8_t byte = packet.bytes()[kLastHeaderByte];
  if (!packet.has_payload() || packet.has_error()) return byte;
  if (!std::exchange(counter.started, true)) {
    counter.in = counter.out = packet.counter();
    return byte;
  }
  if (const unsigned expected = (std::exchange(counter.in, packet.counter()) + 1U) % 16;
      counter.in != expected && !(is_whole && packet.discontinuity())) {
    findings.add(Rule::TsContinuity, {},
                 fmt::format("counter {} on PID {}, the video", expected, packet.pid()),
                 fmt::format("{}", counter.in));
    counter.hiding = true;
  }
  if (packet.starts_unit()) counter.hiding = false;
  if (counter.hiding) return without_payload(packet);
  counter.out = (counter.out + 1) % 16;
  return (byte & 0xF0U) | counter.out;
}

std::span<const DemuxGuard::Edit> DemuxGuard::check(ByteView bytes, const ProgrammeReader& reader,
                                                    bool hides_anc, Findings& findings) {
  edits_.clear();
  if (reader.video_pid() >= 0) counters_[reader.video_pid()].watched = true;
  const std::size_t size = reader.framer().unit_size();
  // The framer's next packet starts where the bytes that it holds do.
  const std::size_t first = size == 0 ? bytes.size()
                                      : (bytes.size() + size - reader.framer().bytes_held() +
                                         TsUnit::lead_for(size) + kLastHeaderByte) %
                                            size;
  std::array<std::uint8_t, kTsPacketSize> cut;
  for (std::size_t at = first; at < bytes.size(); at += size) {
    const bool is_whole =
        at >= kLastHeaderByte && at - kLastHeaderByte + kTsPacketSize <= bytes.size();
    for (std::size_t i = 0; !is_whole && i <= kLastHeaderByte; ++i)
      cut[i] = at + i >= kLastHeaderByte ? bytes[at + i - kLastHeaderByte] : last_bytes_[at + i];
    const TsPacket packet(is_whole ? &bytes[at - kLastHeaderByte] : cut.data());
    if (packet.bytes()[0] != kTsSyncByte) continue;
    std::uint8_t value = bytes[at];
    if (Counter& counter = counters_[packet.pid()]; counter.watched) {
      value = bridge(counter, packet, is_whole, findings);
    } else if (reader.is_scte35(packet.pid()) || (hides_anc && reader.is_anc(packet.pid()))) {
      value = without_payload(packet);
    }
    if (value != bytes[at]) edits_.push_back({at, value});
  }
  for (const std::uint8_t byte : bytes.last(std::min(bytes.size(), last_bytes_.size())))
    last_bytes_ = {last_bytes_[1], last_bytes_[2], byte};
  return edits_;
}

}  // namespace sdianc
