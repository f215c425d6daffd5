#include "ts/slot_keeper.hpp"

#include <algorithm>

namespace sdianc {

void SlotKeeper::open(TsUnit slot, Bytes& out) {
  if (slot.bytes.size() != size_) flush(out);
  size_ = slot.bytes.size();
  slot_start_ = out.size();
  if (slot.packet().pid() == kNullPid) {
    padded_ = true;
    owed_ = std::max<std::ptrdiff_t>(owed_, 0);
  } else if (!waiting_.empty() && is_overdue(slot.packet())) {
    padded_ = false;
    flush(out);
  }
}

bool SlotKeeper::is_overdue(TsPacket packet) {
  if (packet.has_pcr() && pcr_pid_ == packet.pid()) return true;
  if (packet.has_pcr() && !pcr_pid_) pcr_pid_ = packet.pid();
  return waited_slots_ >= kMaxWaitSlots;
}

void SlotKeeper::close(TsUnit slot, Bytes& out) {
  if (!padded_) flush(out);
  if (padded_ && out.size() == slot_start_) fill(slot, out);
  if (!waiting_.empty()) ++waited_slots_;
  if (const std::size_t written = out.size() - slot_start_; written != size_)
    owed_ = std::clamp(owed_ + static_cast<std::ptrdiff_t>(written / size_) - 1, -kMaxOwedSlots,
                       kMaxOwedSlots);
}

void SlotKeeper::fill(TsUnit slot, Bytes& out) {
  if (waiting_.empty() && owed_ > 0) return;
  append(out, slot.bytes);
  // The four bytes before a packet are the time of its slot.
  const std::span<std::uint8_t> rest = std::span(out).last(size_ - slot.lead());
  if (!waiting_.empty()) {
    std::ranges::copy(ByteView(waiting_).subspan(next_ + slot.lead(), rest.size()), rest.begin());
    next_ += size_;
    if (next_ == waiting_.size()) clear();
  } else if (slot.packet().pid() != kNullPid) {
    constexpr std::array<std::uint8_t, 4> kNullHeader{kTsSyncByte, 0x1F, 0xFF, 0x10};
    std::ranges::fill(rest, 0);
    std::fill_n(std::ranges::copy(kNullHeader, rest.begin()).out, kTsPayloadSize, 0xFF);
  }
}

Bytes& SlotKeeper::waiting(int pid) {
  waiting_pids_.set(static_cast<std::size_t>(pid));
  return waiting_;
}

std::optional<unsigned> SlotKeeper::counter_before_waiting(int pid) const {
  for (std::size_t at = next_; at < waiting_.size(); at += size_) {
    const TsPacket packet = TsUnit{ByteView(waiting_).subspan(at, size_)}.packet();
    if (packet.pid() == pid) return (packet.counter() + 15) % 16;
  }
  return std::nullopt;
}

void SlotKeeper::flush(Bytes& out) {
  if (waiting_.empty()) return;
  append(out, ByteView(waiting_).subspan(next_));
  clear();
}

void SlotKeeper::clear() {
  waiting_.clear();
  next_ = 0;
  waiting_pids_.reset();
  waited_slots_ = 0;
  pcr_pid_.reset();
}

}  // namespace sdianc
