// Keeps from tsdemux what would cost it whole pictures, all its times, or its life:
//
// - A gap in the video's counter. It would discard the picture in hand and the next, though neither
//   may have lost anything. The counter is made continuous, and the rest of a PES packet after a
//   gap is hidden, as it may be another picture's.
// - ANC before the first picture. It would start the segment at the ANC's time, and after half a
//   second of ANC with no PCR it would take the PCR for absent.
// - SCTE-35. It does not check that a section could be parsed.
#pragma once

#include "ts/programme_reader.hpp"

namespace sdianc {

class DemuxGuard {
 public:
  // Each is to the last byte of a packet's header.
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
