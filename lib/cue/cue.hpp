// The cues in SCTE-104 messages, in the terms of SCTE-35.
#pragma once

#include "base/finding.hpp"
#include "base/time.hpp"
#include "packet/words.hpp"
#include "sdianc/scte104.hpp"
#include "wire/scte35_section.hpp"

namespace sdianc {

// One splice_info_section's worth. With neither `splice` nor `command` it is a time_signal.
struct Cue {
  // One that goes out as these bytes: a splice_null, or what the sender injects.
  struct Command {
    std::uint8_t type = 0;
    Bytes bytes;
  };
  // The one splice or segmentation event that a cue is about.
  struct Subject {
    bool segmentation = false;
    std::uint32_t id = 0;
    bool operator==(const Subject&) const = default;
  };

  std::optional<scte104::SpliceRequest> splice;
  std::optional<Command> command;
  std::uint16_t pre_roll_ms = 0;
  std::uint32_t break_ms = 0;
  std::uint16_t tier = 0xFFF;
  std::vector<Bytes> descriptors;  // Each with its tag and length.
  std::optional<Subject> subject;
  bool cancels_subject = false;
  bool withheld = false;  // In SCTE-35 it would lack a part that changes its meaning.

  std::size_t message = 0;  // The same for each copy of its message.
  decltype(scte104::MultipleOperations::timestamp) timestamp;
  bool has_timestamp = false;  // Its message names a UTC time, a timecode or a GPI.

  bool is_cancel() const { return splice && splice->type == scte104::SpliceRequest::Type::Cancel; }
  // A splice with no pre-roll has no time of its own.
  bool is_immediate() const { return splice && pre_roll_ms == 0; }
};

// "start of event 42" or "time signal".
std::string to_string(const Cue& cue);

// Reports what SCTE-35 cannot be given.
std::vector<Cue> cues_of(const scte104::MultipleOperations& message, Rate rate, const Place& place,
                         Findings& findings);

// But for its splice time.
SpliceInfo splice_info_of(const Cue& cue);

// To the nearest frame. SCTE 104 9.8.7.1 keeps the frames below the rate. False if it does not fit.
bool set_duration(scte104::Segmentation& segment, Time duration, Time period);

}  // namespace sdianc
