// Gathers one PID's private_stream_1 PES packets by their start codes and lengths, whatever the
// start flag says. Assign {} after a loss.
#pragma once

#include <functional>

#include "base/finding.hpp"
#include "ts/ts_packet.hpp"
#include "wire/pes.hpp"

namespace sdianc {

class PesAssembler {
 public:
  // Calls `emit` with each whole PES packet. It holds at most one.
  void push(TsPacket packet, Findings& findings,
            const std::function<void(ByteView, const PesHeader&)>& emit);

  bool in_mid_packet() const { return begins_with_pes_start(held_); }

 private:
  std::size_t find_start(std::size_t from) const;
  void pass_over(std::size_t end, int pid, Findings& findings);

  Bytes held_;
  std::size_t searched_ = 0;  // Up to here, held_ has no start code but at its beginning.
  std::size_t judged_ = 0;    // Up to here, held_ has been emitted or passed over.
  // Counts bytes other than stuffing since the last whole PES packet. None at the start or after a
  // loss, when the stream may be in the middle of a PES packet.
  std::optional<std::size_t> bytes_outside_pes_;
};

}  // namespace sdianc
