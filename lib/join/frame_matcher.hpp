// Keeps timed packets, and says which of them belong to the oldest frame of a queue.
#pragma once

#include "base/finding.hpp"
#include "join/frame_queue.hpp"

namespace sdianc {

// What a frame takes with it.
struct Match {
  Packets packets;
  FrameOffsets frame_offsets;
  // The frame's true duration, if it took a repeated field's packets and its buffer's duration
  // leaves that field out.
  std::optional<Time> duration;
};

class FrameMatcher {
 public:
  FrameMatcher(const FrameQueue& video, JumpTracker& jumps) : video_(video), jumps_(jumps) {}

  void start_segment(Time start, std::optional<Time> end);
  // The packets of one buffer. Without a time, they go with those before them.
  // `wrap` is what brings the time to the video's side of the 33-bit wrap.
  void add(std::span<const Packet> packets, std::optional<Time> time, Time wrap, Tally& tally,
           Findings& findings);
  // There are no packets before `time` but those already added.
  void add_gap(Time time, Time wrap);
  enum class End : std::uint8_t { None, OfSegment, OfStream };
  void set_end(End end) { end_ = end; }
  End end() const { return end_; }
  // After a seek, packets outside the segment are dropped without a finding, as frames are.
  void note_seek() {
    after_seek_ = true;
    first_shown_.reset();
  }

  // Forgets the packets held, reporting them unless they were flushed.
  void drop_all(Tally& tally, Findings* findings);
  void forget_segment() { segment_ = {}; }
  void forget_cadence() { cadence_ = {}; }

  // Whether the packets have moved past the oldest frame, by less than `most_lead`.
  bool passed_oldest(Time most_lead) const;
  struct Options {
    bool last;  // No frame follows it.
    bool drops_orphans;
  };
  void match_oldest(Options options, Match& match, Tally& tally, Findings& findings);
  // Drops what has waited too long for its frame. A source that is paced may be any way ahead.
  void expire(bool paced, Tally& tally, Findings& findings);

  const PacketStore& store() const { return store_; }
  // How far the packets have come.
  std::optional<Time> position() const { return last_times_[0]; }

 private:
  using Frame = FrameQueue::Frame;
  struct Choice {
    PacketStore::Entry entry;
    bool missed;
    bool orphaned = false;  // Its picture is not known to have come.
  };

  void note_time(Time time);
  void clip(std::span<const Packet> packets, Tally& tally, Findings& findings) const;
  void choose(const Frame& frame, const DisplaySpan& span, Options options);
  bool drops(const Choice& choice, bool drops_orphans, Tally& tally, Findings& findings);
  void discard(PacketStore::Entry entry, const char* seen, Tally& tally, Findings* findings);

  const FrameQueue& video_;
  JumpTracker& jumps_;
  PacketStore store_;
  SegmentSpan segment_;
  End end_ = End::None;
  bool after_seek_ = false;
  std::optional<Time> first_shown_;                // The first frame's time since the last seek.
  std::array<std::optional<Time>, 2> last_times_;  // Newest first.
  std::optional<Time> first_field_time_;
  Cadence cadence_;
  std::vector<Choice> chosen_;
};

}  // namespace sdianc
