// Rewrites a transport stream's ST 2038 PIDs so that each PES packet starts a transport packet.
#pragma once

#include "ts/slot_keeper.hpp"
#include "ts/transport_reader.hpp"

namespace sdianc {

class TsAligner final : private TransportReader::Listener {
 public:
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
  // The packet in hand.
  struct Call {
    TsUnit unit;
    Bytes& out;
    Tally& tally;
    Findings& findings;
  };

  void take(const Call& call);
  void take_table(const Call& call);
  void on_table(int pid, ByteView section) override;
  void on_programme(TsProgramme& programme) override;
  Findings* findings_of(const TsStream& stream, Findings& general) override;
  void on_anc(const TsStream& stream, const Anc& anc) override;
  // The section with ST 2038 announced, or none if it can stay as it is.
  std::optional<Bytes> with_announcements(ByteView section, Findings& findings);

  void check_announced(Findings& findings);
  void write_payload(TsUnit like, ByteView payload, bool pad_with_adaptation, Bytes& out);
  void keep_adaptation(TsUnit unit, Bytes& out);

  TransportReader reader_;
  const Call* call_ = nullptr;
  TsFramer framer_;
  SlotKeeper slots_;
  std::size_t packet_size_ = 0;
  std::vector<Bytes> sections_;  // That the packet in hand ends.
  bool has_announced_ = false;
  std::bitset<kPidCount> rewritten_tables_;
  std::array<std::uint8_t, kPidCount> counters_{};  // The last written on each PID.
  std::uint64_t bytes_in_ = 0;
  bool checked_announced_ = false;
  Bytes scratch_;
};

}  // namespace sdianc
