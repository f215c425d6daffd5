// A mixer shows a picture in the frame of its own that overlaps it, so the frame's time has to be
// moved to the picture's.
#pragma once

#include <optional>

#include "base/time.hpp"

namespace sdianc {

// Each frame given must have a time. Assign {} after a flush, and for a new source.
class MixerPhase {
 public:
  // Takes each picture of the source, ahead of its frame.
  void hear(Time picture, Time period);
  // The frame says which picture of the source it shows.
  void see(Time picture, Time period, const FrameTimes& frame);
  // It does not, as behind a deinterlacer.
  void infer(const FrameTimes& frame);

  Time shift() const { return shift_; }

 private:
  std::optional<Time> first_;
  Time latest_ = 0;
  Time period_ = 0;
  std::optional<Time> ahead_;  // How much later the picture starts than its frame.
  Time shift_ = 0;
};

}  // namespace sdianc
