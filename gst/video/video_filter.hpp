// A GstBaseTransform with one video stream through it, which may change its caps from frame to
// frame. It drops no frame and copies no picture unless the element asks it to.
#pragma once

#include <gst/base/gstbasetransform.h>

#include "convert/frame_log.hpp"
#include "glue/element.hpp"
#include "gstreamer/audit.hpp"
#include "gstreamer/video_caps.hpp"
#include "gstreamer/video_frames.hpp"
#include "join/frame_holes.hpp"

namespace sdianc {

inline std::vector<PadDefinition> video_pads() {
  return {{"sink", GST_PAD_SINK, kVideoCaps}, {"src", GST_PAD_SRC, kVideoCaps}};
}

class VideoFilter : public Element, private VideoFrames::Consumer {
 public:
  static void init_class(gpointer klass);
  static constexpr Parent kParent{gst_base_transform_get_type, init_class};

  VideoFilter(GstElement* element, const Definition& definition);

  void start() final;
  void stop() final;

 protected:
  // Takes new input caps or a new shape from video(), and returns the caps of the output.
  virtual Caps negotiate() { return Caps(gst_caps_ref(video_.caps())); }
  // After negotiate(): whether process() will call new_frame_like().
  virtual bool copies_frames() const { return false; }
  // For caps queries, on any thread: what one pad's caps allow on the other.
  virtual Caps caps_across(Caps caps, GstPadDirection /*towards*/) { return caps; }
  // Also on any thread: the input to ask for if upstream has a choice, or null.
  virtual Caps preferred_input() { return nullptr; }
  // It may take the frame, and push() frames itself.
  virtual void process(Buffer& frame, const FrameTimes& times) = 0;
  // After process(), where the frame is two buffers.
  virtual void process_second_field(Buffer& /*field*/) {}
  // For each event that is in order with the frames, before it takes effect. True keeps it from
  // going on.
  virtual bool consumes(GstEvent* /*event*/) { return false; }
  // On any thread: whether QoS events go on upstream, and how much latency to ask for.
  virtual bool passes_qos() { return true; }
  virtual Time latency() { return 0; }
  // Whether it brings back the packets that ancdetach saw: on any thread, and for the frame in
  // hand.
  virtual bool converts() const { return false; }
  virtual bool restores_packets() const { return false; }
  // At a start, and at a stop.
  virtual void begin() {}
  virtual void end() {}
  // The stream starts afresh: after a start, a flush or a stop.
  virtual void forget() {}
  // Before EOS, and before a stop.
  virtual void finish() {}

  GstPad* sink() const { return base()->sinkpad; }
  GstPad* src() const { return base()->srcpad; }
  const VideoFrames& video() const { return video_; }
  // The input is a stream that holds video or ANC, but no frames. That has had its warning.
  bool misplaced() const { return misplaced_; }
  bool follows_ancdetach() const { return detached_ != nullptr; }
  // Null until there are any.
  GstCaps* output_caps() const { return output_caps_.get(); }
  // They apply from the frame in hand on.
  void set_output_caps(Caps caps);
  // Sends them now, and not after process().
  GstFlowReturn agree_with_downstream();
  // A frame of the output caps, from downstream's pool if it has one, with the flags, times and
  // metas of `original`. If there is none, process() ends here.
  Buffer new_frame_like(GstBuffer* original);
  // On the streaming thread, or with its lock. process() fails with the result of its last push.
  GstFlowReturn push(Buffer frame);
  // For packets that the element makes, so that an ancconvert expects them, and can tell them from
  // those of a mixer's other inputs.
  void vouch_for(std::span<const Packet> added);
  // For an element that leaves the metas untouched, even those that hold no packet.
  void read_passing_metas(GstBuffer* frame, Packets& packets);
  // For `frames-missing`: each frame in the order in which it is shown, from process() only. The
  // frames that are left at the end may lack neighbours that were simply yet to come.
  void look_for_hole_before(const FrameTimes& shown, Findings& findings);

  // For process() and finish() to fill; reported after them.
  Tally tally_;
  Findings findings_;

 private:
  GstBaseTransform* base() const { return GST_BASE_TRANSFORM_CAST(gobject()); }
  const GstBaseTransformClass& parent() const { return *parent_class<GstBaseTransformClass>(); }

  void restart();
  bool take_event(Event event) final;
  bool take_caps(Event event);
  GstFlowReturn take_frame(Buffer frame, bool has_new_shape) final;
  GstFlowReturn take_second_field(Buffer field) final;
  GstFlowReturn push_queued();
  void renegotiate();
  void warn_if_drop_is_undone();
  void warn_if_misplaced(std::string_view media_type);
  bool answer(GstPadDirection direction, GstQuery* query);
  Caps transform_caps(GstPadDirection from, GstCaps* caps, GstCaps* filter);

  VideoFrames video_;
  Caps output_caps_;
  FrameHoles holes_;
  AuditInput audit_input_;
  AuditOutput audit_output_;
  AuditInput added_input_;
  AuditOutput added_output_;
  std::size_t added_ = 0;               // To the frame in hand.
  std::shared_ptr<FrameLog> detached_;  // Of an ancdetach upstream.
  GstFlowReturn pushed_ = GST_FLOW_OK;
  bool packets_arrived_ = false;  // Since a frame was last shown.
  bool usable_ = true;            // negotiate() took the input caps, or there are none.
  bool accepted_ = true;          // Downstream has taken the output caps, or there are none.
  bool misplaced_ = false;
  bool warned_ = false;
  bool warned_of_pair_ = false;
};

}  // namespace sdianc
