// Cuts a rewritten stream into buffers of its input's size, so that datagrams stay within the MTU.
#pragma once

#include <algorithm>
#include <utility>

#include "base/byte_io.hpp"

namespace sdianc {

class BufferCutter {
 public:
  // A part-filled output buffer is sent after this many input buffers.
  static constexpr int kMaxWaits = 8;

  // Where to append whole packets.
  Bytes& pending() { return pending_; }

  // Call after each input buffer, and with a size of 0 at the end. Calls `emit` with whole packets,
  // at most the size of the largest input. While every input has that size, only full buffers are
  // emitted and the remainder waits.
  template <class Emit>
  void cut(std::size_t input_size, std::size_t packet_size, Emit emit) {
    const bool steady = std::exchange(last_input_, input_size) == input_size || largest_ == 0;
    largest_ = std::max(largest_, input_size);
    if (packet_size == 0) return;
    size_ = std::max(packet_size, largest_ - (largest_ % packet_size));
    waits_ = pending_.empty() || pending_.size() >= size_ ? 0 : waits_ + 1;
    const bool holds = steady && input_size == size_ && waits_ < kMaxWaits;
    send(pending_.size() - (holds ? pending_.size() % size_ : 0), emit);
  }

  template <class Emit>
  void drain(Emit emit) {
    send(pending_.size(), emit);
  }

 private:
  template <class Emit>
  void send(std::size_t count, Emit& emit) {
    for (std::size_t at = 0; at < count; at += size_)
      emit(ByteView(pending_).subspan(at, std::min(size_, count - at)));
    pending_.erase(pending_.begin(), pending_.begin() + static_cast<std::ptrdiff_t>(count));
    if (count > 0) waits_ = 0;
  }

  Bytes pending_;
  std::size_t last_input_ = 0;
  std::size_t largest_ = 0;
  std::size_t size_ = 0;
  int waits_ = 0;
};

}  // namespace sdianc
