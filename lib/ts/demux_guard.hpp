// Edits transport packet headers to hide three inputs that tsdemux mishandles:
//
// - A gap in the video's continuity counter. tsdemux would discard the current picture and the
//   next, even if both are whole. The counter is made continuous, and the payload from the gap to
//   the next PES header is hidden, as it may be another picture's.
// - ANC before the first picture. tsdemux would start the segment at the ANC's PTS, and after half
//   a second of ANC with no PCR it would take the PCR for absent.
// - SCTE-35. tsdemux can crash on a section that it fails to parse.
#pragma once

#include "ts/programme_reader.hpp"

namespace sdianc {

class DemuxGuard {
 public:
  // A new value for the fourth byte of a transport packet's header.
  struct Edit {
    std::size_t offset;
    std::uint8_t value;
  };

  // For the bytes that `reader` has just had. The result lasts until the next call.
  std::span<const Edit> check(ByteView bytes, const ProgrammeReader& reader, bool hides_anc,
                              Findings& findings);

 private:
  struct Counter {
    bool watched = false;
    bool started = false;
    bool hiding = false;
    std::uint8_t in = 0;
    std::uint8_t out = 0;
  };

  static std::uint8_t bridge(Counter& counter, TsPacket packet, bool is_whole, Findings& findings);

  std::vector<Counter> counters_ = std::vector<Counter>(kPidCount);
  std::array<std::uint8_t, 3> last_bytes_{};
  std::vector<Edit> edits_;
};

}  // namespace sdianc
