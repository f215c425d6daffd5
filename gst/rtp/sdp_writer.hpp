// The SDP of one ST 2110-40 stream: RFC 8331 section 4, ST 2110-10 section 8 and RFC 7104.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "base/time.hpp"

namespace sdianc {

// Addresses are numeric, of IPv4 or IPv6.
struct SentPath {
  std::string address;
  int port = 0;
  int ttl = 1;
  std::string source;  // Empty if unknown.
  std::array<std::uint8_t, 6> mac{};

  bool operator==(const SentPath&) const = default;
};

struct SentStream {
  std::string name;
  std::uint64_t session = 0;
  std::uint64_t version = 0;
  int payload_type = 96;
  Rate rate;
  std::optional<int> vpid_code;
  // The values of ts-refclk and mediaclk. Empty for a clock that runs free.
  std::string reference_clock;
  std::string media_clock;
  // Several are the copies of ST 2022-7. With none, the address and the port are 0.
  std::vector<SentPath> paths;

  bool operator==(const SentStream&) const = default;
};

inline constexpr const char* kSt2110Edition = "ST2110-40:2018";

// "25" or "30000/1001": the form of exactframerate.
std::string exact_frame_rate(Rate rate);

std::string write_sdp(const SentStream& stream);

}  // namespace sdianc
