// Matches timed packets to video frames, and says how long a frame is worth holding.
// It has no threads and no clock: its time is that of the two streams.
#pragma once

#include <deque>

#include "base/finding.hpp"
#include "base/recent_times.hpp"
#include "timing/display_span.hpp"
#include "timing/jump_tracker.hpp"
#include "timing/packet_store.hpp"

namespace sdianc {

class SDIANC_INTERNAL FrameMatcher {
 public:
  static constexpr std::size_t kMaxVideoBytes = std::size_t{512} << 20U;
  static constexpr std::size_t kMaxFrames = 1024;

  // The packets of one buffer. Without a time, their lines tell which frame they continue.
  void add_packets(std::span<const Packet> packets, std::optional<Time> time, Tally& tally,
                   Findings& findings);
  // There are no packets before `time` but those already added.
  void add_packet_gap(Time time);
  void end_packets() { packets_ended_ = true; }
  void resume_packets() { packets_ended_ = false; }
  // Forgets the packets held, reporting them unless they were flushed.
  void drop_packets(Tally& tally, Findings* findings);

  void add_frame(FrameTimes frame, std::size_t bytes);
  // Video time passes without frames.
  void add_frame_gap(Time duration);
  // No frame follows those held.
  void end_frames() { frames_ended_ = true; }
  void flush_frames();

  struct Patience {
    Time wait = 0;  // Of video, after the frame's own time.
    bool live = false;
  };
  enum class Oldest : std::uint8_t {
    Waiting,
    Complete,  // The packet stream has moved past it.
    Overdue,   // It has waited as long as it may.
  };
  // Both need a frame to be held.
  Oldest oldest(Patience patience) const;
  // Returns how long the frame lasts if it took the packets of a repeat that it does not state.
  std::optional<Time> take_oldest(Packets& packets, Tally& tally, Findings& findings);
  // Of the frame last taken.
  const FrameOffsets& frame_offsets() const { return frame_offsets_; }

  // Whether it is no use to wait for a source that is further on.
  bool packets_passed_oldest() const;
  bool packets_passed_all_frames() const;
  std::size_t packets_held() const { return store_.size(); }
  Time video_held() const { return frames_.empty() ? 0 : age_ - frames_.front().arrival_age; }

 private:
  struct Frame {
    FrameTimes times;
    std::size_t bytes;
    Time arrival_age;
    Time shown_age;  // The age at which the stream reaches the frame's own time.
    std::uint64_t era;
    Time step_back;  // From the frame before, or 0.
  };

  Time unwrapped(Time time);
  Time infer_time(const Packet& first) const;
  void note_packet_time(Time time);
  // Returns how far the video has stepped back, or 0.
  Time advance_age(const FrameTimes& frame);
  DisplaySpan span_of(const Frame& frame) const;
  bool packets_passed(const Frame& frame, Time most_lead) const;
  std::optional<Time> last_released() const { return released_.ago(1); }
  void choose(const Frame& frame, const DisplaySpan& showing, bool last);
  void expire(Tally& tally, Findings& findings);
  void discard(PacketStore::Entry entry, const char* seen, Tally& tally, Findings* findings);

  PacketStore store_;
  std::array<std::optional<Time>, 2> last_packet_times_;  // Newest first.
  Location last_location_;
  Time packet_step_ = 0;
  std::optional<Time> first_field_time_;
  bool packets_ended_ = false;

  JumpTracker jumps_;
  bool after_seek_ = false;

  std::deque<Frame> frames_;
  std::size_t frame_bytes_ = 0;
  bool frames_ended_ = false;
  Time age_ = 0;  // Video time that only runs forward.
  Time gap_since_frame_ = 0;
  std::optional<Time> video_clock_;
  std::optional<Time> reference_;
  Time last_period_ = 0;
  RepeatHistory repeats_;
  RecentTimes<kMaxReorderedFrames> released_;

  struct Choice {
    PacketStore::Entry entry;
    bool missed;
  };
  std::vector<Choice> chosen_;
  FrameOffsets frame_offsets_;
};

}  // namespace sdianc
