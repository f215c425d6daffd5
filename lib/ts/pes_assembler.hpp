// Gathers one PID's PES packets by their start codes and lengths, whatever the start flag says.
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
  // False if the packet adds nothing.
  bool follows_on(TsPacket packet, Findings& findings);
  std::size_t find_start(std::size_t from) const;
  void pass_over(std::size_t end, int pid, Findings& findings);

  Bytes held_;
  std::size_t searched_ = 0;  // Up to here, held_ has no start code but at its beginning.
  std::size_t judged_ = 0;    // Up to here, held_ has been emitted or passed over.
  // How many bytes since the last whole PES packet are not stuffing. None if it may be inside one.
  std::optional<std::size_t> bytes_outside_pes_;
  std::optional<unsigned> counter_;
  Bytes last_payload_;
};

}  // namespace sdianc
