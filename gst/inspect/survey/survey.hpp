// What one ANC stream holds, summed up in bounded memory.
#pragma once

#include <bitset>
#include <map>

#include "check/stream_checker.hpp"
#include "inspect/survey/frame_grouper.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {

// Frames, both included.
struct FrameRun {
  std::uint64_t first;
  std::uint64_t last;
  std::optional<TimeAddress> first_timecode;
  std::optional<TimeAddress> last_timecode;
};

struct ServiceSummary {
  static constexpr std::size_t kMaxRuns = 64;

  std::uint64_t packets = 0;
  Time seen_at = 0;  // By Survey::clock.
  std::bitset<Location::kAnyLine + 1> lines;
  std::vector<FrameRun> runs;  // Past kMaxRuns, the shortest break is forgotten.
  Description sample;          // The first packet that decoded well, or else the first.
};

struct Moment {
  std::uint64_t frame = 0;
  std::optional<Time> time;
  std::optional<TimeAddress> timecode;  // The feed's own.
};

struct RuleSummary {
  std::uint64_t count = 0;
  Finding first;
  Moment when;
};
using RuleSummaries = std::map<Rule, RuleSummary>;

void add_findings(const Findings& findings, const Moment& when, RuleSummaries& rules);

class Survey {
 public:
  static constexpr std::size_t kMaxServices = 256;
  static constexpr std::size_t kMaxCues = 100;

  // Checks and filters the frame's packets, adds to its findings, and sums it up. Without a
  // raster, it goes by what the packets have shown.
  void add(AncFrame& frame, Rate rate, const std::optional<Raster>& raster,
           const CheckOptions& options);

  // Clears the captions that still show, and reports what never came.
  void finish(const CheckOptions& options, Findings& findings);

  // The cues of the last frame.
  const std::vector<Cue>& new_cues() const { return checker_.cues(); }

  std::uint64_t frames = 0;
  std::uint64_t packets = 0;
  std::optional<Time> duration;
  Rate frame_rate;
  std::map<Id, ServiceSummary> services;
  std::vector<std::pair<Moment, Cue>> cues;  // The first few.
  std::uint64_t cue_count = 0;
  RuleSummaries rules;
  Moment latest;
  Time clock = 0;  // The latest frame's time, or a guess at it.
  CaptionDecoder captions;
  bool captions_heard = false;
  Time captions_spoke_at = 0;
  ExpectationCheck expectations;
  PictureFacts video;  // For the reader to set, where the input has video.
  bool has_made_up_cdps = false;

 private:
  void learn_shape(const Packet& packet);
  void count(const Packet& packet, const Moment& when);
  void follow_time(const AncFrame& frame, Rate rate);

  StreamChecker checker_;
  Describer describer_;
  VideoShape shape_;
  bool shape_is_stated_ = false;
  TimecodeReader timecode_;
};

}  // namespace sdianc
