// What the video, audio and rest pads of anctsmux have in common.
#pragma once

#include "gstreamer/video_stream.hpp"
#include "transport/mux_output.hpp"

namespace sdianc {

class MuxInput {
 public:
  MuxInput(MuxOutput& output, MuxOutput::Input id) : output_(output), id_(id) {}
  MuxInput(const MuxInput&) = delete;
  MuxInput& operator=(const MuxInput&) = delete;
  virtual ~MuxInput() = default;

  MuxOutput::Input id() const { return id_; }
  // Under the pad's stream lock. The element has seen to flushes and to the stream's start.
  virtual GstFlowReturn take(Buffer buffer) = 0;
  virtual void take(Event event) = 0;

  std::atomic<bool> is_live = false;
  std::atomic<bool> knows_upstream = false;

 protected:
  GstFlowReturn push(std::optional<Multiplexer::Progress> progress) {
    return output_.push(id_, units_, progress, is_live);
  }
  // Nothing is to come before the gap's end, less `margin`.
  void push_gap(GstEvent* gap, const GstSegment& segment, Time margin) {
    GstClockTime start = 0;
    GstClockTime duration = 0;
    gst_event_parse_gap(gap, &start, &duration);
    if (const auto end =
            running_time(segment, start + (GST_CLOCK_TIME_IS_VALID(duration) ? duration : 0)))
      push(Multiplexer::Progress{.until = *end - margin, .is_gap = true});
  }
  // Throws Failure if the PMT has no room.
  void open(const MultiplexSchedule::Stream& stream) {
    if (!try_open(stream))
      throw Failure(Failure::Cause::Settings,
                    "The PMT has no room for PID " + std::to_string(stream.listing.pid));
  }
  bool try_open(MultiplexSchedule::Stream stream) {
    bool fits = true;
    stream.input = id_;
    output_.update([&](Multiplexer& multiplexer) { fits = multiplexer.schedule().open(stream); });
    return fits;
  }

  MuxOutput& output_;
  std::vector<MuxUnit> units_;  // For the next push().

 private:
  MuxOutput::Input id_;
};

// The PMT lists the video, ST 2038, the audio by its pads' numbers, the cues and data, and the
// rest.
inline constexpr int kMaxAudioPads = 32;
inline constexpr int kFirstAudioInput = 1;
inline constexpr int kCueRank = kFirstAudioInput + kMaxAudioPads;
inline constexpr int kRestInput = kCueRank + 1;

}  // namespace sdianc
