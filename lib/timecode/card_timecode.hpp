// The timecode of each frame, from the metas of decklinkvideosrc.
#pragma once

#include "timecode/timecode_reader.hpp"

namespace sdianc {

class CardTimecode {
 public:
  // For each frame, with its meta if it has one. None if it has no timecode, or while the first
  // frames have not shown how the metas count.
  std::optional<TimeAddress> read(const std::optional<TimeAddress>& meta, int fps);

 private:
  std::optional<int> frame_number(const TimeAddress& meta, int fps);
  std::optional<TimeAddress> count_on(int fps);

  std::optional<TimeAddress> last_meta_;
  int changes_ = 0;
  std::optional<bool> in_pairs_;
  std::optional<TimeAddress> last_;  // Of the last frame that had a meta.
  int missing_ = 0;
  bool may_drop_ = true;
};

}  // namespace sdianc
