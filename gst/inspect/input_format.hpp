// The kinds of input.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace sdianc {

enum class InputFormat : std::uint8_t {
  TransportStream,
  Capture,
  Udp,
  Mxf,
  Mcc,
  Scc,
  LineRecords,
  RawV210
};

inline std::string to_string(InputFormat format) {
  return std::array{"transport stream", "packet capture", "UDP", "MXF", "MCC", "SCC",
                    "line records",     "raw v210"}
      .at(static_cast<std::size_t>(format));
}

}  // namespace sdianc
