// Rewrites a transport stream's ST 2038 PIDs so that each PES packet starts a transport packet.
#pragma once

#include "ts/pes_assembler.hpp"
#include "ts/program_tables.hpp"
#include "ts/slot_keeper.hpp"
#include "ts/ts_framer.hpp"

namespace sdianc {

class TsAligner {
 public:
  static constexpr std::size_t kMaxAncPids = 64;

  // `pid` is an ST 2038 PID whatever the PMT says.
  explicit TsAligner(std::optional<int> pid = {});

  // Both append to `out`, in the input's packet size.
  void push(ByteView bytes, Bytes& out, Tally& tally, Findings& findings);
  void finish(Bytes& out, Tally& tally, Findings& findings);

  // The next bytes don't follow on from the last, as after a seek.
  void restart();

  // Of the stream's packets. 0 until there has been one.
  std::size_t packet_size() const { return packet_size_; }

 private:
  struct Call {
    Bytes& out;
    Tally& tally;
    Findings& findings;
  };

  void take(TsUnit unit, const Call& call);
  void take_anc(TsUnit unit, PesAssembler& assembler, const Call& call);
  void take_table(TsUnit unit, const Call& call);
  // The section with ST 2038 announced, or none if it can stay as it is.
  std::optional<Bytes> follow_pmt(ByteView section, Findings& findings);

  void check_announced(Findings& findings);
  void write_payload(TsUnit like, ByteView payload, bool pad_with_adaptation, Bytes& out);
  void keep_adaptation(TsUnit unit, Bytes& out);

  std::optional<int> given_pid_;
  TsFramer framer_;
  SlotKeeper slots_;
  std::size_t packet_size_ = 0;
  ProgramTables tables_;
  std::map<int, PesAssembler> anc_;
  std::map<int, int> program_of_anc_;
  std::bitset<kPidCount> rewritten_tables_;
  std::array<std::uint8_t, kPidCount> counters_{};  // The last written on each PID.
  std::uint64_t bytes_in_ = 0;
  bool checked_announced_ = false;
  Bytes scratch_;
  Packets packets_;
};

}  // namespace sdianc
