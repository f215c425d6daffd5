// Packets that an application has asked for, waiting for their frame.
#pragma once

#include <map>
#include <optional>

#include "base/finding.hpp"
#include "base/time.hpp"
#include "syntax/packet_text.hpp"

namespace sdianc {

class SDIANC_INTERNAL Schedule {
 public:
  static constexpr std::size_t kMaxPackets = 4096;

  // For the frame on screen at `time`, or else the next frame. False if they don't all fit.
  bool add(const std::vector<TypedPacket>& packets, std::optional<Time> time);

  // Appends what is due on this frame, or overdue.
  void take(const FrameTimes& frame, std::vector<TypedPacket>& due, Tally& tally,
            Findings& findings);

  // Reports and forgets what is left when the stream ends.
  void abandon(Tally& tally, Findings& findings);

 private:
  std::multimap<std::optional<Time>, TypedPacket> waiting_;
};

}  // namespace sdianc
