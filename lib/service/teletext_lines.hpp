// Teletext lines in each of their carriers: OP-47, ST 2031 and the data units of ETSI EN 300 472.
#pragma once

#include "base/byte_io.hpp"
#include "packet/words.hpp"
#include "sdianc/op47.hpp"

namespace sdianc {

// ST 2031 and OP-47's multipacket, which hold teletext as Op47::kId does.
inline constexpr Id kVbiDataId{0x41, 0x08};
inline constexpr Id kMultipacketId{0x43, 0x03};

constexpr bool may_hold_teletext(Id id) {
  return id == Op47::kId || id == kMultipacketId || id == kVbiDataId;
}

using TeletextLines = std::vector<Op47::Line>;

// Both append, and return false if some of it cannot be read. The second takes a data identifier
// and then data units, of which it skips those that are not teletext.
bool read_teletext_lines(const Packet& packet, TeletextLines& lines);
bool read_data_units(ByteView data, TeletextLines& lines);

struct FrameLines {
  TeletextLines lines;
  const Packet* unread = nullptr;  // One that is damaged, or cannot be read.
};
// Of one frame's packets. A line that comes in two carriers counts once.
FrameLines teletext_lines_of(std::span<const Packet> packets);

// Stuffed so that they fill transport packets, behind a PES header of this size.
inline constexpr std::size_t kTeletextPesHeaderSize = 45;
Bytes write_data_units(std::span<const Op47::Line> lines);

// As many as it takes, with `counter` running on.
void append_op47_packets(std::span<const Op47::Line> lines, const Location& location,
                         std::uint16_t& counter, Packets& packets);

// Such as 0x801, if the line is the header of a page of subtitles.
std::optional<int> subtitle_page_of(const Op47::Line& line);

}  // namespace sdianc
