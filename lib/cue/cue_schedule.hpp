// When each SCTE-104 cue of a video takes effect, and the line in which they wait for the muxer.
#pragma once

#include <deque>
#include <functional>

#include "cue/cue_reader.hpp"
#include "service/service_decoder.hpp"
#include "timecode/time_address.hpp"

namespace sdianc {

struct CueFrame {
  std::uint64_t number = 0;
  std::optional<Time> time;
  Rate rate;
  std::optional<TimeAddress> label;  // For a frame with no timecode packet.
  // Since 1970, if that is known. It is asked only while a cue needs it.
  std::function<std::optional<Time>(Time)> utc_of;
};

struct DueCue {
  Cue cue;
  std::optional<Time> splice_time;  // A running time. None for "now".
};

class CueSchedule {
 public:
  // Of those that wait for their timestamps, and of those that wait for the muxer.
  static constexpr std::size_t kMaxWaiting = 256;

  // Each frame, in the order in which they are shown. It mends the packets that it reads.
  void see(const CueFrame& frame, Packets& packets, Findings& findings);
  // After see(): the cue to send now, if the muxer is free. The others have missed their frame.
  std::optional<DueCue> take(bool muxer_free, Findings& findings);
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

  void note_label(const CueFrame& frame, Packets& packets);
  void read(const CueFrame& frame, Packet& packet, Findings& findings);
  // None if the frame cannot tell.
  std::optional<Time> time_until(const Cue& cue, const CueFrame& frame) const;
  void release(Deferred& due, const CueFrame& frame, std::optional<Time> early, Findings& findings);

  ServiceDecoder decoder_;
  CueReader reader_;
  std::optional<TimeAddress> label_;  // The last, and its frame.
  std::uint64_t labelled_frame_ = 0;
  std::vector<Deferred> deferred_;
  std::deque<Ready> ready_;
};

}  // namespace sdianc
