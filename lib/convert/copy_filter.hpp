// What to make of the packets that a frame has as metas when it reaches ancconvert.
#pragma once

#include <deque>

#include "convert/source_frame.hpp"

namespace sdianc {

// With ancdetach, most are copies of the source's. The rest were added on the way.
class CopyFilter {
 public:
  void add(SharedFrame frame, Time offset);
  // Removes copies of the source's packets, and counts the rest. A new packet with an ID that the
  // source also sends is dropped and reported, unless it is SCTE-104.
  void apply(Packets& packets, const FrameTimes& times, Tally& tally, Findings& findings);

 private:
  std::deque<std::pair<Time, SharedFrame>> frames_;
  std::size_t packets_ = 0;
  std::vector<std::uint64_t> fingerprints_;
  std::vector<Id> ids_;
};

}  // namespace sdianc
