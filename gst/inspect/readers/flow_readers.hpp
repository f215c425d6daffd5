// The three kinds of UDP flow that hold ANC: how to tell each, and how to read it.
#pragma once

#include "inspect/inspection.hpp"
#include "rtp/rtp_sequencer.hpp"

namespace sdianc {

enum class FlowKind : std::uint8_t { St2110, St2022, TransportInRtp, TransportInUdp };

struct Likeness {
  FlowKind kind;
  bool convincing;  // More than its header fits, which is beyond chance.
};

// What a datagram looks like. Its last `missing` bytes are zeros in place of what was sent.
std::optional<Likeness> likeness_of(ByteView datagram, std::size_t missing);

// What it takes to put such a flow in order.
RtpSequencer::Scale scale_of(FlowKind kind);

class AncFlowReader {
 public:
  virtual ~AncFlowReader() = default;
  // `findings` go with the packet. It empties them.
  virtual void read(const SequencedRtp& packet, Findings& findings) = 0;
  virtual void finish() {}
  virtual std::vector<Stream*> streams() const = 0;
};

std::unique_ptr<AncFlowReader> make_flow_reader(FlowKind kind, const std::string& name,
                                                Inspection& inspection);

}  // namespace sdianc
