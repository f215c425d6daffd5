// Whether each service's payloads follow on from the ones before.
#pragma once

#include "base/finding.hpp"
#include "base/time.hpp"
#include "sdianc/timecode.hpp"

namespace sdianc {

class ContinuityCheck {
 public:
  // For an intact packet. `frame` is none where a buffer is not one whole frame.
  void check(const Packet& packet, std::optional<std::uint64_t> frame, Rate rate,
             Findings& findings);

 private:
  struct TimecodeTrack {
    Timecode last;
    std::uint64_t last_frame;
    std::uint64_t changed_frame;  // When the digits last changed.
    bool has_marks = false;       // The field mark tells the frames of a pair apart.
  };

  void check_timecode(const Packet& packet, std::uint64_t frame, int fps, Findings& findings);
  void check_captions(const Packet& packet, Rate rate, Findings& findings);
  void check_payload_id(const Packet& packet, Findings& findings);

  std::array<std::optional<TimecodeTrack>, 2> timecodes_;  // LTC, VITC.
  std::optional<std::uint16_t> caption_counter_;
  std::array<std::optional<std::uint32_t>, 2> payload_ids_;  // By channel.
};

}  // namespace sdianc
