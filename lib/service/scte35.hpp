// The cues in SCTE-104 messages, in the terms of SCTE-35.
#pragma once

#include "base/finding.hpp"
#include "base/time.hpp"
#include "packet/words.hpp"
#include "sdianc/scte104.hpp"

namespace sdianc {

class ServiceDecoder;

// What the decoder's last SCTE-104 packet completed.
SDIANC_INTERNAL const scte104::Joiner::Step& last_scte104(ServiceDecoder& decoder);

// One splice_info_section's worth.
struct Cue {
  std::optional<scte104::SpliceRequest> splice;  // None for a time_signal.
  std::uint16_t pre_roll_ms = 0;
  std::uint16_t tier = 0xFFF;
  std::vector<Bytes> descriptors;  // Each with its tag and length.
  bool has_timestamp = false;      // Its message names a UTC time, a timecode or a GPI.

  bool is_cancel() const { return splice && splice->type == scte104::SpliceRequest::Type::Cancel; }
  // A splice with no pre-roll has no time of its own.
  bool is_immediate() const { return splice && pre_roll_ms == 0; }
};

// "start of event 42" or "time signal".
SDIANC_INTERNAL std::string to_string(const Cue& cue);

// Follows one stream's SCTE-104 messages and gives each cue once.
class SDIANC_INTERNAL CueReader {
 public:
  // The cues of a message that `frame` has made whole. Reports what SCTE-35 cannot be given.
  std::vector<Cue> read(const scte104::Joiner::Step& step, std::uint64_t frame, Rate rate,
                        const Place& place, Findings& findings);

 private:
  struct Seen {
    std::size_t hash = 0;
    std::uint64_t frame = 0;
  };
  std::array<Seen, 16> seen_{};
  std::size_t seen_count_ = 0;
};

}  // namespace sdianc
