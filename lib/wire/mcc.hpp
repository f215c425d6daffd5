// The lines of a MacCaption (MCC) file, versions 1 and 2.
#pragma once

#include <optional>
#include <string_view>

#include "base/byte_io.hpp"

namespace sdianc {

bool is_mcc_header(std::string_view line);

// The value of "Time Code Rate", such as 30DF.
struct MccRate {
  int per_second;
  bool drop_frame;
  bool operator==(const MccRate&) const = default;
};
std::optional<MccRate> read_mcc_rate(std::string_view value);

struct MccPacket {
  Bytes bytes;  // DID, SDID, count and data.
  bool checksum_holds = false;
  bool second_field = false;
  std::optional<std::uint16_t> line;
};

// Reads what follows a line's timecode: ".1,572", if it has that, and the packet. The error says
// what was expected.
Result<MccPacket> read_mcc_packet(std::string_view text);

}  // namespace sdianc
