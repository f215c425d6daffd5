// Decides when a frame leaves, and with which packets. It has no thread and no clock: the caller
// tells it what arrives and what time it is, and does what it says.
#pragma once

#include "join/frame_matcher.hpp"

namespace sdianc {

enum class AncSource : std::uint8_t {
  Absent,    // There is no input for packets.
  Unlinked,  // It may yet be linked.
  Shared,    // It also feeds the video, so it must never be blocked.
  Separate,  // Not known to feed the video, but live or otherwise unsafe to block.
  Paced,     // A separate file, which is blocked when it runs too far ahead.
};

// Times called `now` are running times on the pipeline's clock if the video is live, and otherwise
// those of any steady clock.
class HoldPolicy {
 public:
  // Not live: with no video for this long, upstream may be waiting for the frames held.
  static constexpr Time kStall = 2 * kSecond;
  // Not live: how long a source with a thread of its own may make no progress.
  static constexpr Time kSourceGrace = 500 * kMillisecond;

  // Live: the least video that must come before a frame leaves, if the clock has not started.
  static constexpr Time kClockStart = 500 * kMillisecond;

  struct Conditions {
    bool live = false;
    Time upstream_latency = 0;  // Live: the larger of the two branches'.
    Time own_latency = kFallbackPeriod;
    Time max_wait = 0;  // Not live: how much video may follow a frame before it must leave.
    bool upstream_may_wait_for_frames = true;
    AncSource source = AncSource::Absent;
    // False with several ANC PIDs, where a later PTS on one PID does not show that the others have
    // passed a frame.
    bool packets_are_one_stream = true;
    // The packets of a picture that never comes are dropped, instead of going on the next.
    bool drops_orphans = false;
  };
  Conditions conditions;

  // The packets' side: see FrameMatcher.
  void start_packet_segment(Time start, std::optional<Time> end, bool from_seek);
  // Packets from before the first picture are dropped without a finding, as after a seek.
  void start_in_mid_stream() { matcher_.note_seek(); }
  // The times are the sender's, so the segments of running time do not bound them.
  void forget_segments() {
    matcher_.forget_segment();
    segment_ = {};
  }
  void add_packets(std::span<const Packet> packets, std::optional<Time> time, Tally& tally,
                   Findings& findings);
  void add_packet_gap(Time end);
  void end_packets(FrameMatcher::End end);
  void flush_packets(Tally& tally);
  // While a seek has reached only one of the two sources, their times cannot be compared, so frames
  // wait.
  void set_seeking(bool seeking) { seeking_ = seeking; }

  // The video's side.
  struct Arrival {
    FrameTimes times;
    std::optional<Time> running_time;  // At which it is decoded, or else shown.
    std::size_t bytes = 0;
    std::optional<Time> longest_wait;  // Live: if its packets are known to be due sooner.
  };
  void start_frame_segment(Time start, std::optional<Time> end) { segment_.follow(start, end); }
  void add_frame(HeldItem frame, Arrival arrival, Time now);
  void add_other(HeldItem other, std::size_t bytes = 0) {
    video_.add_other({std::move(other), bytes});
  }
  void add_frame_gap(Time duration) { video_.add_gap(duration); }
  // No frame follows those held in their segment, or in the stream.
  void end_segment();
  void end_video(Tally& tally, Findings& findings);
  void restart_video() { video_ended_ = false; }
  // The frames held leave without waiting any longer.
  void drain() { forced_ = video_.frames().size(); }
  // Returns what was held among the frames.
  std::vector<HeldItem> flush_frames(Tally& tally);

  enum class Step : std::uint8_t {
    Hold,         // Until `until` or any arrival. The video may go on.
    AwaitSource,  // The same, but the video has to wait.
    DrainBranch,  // Let what is on its way along the packets' branch arrive, then ask again.
    Leave,        // Call take().
  };
  struct Decision {
    Step step;
    std::optional<Time> until;
  };
  Decision next(Time now);
  // Live: whether next() would still say Hold until this time, were it not yet that time.
  bool still_holds(std::optional<Time> until) const;

  struct Departure {
    HeldItem item;
    Match match;
    FrameTimes times;  // Of a frame, as it came.
  };
  void take(Departure& departure, Tally& tally, Findings& findings);

  // Back-pressure.
  bool video_must_wait(Time now) const;
  bool packets_are_far_ahead() const;
  bool packets_must_wait() const {
    return conditions.source == AncSource::Paced && packets_are_far_ahead();
  }

  bool empty() const { return video_.frames().empty() && !video_.has_ready(); }
  std::size_t packets_held() const { return matcher_.store().size(); }
  // Their stream has ended, and all have left.
  bool packets_are_over() const {
    return matcher_.end() == FrameMatcher::End::OfStream && packets_held() == 0;
  }
  // How much video has come.
  Time video_age() const { return video_.age(); }

 private:
  Time wrap_for(Time time);
  Time deadline() const { return video_.oldest().due + conditions.own_latency; }
  bool is_complete() const;
  bool has_outwaited_the_clock() const;
  // Why the oldest frame need wait no longer, or null.
  const char* end_of_wait(Time now);
  Decision decide(Step step, std::optional<Time> until, const char* why);
  std::optional<Time> wait_for_source(Time now);
  void resume_after_stall(Time now);

  JumpTracker jumps_;
  FrameQueue video_;
  FrameMatcher matcher_{video_, jumps_};
  SegmentSpan segment_;
  std::optional<Time> wrap_reference_;
  bool video_ended_ = false;
  bool clock_has_started_ = false;
  bool seeking_ = false;
  bool packets_flushed_since_frame_ = false;
  // Counts from the oldest frame: how many are in a segment that has ended, and how many must leave
  // now.
  std::size_t ended_ = 0;
  std::size_t forced_ = 0;
  bool branch_drained_ = false;
  const char* logged_ = nullptr;  // The last reason given for the oldest frame.

  struct SourceWait {
    Time since;
    std::optional<Time> position;
  };
  std::optional<SourceWait> source_wait_;
  bool source_is_behind_ = false;

  std::optional<Time> idle_since_;     // When a frame last arrived or left. next() sets it.
  std::optional<Time> held_at_stall_;  // Until the video goes on.
  std::optional<Time> wait_that_fits_;
  bool hold_has_filled_ = false;
  bool has_caused_stall_ = false;  // And has yet to report it.
};

}  // namespace sdianc
