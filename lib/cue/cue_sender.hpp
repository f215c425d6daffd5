// Takes a video's SCTE-104 cues through the schedule, and then one by one to the muxer.
#pragma once

#include <deque>

#include "cue/cue_reader.hpp"
#include "cue/schedule.hpp"
#include "service/service_decoder.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {

struct DueCue {
  Cue cue;
  std::optional<Time> splice_time;  // A running time. None for "now".
  std::optional<Time> frame_time;
};

// The running times of the pictures nearest to a cue's splice and to the end of its break.
struct SplicePictures {
  std::optional<Time> start;
  std::optional<Time> end;
};
SplicePictures splice_pictures(const DueCue& due, Rate rate);

class CueSender {
 public:
  // Of those that wait for their timestamps, and of those that wait for the muxer.
  static constexpr std::size_t kMaxWaiting = 256;

  // Each frame, in the order in which they are shown. A timecode packet overrules its `timecode`.
  // It mends the packets that it reads.
  void see(std::uint64_t number, TimedFrame frame, Packets& packets, Findings& findings);
  // After see(): the next cue to send.
  std::optional<DueCue> take(Findings& findings);
  // Those that have not been taken have missed their frame.
  void put_off() {
    for (Ready& each : ready_) each.late = true;
  }
  // Reports and drops the cues that still wait.
  void finish(Findings& findings);

 private:
  struct Deferred {
    Cue cue;
    Place place;
  };
  struct Ready {
    Cue cue;
    std::optional<Time> frame_time;
    bool late = false;
  };

  void read(const CueReader::Frame& frame, const TimedFrame& times, Packet& packet,
            Findings& findings);
  void release(Schedule<Deferred>::Entry& due, const TimedFrame& frame, Findings& findings);

  ServiceDecoder decoder_;
  CueReader reader_;
  TimecodeReader timecode_;
  Schedule<Deferred> schedule_;
  std::deque<Ready> ready_;
};

}  // namespace sdianc
