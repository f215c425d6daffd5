// Keeps a rewritten stream's bit rate, and the places of the packets that it leaves alone, by
// trading null packets for the packets that the rewriting adds and removes.
#pragma once

#include <bitset>
#include <optional>

#include "ts/ts_framer.hpp"

namespace sdianc {

// Each input packet is a slot. In a stream without null packets, nothing waits and none is added.
class SlotKeeper {
 public:
  // Packets wait for a slot until the same PID has had two PCRs, or this many slots have passed.
  static constexpr std::size_t kMaxWaitSlots = 4096;
  static constexpr std::ptrdiff_t kMaxOwedSlots = 4096;

  // Call before and after writing each input packet's output. A null packet has no output.
  void open(TsUnit slot, Bytes& out);
  void close(TsUnit slot, Bytes& out);
  // Where to append packets of the PID that may go in this slot or a later one.
  Bytes& waiting(int pid);
  // The PID's last continuity counter in the output, if packets of it wait.
  std::optional<unsigned> counter_before_waiting(int pid) const;
  // Before a packet that must not overtake those of its PID.
  void make_way(int pid, Bytes& out) {
    if (waiting_pids_[static_cast<std::size_t>(pid)]) flush(out);
  }
  void flush(Bytes& out);

 private:
  bool is_overdue(TsPacket packet);
  void fill(TsUnit slot, Bytes& out);
  void clear();

  std::size_t size_ = 0;
  std::size_t slot_start_ = 0;
  bool padded_ = false;      // A null packet has come since the last wait for a slot timed out.
  std::ptrdiff_t owed_ = 0;  // Packets written beyond their slots.

  Bytes waiting_;
  std::size_t next_ = 0;  // In waiting_.
  std::bitset<kPidCount> waiting_pids_;
  std::size_t waited_slots_ = 0;
  std::optional<int> pcr_pid_;  // The PID of the first PCR since packets began to wait.
};

}  // namespace sdianc
