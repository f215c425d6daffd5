// When each thing happened in one stream, in as much detail as a given room holds.
#pragma once

#include "inspect/survey/frame_moments.hpp"
#include "inspect/survey/frame_spans.hpp"
#include "inspect/survey/kept_frames.hpp"

namespace sdianc {

// The room is in bytes of a page. Each store has a share of it, and says what it left out.
class Timeline {
 public:
  struct RuleLane {
    FrameSpans frames;
    std::uint64_t frame_count = 0;
    std::vector<std::pair<Moment, Finding>> examples;  // The first few.
  };
  struct TimedCue {
    Moment when;
    std::string text;
  };
  struct TimedCaption {
    TrackId track;
    std::uint64_t first;
    std::uint64_t last;
    std::string text;  // The rows that are new in it, as one line.
  };

  explicit Timeline(std::size_t room) : room_(room) {}

  // After the survey has taken the frame in.
  void add(const AncFrame& frame, const Survey& survey);
  // For those that came with no frame.
  void add_findings(const Findings& findings, const Moment& when);
  void add_cue(const Moment& when, std::string text);
  void finish(const Survey& survey);
  // The room only shrinks.
  void fit(std::size_t room);

  // Of services, and of caption tracks.
  std::size_t most_lanes() const;

  FrameMoments moments;
  KeptFrames kept;
  std::map<Id, FrameSpans> services;
  bool has_all_services = true;
  std::map<Rule, RuleLane> rules;
  std::vector<TimedCue> cues;
  std::uint64_t cue_count = 0;
  std::vector<TimedCaption> captions;
  std::uint64_t caption_count = 0;

 private:
  void add_captions(const Survey& survey);
  std::size_t most_examples() const;

  std::size_t room_;
  std::size_t cue_bytes_ = 0;
  std::size_t caption_bytes_ = 0;
};

}  // namespace sdianc
