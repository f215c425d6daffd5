// Finds transport packets in bytes that come in pieces of any size.
#pragma once

#include "base/finding.hpp"
#include "ts/ts_packet.hpp"

namespace sdianc {

// A packet with the 4 bytes before it, or the 16 after it, that some streams have.
struct TsUnit {
  ByteView bytes;

  static constexpr std::size_t lead_for(std::size_t size) { return size == 192 ? 4 : 0; }
  std::size_t lead() const { return lead_for(bytes.size()); }
  TsPacket packet() const { return TsPacket(bytes.data() + lead()); }
};

class TsFramer {
 public:
  // Whether the bytes hold a run of packets, or nothing but packets.
  static bool recognises(ByteView bytes);

  // Calls `emit` with each TsUnit.
  template <class Emit>
  void push(ByteView bytes, Findings& findings, Emit emit) {
    while (!bytes.empty()) {
      if (synced_ && pending_.empty()) {
        const std::size_t size = size_;
        const std::size_t lead = TsUnit::lead_for(size);
        const std::uint8_t* first = bytes.data();
        for (; bytes.size() >= size && bytes[lead] == kTsSyncByte; bytes = bytes.subspan(size))
          emit(TsUnit{bytes.first(size)});
        if (bytes.data() != first) previous_.assign(bytes.data() - size, bytes.data());
      }
      const ByteView taken =
          bytes.first(std::min(bytes.size(), (synced_ ? size_ : kWindow) - pending_.size()));
      pending_.insert(pending_.end(), taken.begin(), taken.end());
      bytes = bytes.subspan(taken.size());
      while (next_pending(false, findings)) emit(TsUnit{previous_});
    }
  }

  // At the end of the stream. Returns how many bytes are left over.
  template <class Emit>
  std::size_t finish(Findings& findings, Emit emit) {
    while (next_pending(true, findings)) emit(TsUnit{previous_});
    return pending_.size() - std::min(pending_.size(), looked_back_);
  }

 private:
  static constexpr std::size_t kWindow = 2048;

  // Moves the next unit from pending_ to previous_, if there is one.
  bool next_pending(bool at_end, Findings& findings);
  bool find_sync(bool at_end);

  bool synced_ = false;
  std::size_t size_ = 0;
  Bytes pending_;
  Bytes previous_;
  std::size_t looked_back_ = 0;  // Bytes of pending_ that were emitted already.
};

}  // namespace sdianc
