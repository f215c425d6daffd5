// Makes each splice that anctsmux sends fall on a picture's own PTS, and asks for a key frame
// there. The video's thread and that of the rest pad both use it.
#pragma once

#include <mutex>

#include "cue/cue_sender.hpp"
#include "cue/splice_points.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

class MuxCues {
 public:
  // At a start, and after a flush.
  void reset(GstPad* video);
  void set_period(Time period);

  // Of a cue in the video's packets. `asks` if the encoder has yet to hear of it.
  Bytes section_of(const DueCue& due, Rate rate, bool asks);
  // For a section whose times are `shift` behind the output's. One with no time is about `place`.
  // Its pts_adjustment is all that changes.
  void relay(Bytes& section, std::int64_t shift, Time place);

  Time time_for(Time shown) const;

 private:
  Time announce(Time time, std::optional<Time> tolerance, bool asks);

  mutable std::mutex mutex_;
  SplicePoints points_;
  Object<GstPad> video_;
  Time period_ = 0;
};

}  // namespace sdianc
