#include "ts/ts_framer.hpp"

#include <algorithm>

namespace sdianc {
namespace {

constexpr std::array<std::size_t, 3> kSizes{188, 192, 204};
constexpr std::size_t kRun = 4;

// Whether `count` packets start here. If the bytes end sooner, those up to the end will do.
bool is_run(ByteView bytes, std::size_t size, std::size_t count) {
  if (bytes.size() < size) return false;
  // "GA94", which starts the captions of a picture, has the sync byte too. A counter would change.
  const auto header_at = [&](std::size_t index) {
    return ByteReader(
               bytes.subspan(std::min(TsUnit::lead_for(size) + (index * size), bytes.size())))
        .u32();
  };
  if (const std::uint32_t first = header_at(0);
      count >= kRun && first == header_at(1) && first == header_at(2) && first == header_at(3) &&
      (first & 0x10U) != 0 && ((first >> 8U) & kNullPid) != kNullPid)
    return false;
  for (; count > 0 && bytes.size() >= TsUnit::lead_for(size) + 4; --count) {
    const ByteView header = bytes.subspan(TsUnit::lead_for(size));
    // adaptation_field_control is never 00.
    if (header[0] != kTsSyncByte || (header[3] & 0x30U) == 0) return false;
    bytes = bytes.subspan(std::min(size, bytes.size()));
  }
  return true;
}

}  // namespace

bool TsFramer::recognises(ByteView bytes) {
  constexpr std::size_t kSureRun = 6;
  return std::ranges::any_of(kSizes, [&](std::size_t size) {
    for (std::size_t at = 0; at == 0 || at + (kSureRun * size) <= bytes.size(); ++at) {
      if (is_run(bytes.subspan(at), size, kSureRun)) return true;
    }
    return false;
  });
}

bool TsFramer::find_sync(bool at_end) {
  const ByteView bytes = pending_;
  const auto lock = [&](std::size_t at, std::size_t size) {
    pending_.erase(pending_.begin(), pending_.begin() + static_cast<std::ptrdiff_t>(at));
    size_ = size;
    looked_back_ = 0;
    return synced_ = true;
  };
  // A damaged sync byte seldom shifts the stream, so first try one packet further on.
  if (const std::size_t next = looked_back_ + size_;
      looked_back_ > 0 && next < bytes.size() && is_run(bytes.subspan(next), size_, 2))
    return lock(next, size_);

  const std::size_t starts = at_end ? bytes.size() : bytes.size() - (kRun * kSizes.back());
  for (std::size_t at = 0; at < starts; ++at) {
    if (size_ != 0 && is_run(bytes.subspan(at), size_, kRun)) return lock(at, size_);
    for (const std::size_t size : kSizes) {
      if (is_run(bytes.subspan(at), size, kRun)) return lock(at, size);
    }
  }
  if (!at_end) {
    pending_.erase(pending_.begin(), pending_.begin() + static_cast<std::ptrdiff_t>(starts));
    looked_back_ = 0;
  }
  return false;
}

bool TsFramer::next_pending(bool at_end, Findings& findings) {
  if (synced_ && pending_.size() >= size_ && pending_[TsUnit::lead_for(size_)] != kTsSyncByte) {
    findings.add(Rule::TsSync, {}, "the sync byte 47", "another");
    // The last packet may have been cut short, with this one starting inside it.
    pending_.insert(pending_.begin(), previous_.begin() + 1, previous_.end());
    looked_back_ = size_ - 1;
    synced_ = false;
  }
  while (!synced_) {
    if (!at_end && pending_.size() < kWindow) return false;
    if (!find_sync(at_end) && at_end) return false;
  }
  if (pending_.size() < size_) return false;
  const auto end = pending_.begin() + static_cast<std::ptrdiff_t>(size_);
  previous_.assign(pending_.begin(), end);
  pending_.erase(pending_.begin(), end);
  return true;
}

}  // namespace sdianc
