#include "join/frame_offsets.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "join/cadence.hpp"

namespace sdianc {

std::uint64_t fingerprint_of(const Packet& packet, bool second_field) {
  const Id id = packet.id();
  std::array<char, kMaxPacketWords> bytes{static_cast<char>(second_field),
                                          static_cast<char>(id.did), static_cast<char>(id.sdid)};
  const char* end = std::ranges::transform(packet.user_words(), &bytes[3], [](Word word) {
                      return static_cast<char>(word);
                    }).out;
  return std::hash<std::string_view>{}({bytes.data(), end});
}

std::span<const std::optional<Time>> OffsetFinder::find(const Packets& packets,
                                                        int second_field_line,
                                                        std::span<const FrameOffset> received) {
  offsets_.assign(packets.size(), std::nullopt);
  if (received.empty()) return offsets_;
  of_packets_.clear();
  for (const Packet& packet : packets) {
    of_packets_.emplace_back(
        fingerprint_of(packet, in_second_field(packet.location, second_field_line)),
        of_packets_.size());
  }
  of_received_.clear();
  for (const FrameOffset& each : received)
    of_received_.emplace_back(each.fingerprint, of_received_.size());
  std::ranges::sort(of_packets_);
  std::ranges::sort(of_received_);

  auto next = of_received_.begin();
  for (const auto& [fingerprint, index] : of_packets_) {
    while (next != of_received_.end() && next->first < fingerprint) ++next;
    if (next != of_received_.end() && next->first == fingerprint)
      offsets_[index] = received[(next++)->second].offset;
  }
  return offsets_;
}

}  // namespace sdianc
