// The video pad of anctsmux: its pictures, their packets as ST 2038, and the services that also go
// on PIDs of their own.
#pragma once

#include "gstreamer/audit.hpp"
#include "gstreamer/frame_gatherer.hpp"
#include "gstreamer/video_frames.hpp"
#include "join/frame_holes.hpp"
#include "join/stamper.hpp"
#include "transport/encoder_tap.hpp"
#include "transport/mux_cues.hpp"
#include "transport/mux_data.hpp"
#include "transport/mux_input.hpp"
#include "transport/stream_wrapping.hpp"
#include "transport/video_cues.hpp"
#include "wire/frame_packer.hpp"

namespace sdianc {

class MuxVideo final : public MuxInput, private VideoFrames::Consumer {
 public:
  struct Setup {
    int video_pid = 0;
    int anc_pid = 0;
    int cue_pid = 0;  // 0 for none.
    DelayChoice delay;
    MuxData::Setup data;
  };

  MuxVideo(MuxOutput& output, MuxCues& splices, Reporter& reporter, const Setup& setup);

  // The pad that the video comes on, before any does.
  void use_pad(GstPad* pad);
  GstFlowReturn take(Buffer buffer) override { return video_.push(std::move(buffer), *this); }
  void take(Event event) override { video_.push(std::move(event), *this); }

 private:
  struct Shown {
    FrameTimes times;
    bool had_packets = false;
  };

  GstFlowReturn take_frame(Buffer frame, bool has_new_shape) override;
  GstFlowReturn take_second_field(Buffer field) override;
  bool take_event(Event event) override;

  void open_streams();
  UnitTimes times_of(GstBuffer* buffer, std::optional<Time> decoded, Time step);
  void add_packets(GstBuffer* frame, const FrameTimes& times, const UnitTimes& picture);
  void read_unplaced(GstBuffer* frame);
  void add_cues();
  void add_event_cue(GstEvent* event);
  void see_shown(const Shown& frame, bool reports_hole);
  void report_dropped_streams();
  void drain();
  void forget();

  MuxCues& splices_;
  Reporter& reporter_;
  Setup setup_;
  GstPad* pad_ = nullptr;
  EncoderTap encoder_;
  VideoFrames video_;
  std::optional<StreamWrapping> wrapping_;
  bool has_new_caps_ = false;
  bool awaits_cut_ = false;  // A segmenting sink has asked for the next key frame.
  std::optional<VideoBuffer> buffer_;
  Multiplexer::Progress progress_;  // Of the last frame.
  std::optional<Time> last_due_;
  Time last_shown_ = 0;
  Time nudge_ = 0;  // Of the frame in hand, to a splice time.

  FrameGatherer gatherer_;
  Stamper stamper_;
  FramePacker packer_;
  PresentationOrder<Shown> order_;
  FrameHoles holes_;
  AuditInput audit_;
  std::uint64_t frames_shown_ = 0;
  VideoCues cues_;
  MuxData data_{setup_.data};
  std::optional<Time> heartbeat_at_;
  std::optional<Time> asked_at_;
  std::set<std::string> dropped_;

  Packets packets_;
  Tally tally_;
  Findings findings_;
};

}  // namespace sdianc
