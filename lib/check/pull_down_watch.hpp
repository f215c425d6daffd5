// Whether video is pulled down, where only a picture that repeats a field can show it.
#pragma once

#include "base/finding.hpp"
#include "base/time.hpp"
#include "check/frame_rules.hpp"

namespace sdianc {

// The first pictures may repeat none. So a mismatch of their payload ID that pull-down would
// explain is held back, and is reported only if no repeat follows.
class PullDownWatch {
 public:
  // The slowest cadence, from 24 to 25 frames a second, repeats a field in each run of this many.
  static constexpr int kPicturesToTell = 12;

  // For each picture, in the order in which they are shown. Returns what to check its packets by.
  PictureFacts see(const FrameTimes& times, const VideoShape& shape,
                   std::span<const Packet> packets, Findings& findings);
  // Reports what is held back.
  void finish(Findings& findings);

 private:
  bool pulled_down_ = false;
  int pictures_ = 0;
  Findings held_;
};

}  // namespace sdianc
