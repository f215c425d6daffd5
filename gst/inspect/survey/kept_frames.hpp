// As many of a stream's frames as there is room for: first those around its events, and then others
// at even steps.
#pragma once

#include <deque>

#include "inspect/survey/survey.hpp"

namespace sdianc {

struct KeptPacket {
  Id id;
  Location location;
  std::vector<Word> words;
  std::string text;  // Empty unless it was decoded.
  std::string problem;
};

struct KeptFrame {
  Moment when;
  std::vector<std::string> findings;
  std::vector<KeptPacket> packets;
  std::size_t packets_left_out = 0;
  std::uint64_t rank = 0;  // The highest goes first.
  std::size_t bytes = 0;   // Roughly, as text.
};

class KeptFrames {
 public:
  static constexpr std::uint64_t kFramesAround = 8;
  // In a frame, and as many again that are damaged. Embedded audio has thousands.
  static constexpr std::size_t kPacketsOfAnId = 32;
  static constexpr std::size_t kPacketsOfAFrame = 256;

  // In order.
  void add(const AncFrame& frame, const Moment& when, Rate rate);
  // The nth event of some kind, from 1, is in a recent or coming frame. The first of each kind keep
  // the most frames around them.
  void note_event(std::uint64_t frame, std::uint64_t nth);
  void fit(std::size_t bytes);
  void finish();

  std::vector<KeptFrame> frames;
  std::uint64_t offered = 0;  // Those that have packets or findings.

 private:
  // A frame waits until it is known what follows it.
  struct Waiting {
    Moment when;
    int frames_per_second = 0;
    Packets packets;
    std::size_t packets_left_out = 0;
    std::vector<Finding> findings;
  };

  std::uint64_t rank_of(std::uint64_t frame);
  void settle_oldest();

  std::deque<Waiting> waiting_;
  Packets spare_;
  std::multimap<std::uint64_t, std::uint64_t> events_;  // The nth, by its frame.
  Describer describer_;
  std::uint64_t settled_ = 0;
  std::uint64_t rank_limit_ = UINT64_MAX;
  std::size_t bytes_ = 0;
};

}  // namespace sdianc
