// Packets that wait for their frame, compactly and in order of time.
#pragma once

#include <limits>
#include <map>
#include <memory_resource>

#include "base/time.hpp"
#include "packet/words.hpp"

namespace sdianc {

class PacketStore {
 public:
  static constexpr std::size_t kMaxBytes = std::size_t{16} << 20U;

  static constexpr Time kNoFirstField = std::numeric_limits<Time>::max();

  struct Held {
    Location location;
    bool before_segment = false;
    std::uint64_t arrival = 0;  // Counts packets.
    Time segment_begin = 0;
    Time video_age = 0;  // On arrival.
    // For a second field: since the last first field's time. ST 2038 4.2 requires 0.
    Time after_first_field = kNoFirstField;
    std::pmr::vector<Word> words;

    void copy_to(Packet& packet) const {
      packet.location = location;
      std::memcpy(PacketStorage::of(packet), words.data(), words.size() * sizeof(Word));
    }
  };
  using Entries = std::pmr::multimap<Time, Held>;
  using Entry = Entries::iterator;

  Held& add(Time time, const Packet& packet) {
    Held held{.location = packet.location,
              .arrival = arrivals_++,
              .words = {packet.words().begin(), packet.words().end(), &pool_}};
    bytes_ += size_of(held);
    return entries_.emplace_hint(entries_.end(), time, std::move(held))->second;
  }
  Entry erase(Entry entry) {
    bytes_ -= size_of(entry->second);
    return entries_.erase(entry);
  }

  Entry begin() { return entries_.begin(); }
  Entry end() { return entries_.end(); }
  std::size_t size() const { return entries_.size(); }
  Time earliest() const { return entries_.begin()->first; }
  bool half_full() const { return bytes_ > kMaxBytes / 2; }
  bool overfull() const { return bytes_ > kMaxBytes; }
  std::uint64_t arrivals() const { return arrivals_; }

 private:
  static std::size_t size_of(const Held& held) {
    constexpr std::size_t kNodeOverhead = 48;
    return kNodeOverhead + sizeof(Held) + (held.words.size() * sizeof(Word));
  }

  // The pool recycles nodes, so a steady stream allocates nothing.
  std::pmr::unsynchronized_pool_resource pool_;
  Entries entries_{&pool_};
  std::size_t bytes_ = 0;
  std::uint64_t arrivals_ = 0;
};

}  // namespace sdianc
