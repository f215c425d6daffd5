// SCTE-104 on new frames: each message once, with its splice at the same instant.
#pragma once

#include <deque>

#include "convert/timecode_converter.hpp"
#include "cue/cue_reader.hpp"

namespace sdianc {

// A cue goes on the output frame during which its source frame starts. So it is never sent later
// than it came, and a pre-roll at the 4 s minimum does not fall below that.
class CueConverter final : public ServiceConverter {
 public:
  // The longest message fits in 259.
  static constexpr std::size_t kMaxParts = 1024;

  explicit CueConverter(const TimecodeConverter& timecode) : timecode_(timecode) {}

  Refusal take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
               Findings& findings) override;
  void emit(const OutputField& out) override;
  std::size_t backlog() const override { return waiting_.size() + parts_.size(); }
  void skip() override {
    waiting_.clear();
    parts_.clear();
  }

 private:
  struct Waiting {
    Packets packets;
    std::optional<scte104::Message> message;  // If it has operations, and can be read.
    bool duplicate = false;
    FieldTimes times;
    Rate rate;
  };

  void pass_parts(const SourceField& origin, const std::string& problem, Findings& findings);
  void retime(Waiting& cue, const OutputField& out) const;

  const TimecodeConverter& timecode_;
  scte104::Joiner joiner_;
  CueReader reader_;
  Packets parts_;
  std::deque<Waiting> waiting_;
};

}  // namespace sdianc
