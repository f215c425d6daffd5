#include "st2038/anc_input.hpp"

#include <chrono>

#include "gstreamer/video_stream.hpp"
#include "st2038/anc_branch.hpp"

namespace sdianc {
namespace {

// How long a source with a thread of its own gets to show that it is not silent.
constexpr std::chrono::milliseconds kSourceGrace(500);
// After this many such waits in vain, it must draw level with the video to get another.
constexpr int kMaxVainWaits = 2;

}  // namespace

void AncInput::reset() {
  const std::scoped_lock lock(mutex_);
  barrier_.reset();
  barrier_.set_cancelled(false);
  matcher_ = std::make_unique<FrameMatcher>();
  source_is_silent_ = flushed_since_frame_ = video_flushing_ = video_ended_ = false;
  vain_waits_ = 0;
  gst_segment_init(&segment_, GST_FORMAT_TIME);
  line_order_ = {};
}

void AncInput::set_pad(GstPad* pad) {
  Object<GstPad> other(pad != nullptr ? GST_PAD(gst_object_ref(pad)) : nullptr);
  const std::scoped_lock lock(mutex_);
  pad_.swap(other);
  barrier_.reset();
  matcher_->resume_packets();
  progressed_.notify_all();
}

Object<GstPad> AncInput::pad() const {
  const std::scoped_lock lock(mutex_);
  return Object<GstPad>(pad_ ? GST_PAD(gst_object_ref(pad_.get())) : nullptr);
}

void AncInput::report(std::unique_lock<std::mutex>& lock, Tally& tally, Findings& findings,
                      std::optional<Time> time) {
  reporter_.set_packets_held(matcher_->packets_held());
  progressed_.notify_all();
  lock.unlock();
  if (tally.in > 0 || !findings.empty()) reporter_.report(tally, findings, time);
}

void AncInput::note_progress() {
  if (vain_waits_ > 0 && matcher_->packets_passed_oldest()) vain_waits_ = 0;
  if (vain_waits_ < kMaxVainWaits) source_is_silent_ = false;
}

void AncInput::take(GstBuffer* buffer) {
  GstMapInfo map;
  if (gst_buffer_map(buffer, &map, GST_MAP_READ) == FALSE) return;
  Tally tally;
  Findings findings;
  std::unique_lock lock(mutex_);
  const std::optional<Time> buffer_time = running_time(segment_, GST_BUFFER_PTS(buffer));
  // What follows a PES header inside the buffer does not share the buffer's time.
  std::optional<Time> time = buffer_time;
  ByteView rest(map.data, map.size);
  for (bool first = true; first || !rest.empty(); first = false) {
    packets_.clear();
    const std::uint64_t over_limit = findings.count(Rule::Limit);
    rest = unpack_st2038(rest, packets_, findings);
    tally.in += findings.count(Rule::Limit) - over_limit;
    tally.dropped += findings.count(Rule::Limit) - over_limit;
    // While it seeks, tsdemux can repeat what lies before the segment.
    if (one_line_a_buffer_ && time.value_or(0) >= 0) line_order_.check(packets_, time, findings);
    matcher_->add_packets(packets_, time, tally, findings);
    if (!packets_.empty()) time.reset();
  }
  gst_buffer_unmap(buffer, &map);
  note_progress();
  if (video_ended_) matcher_->drop_packets(tally, &findings);
  report(lock, tally, findings, buffer_time);
}

void AncInput::take(GstEvent* event) {
  Tally tally;
  Findings findings;
  std::unique_lock lock(mutex_);
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event, &caps);
      one_line_a_buffer_ =
          g_strcmp0(gst_structure_get_string(gst_caps_get_structure(caps, 0), "alignment"),
                    "line") == 0;
      break;
    }
    case GST_EVENT_SEGMENT:
      gst_event_copy_segment(event, &segment_);
      matcher_->resume_packets();
      break;
    case GST_EVENT_GAP: {
      GstClockTime start = 0;
      GstClockTime duration = 0;
      gst_event_parse_gap(event, &start, &duration);
      // tsdemux guesses at gaps of no duration, and packets for that time may still follow.
      if (duration == 0 || !GST_CLOCK_TIME_IS_VALID(duration)) break;
      if (const auto end = running_time(segment_, start + duration)) matcher_->add_packet_gap(*end);
      note_progress();
      break;
    }
    case GST_EVENT_FLUSH_STOP:
      gst_segment_init(&segment_, GST_FORMAT_TIME);
      matcher_->drop_packets(tally, nullptr);
      line_order_ = {};
      flushed_since_frame_ = true;
      [[fallthrough]];
    case GST_EVENT_STREAM_START:
      matcher_->resume_packets();
      source_is_silent_ = false;
      vain_waits_ = 0;
      break;
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_EOS: matcher_->end_packets(); break;
    default: break;
  }
  barrier_.observe(event);
  report(lock, tally, findings);
}

bool AncInput::pass_barrier(Time timeout) {
  const Object<GstPad> end = pad();
  if (!end || gst_pad_is_linked(end.get()) == FALSE) return true;
  BranchHead head = head_of_branch(end.get(), video_);
  if (head.pad != end) barrier_.pass(std::move(head.pad), timeout);
  return head.in_step_with_video;
}

void AncInput::catch_up(Time timeout, bool live) {
  if (pass_barrier(timeout) || live) return;
  std::unique_lock lock(mutex_);
  if (source_is_silent_) return;
  source_is_silent_ = !progressed_.wait_for(lock, kSourceGrace, [&] {
    return video_flushing_ || !pad_ || matcher_->packets_passed_oldest();
  });
  if (source_is_silent_) ++vain_waits_;
}

void AncInput::catch_up_at_end(Time timeout) {
  pass_barrier(timeout);
  const Object<GstPad> end = pad();
  if (!end || gst_pad_is_linked(end.get()) == FALSE) return;
  std::unique_lock lock(mutex_);
  progressed_.wait_for(lock, kSourceGrace, [&] {
    return video_flushing_ || !pad_ || matcher_->packets_passed_all_frames();
  });
}

void AncInput::begin_video_flush() {
  const std::scoped_lock lock(mutex_);
  video_flushing_ = true;
  barrier_.set_cancelled(true);
  progressed_.notify_all();
}

void AncInput::end_video_flush() {
  Tally tally;
  Findings findings;
  std::unique_lock lock(mutex_);
  video_flushing_ = video_ended_ = false;
  barrier_.set_cancelled(false);
  matcher_->flush_frames();
  // If the ANC pad was flushed first, what it holds is already from after the seek.
  if (!flushed_since_frame_) matcher_->drop_packets(tally, nullptr);
  report(lock, tally, findings);
}

void AncInput::add_frame(const FrameTimes& times, std::size_t bytes) {
  const std::scoped_lock lock(mutex_);
  flushed_since_frame_ = false;
  matcher_->add_frame(times, bytes);
}

void AncInput::set_video_ended(bool ended) {
  Tally tally;
  Findings findings;
  std::unique_lock lock(mutex_);
  video_ended_ = ended;
  if (ended) matcher_->drop_packets(tally, &findings);
  report(lock, tally, findings);
}

}  // namespace sdianc
