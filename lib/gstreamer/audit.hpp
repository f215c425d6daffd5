// The audit of packets between two elements, as metas and events. Each element checks what the one
// before it sent, and then answers for what it sends itself.
#pragma once

#include "check/packet_audit.hpp"
#include "gstreamer/video_stream.hpp"

namespace sdianc {

// The event of ancdetach, and the query that an ancconvert answers.
inline constexpr const char* kDetachedName = "sdianc-detached";

// ancconvert brings back only what ancdetach saw. What is added between the two has an audit of its
// own, which passes every element but ancconvert.
enum class Audited : std::uint8_t { All, Added };

bool leads_to_ancconvert(GstPad* src);
void remove_marks_of_added(Buffer& frame);

// For an application's edit, which is no loss.
void excuse_removal(GstBuffer* frame, std::size_t packets);

class AuditInput {
 public:
  // Takes each event that is in order with the frames. True if it is to go no further.
  bool consumes(GstEvent* event, Findings& findings);
  void see(GstBuffer* frame, const FrameTimes& times, Findings& findings);

  Audited audited = Audited::All;
  // If an ancconvert lies behind this pad and an ancdetach upstream, nothing is lost yet. The loss
  // is then passed on, for any branch that has none.
  GstPad* onward = nullptr;
  bool allows_repeats = false;
  // What an st2038mux has sent by its other pad need not come with the video.
  bool takes_st2038 = false;

 private:
  void report(Findings& findings);

  PacketAudit audit_;
  std::vector<AuditMark> marks_;
  Findings found_;
  bool is_detached_ = false;
  bool has_seen_frame_ = false;  // In this segment.
};

class AuditOutput {
 public:
  // Just before the frame goes out on the pad. `added` is for Audited::Added.
  void mark(Buffer& frame, const VideoStream& video, GstPad* src, std::size_t added = 0);
  // Just before each event that is in order with the frames does.
  void precede(GstEvent* event, GstPad* src);

  Audited audited = Audited::All;
  bool sends_st2038 = false;

 private:
  void send(const AuditNotice& notice, GstPad* src) const;

  AuditSender sender_;
  std::optional<Time> first_key_frame_;  // Of the segment.
};

}  // namespace sdianc
