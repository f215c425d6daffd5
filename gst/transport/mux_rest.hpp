// The rest pad of anctsmux: another transport stream's streams, with new times and perhaps PIDs.
#pragma once

#include "transport/mux_cues.hpp"
#include "transport/mux_input.hpp"
#include "transport/mux_pids.hpp"

namespace sdianc {

class MuxRest final : public MuxInput {
 public:
  MuxRest(MuxOutput& output, MuxPids& pids, MuxCues& splices, Reporter& reporter);
  ~MuxRest() override;

  GstFlowReturn take(Buffer buffer) override;
  void take(Event event) override;

 private:
  struct Carried {
    int pid;
    StreamType type = StreamType::Unknown;
  };

  void follow(const Pmt& pmt);

  MuxPids& pids_;
  MuxCues& splices_;
  Reporter& reporter_;
  GstSegment segment_{};
  std::map<int, Carried> streams_;  // By the PID that they came on.
};

}  // namespace sdianc
