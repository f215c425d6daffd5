// Sets of IDs as users type them: "61/01,41/*,C1".
#pragma once

#include <bitset>
#include <string_view>

#include "base/log.hpp"
#include "packet/words.hpp"

namespace sdianc {

class IdList {
 public:
  // A DID alone stands for all its SDIDs, and "*" for every ID.
  static Result<IdList> parse(std::string_view text);

  bool empty() const { return empty_; }
  bool contains(Id id) const { return ids_[slot(id)]; }
  void add(const IdList& other) {
    ids_ |= other.ids_;
    empty_ = empty_ && other.empty_;
  }

 private:
  // Type 2 IDs, then the Type 1 DIDs.
  static constexpr std::size_t kType2Ids = std::size_t{128} * 256;
  static std::size_t slot(Id id) {
    return id.is_type1() ? kType2Ids + id.did - 128 : (std::size_t{id.did} * 256) + id.sdid;
  }

  std::bitset<kType2Ids + 128> ids_;
  bool empty_ = true;
};

// An empty `keep` keeps everything; `drop` wins over `keep`.
struct IdFilter {
  IdList keep;
  IdList drop;

  bool passes(Id id) const { return (keep.empty() || keep.contains(id)) && !drop.contains(id); }
  // Returns how many it removed.
  std::size_t apply(Packets& packets) const {
    if (keep.empty() && drop.empty()) return 0;
    return std::erase_if(packets, [&](const Packet& packet) {
      if (passes(packet.id())) return false;
      SDIANC_LOG(Packet, "dropped {}, by keep or drop", log_text(packet));
      return true;
    });
  }
};

}  // namespace sdianc
