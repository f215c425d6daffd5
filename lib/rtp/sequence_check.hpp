// Tells loss, duplicates, reordering and a restart apart: RFC 3550 5.1 and A.1.
#pragma once

#include <array>

#include "base/finding.hpp"
#include "rtp/rtp_time.hpp"

namespace sdianc {

struct RtpHeader {
  std::uint32_t ssrc = 0;
  std::uint16_t sequence = 0;
  std::uint32_t timestamp = 0;
  bool marker = false;
};

class SequenceCheck {
 public:
  enum class Order : std::uint8_t { Next, AfterBreak, Late, Duplicate };

  // The first packet is AfterBreak, with no finding.
  Order check(const RtpHeader& header, std::optional<Time> arrival, Findings& findings);

 private:
  struct Seen {
    std::uint16_t sequence;
    std::uint32_t timestamp;
    std::optional<Time> arrival;
  };
  bool is_straggler(const RtpHeader& header) const;

  std::optional<RtpHeader> newest_;
  std::array<std::optional<Seen>, 1024> seen_;
};

}  // namespace sdianc
