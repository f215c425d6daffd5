// Decides when the next stretch of a multiplex may be written: which inputs it waits for, and for
// how long. Live, the clock drives it. Otherwise its inputs do.
#pragma once

#include "ts/multiplex_schedule.hpp"

namespace sdianc {

class Multiplexer {
 public:
  using Input = MultiplexSchedule::Input;
  static constexpr Input kVideo = MultiplexSchedule::kVideo;

  static constexpr std::size_t kMaxBytes = std::size_t{64} << 20U;
  // Beyond the delay and the look-ahead.
  static constexpr Time kMaxVideo = 5 * kSecond;
  // Audio waits for as long as the video encoder looks ahead.
  static constexpr Time kMaxAudio = 90 * kSecond;
  // How long an input that has stopped holds up the others: live, and otherwise.
  static constexpr Time kPause = 250 * kMillisecond;
  static constexpr Time kFilePause = 2 * kSecond;
  // A longer time with nothing to send is skipped, unless the clock drives it.
  static constexpr Time kLongestPadding = 60 * kSecond;
  static constexpr Time kMaxOwnLatency = 10 * kSecond;

  explicit Multiplexer(const Sheet& sheet) : schedule_(sheet), is_constant_(sheet.bitrate != 0) {}

  MultiplexSchedule& schedule() { return schedule_; }
  void set_video_timing(const VideoTiming& timing);
  // Of the inputs, if any is live.
  void set_latency(std::optional<Time> latency, bool of_video = true) {
    latency_ = latency;
    has_live_video_ = of_video;
  }
  bool is_live() const { return latency_.has_value(); }
  // What it adds to that, once the video has proved later than its source says.
  Time own_latency() const { return own_latency_; }

  // Only an input that has been linked is waited for.
  void link(Input input) { inputs_.try_emplace(input); }
  void remove(Input input);
  void begin(Input input) { inputs_[input].has_begun = true, inputs_[input].has_ended = false; }
  void end(Input input) { inputs_[input].has_ended = true; }
  void flush(Input input);

  // Live, `now` is the running time, if the pipeline is playing. Otherwise it is of any clock.
  using Now = std::optional<Time>;
  struct Progress {
    Time from = 0;     // The decode time of a buffer or a gap.
    Time until = 0;    // That of the next one.
    Time reorder = 0;  // From a picture's decode time to its PTS.
    bool is_gap = false;
  };
  void add(Input input, MuxUnit unit);
  // After the units of a buffer have been added.
  void advance(Input input, const Progress& progress, Now now);
  // Then it has to wait.
  bool is_full(Input input) const;
  // For live audio or data, which must not stall the video. False if a new unit has to be dropped.
  bool make_room(Input input);

  struct Step {
    enum Kind : std::uint8_t { Wait, Wrote, End } kind = Wait;
    std::optional<Time> retry_at;  // If no input does anything before then.
  };
  // The times of the datagrams are those at which they should leave.
  Step step(Now now, Stretch& stretch, Findings& findings);

 private:
  struct State {
    std::optional<Time> until;
    bool has_begun = false;
    bool has_ended = false;
    bool is_away = false;
    bool drops_pes = false;  // The one in hand.

    bool is_awaited() const { return !has_ended && !is_away; }
  };
  struct Start {
    Time decoded;
    Time reorder;
  };

  Time live_start() const;
  // Live video cannot wait, and a file beside live audio has to.
  bool is_stalling() const { return has_live_video_ && is_full(kVideo); }
  Time grace() const;
  Time position() const;
  Time lag() const { return stamp_offset_ + latency_.value_or(0) + own_latency_; }
  void watch_lateness(Time lateness, Time now);
  void go_without(Input input, State& state);
  Time known_until(Input input, const State& state) const;
  Time known_until() const;
  Time live_limit(Input input, const State& state) const;
  Step wait_live(Time now);
  Step wait_in_file(Now now);
  Step wait(Now now);
  void start();
  bool has_ended() const;

  MultiplexSchedule schedule_;
  bool is_constant_;
  std::map<Input, State> inputs_{{kVideo, {}}};
  Time delay_ = timing_for({}, {}).buffers.lead;
  Time look_ahead_ = 0;
  std::optional<Time> latency_;
  bool has_live_video_ = false;
  Time own_latency_ = 0;

  std::optional<Start> first_picture_;
  bool has_started_ = false;
  bool has_stepped_back_ = false;  // The video, to before its first picture.
  bool has_closed_ = false;        // The last PCR has been written.
  Time stamp_offset_ = 0;          // From the PCR's time to a datagram's.
  Time video_heard_at_ = 0;
  std::optional<Time> held_since_;
  struct Lateness {
    Time since;
    Time least;
  };
  std::optional<Lateness> lateness_;
};

}  // namespace sdianc
