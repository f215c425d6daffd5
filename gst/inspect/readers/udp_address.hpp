// Where a flow arrives, as users type it.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

struct UdpAddress {
  std::string host;  // Numeric.
  std::uint16_t port = 0;
  std::vector<std::string> sources;  // For source-specific multicast.

  bool operator==(const UdpAddress&) const = default;
};

// "239.0.0.1:5000" or "[ff05::1]:5000".
std::string to_string(const UdpAddress& address);
// Of 4 or 16 bytes, the latter in brackets.
std::string address_text(ByteView address);

// Also as VLC and FFmpeg spell it: "@239.0.0.1:5000", "10.0.0.1@232.0.0.1:5000" and ":5000".
Result<UdpAddress> parse_udp_address(std::string_view text);

// None unless it is an IPv4 or IPv6 address, or "localhost".
std::optional<std::string> numeric_host(std::string_view text);

}  // namespace sdianc
