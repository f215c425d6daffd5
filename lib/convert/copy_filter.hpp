// What to make of the packets that a frame has as metas when it reaches ancconvert.
#pragma once

#include <deque>

#include "convert/frame_log.hpp"

namespace sdianc {

// With ancdetach, most are copies of the source's. The rest were added on the way, or come
// from a mixer's other inputs.
class CopyFilter {
 public:
  void add(SharedFrame frame, Time offset);
  // Removes copies of the source's packets, and counts the rest. A new packet with an ID that the
  // source also sends is dropped and reported, unless it is SCTE-104. Behind a mixer, so is any
  // that the log `mixed` does not vouch for.
  void apply(Packets& packets, const FrameTimes& times, const FrameLog* mixed, Tally& tally,
             Findings& findings);

 private:
  std::deque<std::pair<Time, SharedFrame>> frames_;
  std::size_t packets_ = 0;
  std::vector<std::uint64_t> fingerprints_;
  std::vector<Id> ids_;
};

}  // namespace sdianc
