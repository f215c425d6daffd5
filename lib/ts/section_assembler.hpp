// Gathers one PID's sections: ISO/IEC 13818-1 2.4.4.
#pragma once

#include "ts/ts_packet.hpp"

namespace sdianc {

class SectionAssembler {
 public:
  // Calls `emit` with each section, even if its CRC is wrong or the next one cuts it short. It
  // holds at most one.
  template <class Emit>
  void push(TsPacket packet, Emit emit) {
    ByteReader reader(packet.payload());
    const ByteView rest_of_last = packet.starts_unit() ? reader.take(reader.u8()) : reader.rest();
    if (!partial_.empty()) take(rest_of_last, emit);
    if (!packet.starts_unit()) return;
    if (!partial_.empty()) emit(ByteView(partial_));
    partial_.clear();
    take(reader.rest(), emit);
  }

 private:
  template <class Emit>
  void take(ByteView bytes, Emit& emit) {
    constexpr std::uint8_t kStuffing = 0xFF;
    partial_.insert(partial_.end(), bytes.begin(), bytes.end());
    while (!partial_.empty() && partial_[0] != kStuffing) {
      if (partial_.size() < 3) return;
      const std::size_t size = 3 + (((partial_[1] & 0x0FU) << 8U) | partial_[2]);
      if (partial_.size() < size) return;
      emit(ByteView(partial_).first(size));
      partial_.erase(partial_.begin(), partial_.begin() + static_cast<std::ptrdiff_t>(size));
    }
    partial_.clear();
  }

  Bytes partial_;
};

}  // namespace sdianc
