// Timecode at a new rate. An address is converted through real time, and then counted on for as
// long as the count stays within a frame of what the source says.
#pragma once

#include "convert/service_converter.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {

// One kind of timecode.
struct TimecodeCount {
  Presence presence;
  TimecodeReader reader;
  Timecode last;
  bool hanc = false;
  Rate rate;
  FieldTimes times;
  std::uint64_t frame = 0;
  std::int64_t number = 0;  // Of the source's frame, from the midnight before the first.

  std::optional<Time> counted_at;
  std::int64_t count = 0;  // The output's frame number, from the same midnight.
  double phase = 0;        // How many output frames the source's time is ahead of `count`.

  // Whether ST 12 can count frames of this rate.
  static bool counts(Rate rate);
  void follow(const Timecode& timecode, const SourceField& origin);
  void count_to(const OutputField& out);
  Timecode timecode_at(Rate output) const;
};

class TimecodeConverter final : public ServiceConverter {
 public:
  Refusal take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
               Findings& findings) override;
  void emit(const OutputField& out) override;

  // Changes a cue's timestamp to the output's last timecode at or before the same instant, and
  // returns how much earlier that is.
  Time convert(scte104::VitcTime& timestamp, Rate source, Rate output) const;

 private:
  TimecodeCount vitc_;
  TimecodeCount ltc_;
};

}  // namespace sdianc
