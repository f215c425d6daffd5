// SMPTE ST 2038: packets in the payload of a PES packet, and how the PMT announces them.
#pragma once

#include <optional>

#include "base/finding.hpp"
#include "base/time.hpp"
#include "packet/words.hpp"

namespace sdianc {

inline constexpr const char* kSt2038MediaType = "meta/x-st-2038";

// Section 4.1.
inline constexpr std::uint8_t kSt2038StreamType = 0x06;
inline constexpr std::array<std::uint8_t, 6> kRegistrationDescriptor{0x05, 0x04, 'V',
                                                                     'A',  'N',  'C'};
inline constexpr std::array<std::uint8_t, 2> kAncDataDescriptor{0xC4, 0x00};

// 4.2: the payload may differ from its picture's PTS by this much.
inline constexpr Time kPtsTolerance = 2 * kMillisecond;

inline std::size_t st2038_size(const Packet& packet) {
  return (30 + (10 * packet.words().size()) + 7) / 8;
}

// Replaces `bytes` with the packets in the syntax of Table 2.
void pack_st2038(std::span<const Packet> packets, Bytes& bytes);

struct Unpacked {
  ByteView rest;               // What follows a PES header that the payload runs on into.
  std::size_t over_limit = 0;  // Packets that were dropped, past kMaxPacketsPerFrame.
};
// Appends the packets of a payload, passing over stuffing and damage.
Unpacked unpack_st2038(ByteView bytes, Packets& packets, Findings& findings);

// Whether the bytes begin with a packet that is intact, or has only a known sender's fault.
bool begins_with_st2038(ByteView bytes);

// Checks the rules of 4.2 on which lines a PES packet holds.
class LineOrderCheck {
 public:
  void check(std::span<const Packet> pes, std::optional<Time> pts, Findings& findings);

 private:
  std::optional<Time> last_pts_;
  int last_line_ = 0;
};

}  // namespace sdianc
