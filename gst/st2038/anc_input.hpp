// The ST 2038 side of st2038demux, and all that its thread shares with the video's.
#pragma once

#include <condition_variable>
#include <mutex>

#include "glue/reporter.hpp"
#include "st2038/branch_barrier.hpp"
#include "timing/frame_matcher.hpp"
#include "wire/st2038.hpp"

namespace sdianc {

class AncInput {
 public:
  AncInput(GstPad* video, Reporter& reporter) : video_(video), reporter_(reporter) { reset(); }

  // While no data flows.
  void reset();
  // Null when the pad is released.
  void set_pad(GstPad* pad);
  Object<GstPad> pad() const;

  // On the ANC thread. Neither ever waits for the video.
  void take(GstBuffer* buffer);
  void take(GstEvent* event);

  // On the video thread: waits for packets that are on their way, before frames leave without.
  void catch_up(Time timeout, bool live);
  // The same at the end of the video, where the rest of the ANC may follow it.
  void catch_up_at_end(Time timeout);
  void begin_video_flush();
  void end_video_flush();

  // Runs `work` on the matcher, under the lock.
  template <class Work>
  auto with_matcher(Work work) {
    const std::scoped_lock lock(mutex_);
    return work(*matcher_);
  }
  void add_frame(const FrameTimes& times, std::size_t bytes);
  // After the video's EOS, each packet is reported as having no frame.
  void set_video_ended(bool ended);

 private:
  // Returns whether the branch runs in step with the video.
  bool pass_barrier(Time timeout);
  void note_progress();
  void report(std::unique_lock<std::mutex>& lock, Tally& tally, Findings& findings,
              std::optional<Time> time = {});

  GstPad* video_;
  Reporter& reporter_;
  BranchBarrier barrier_;

  mutable std::mutex mutex_;
  std::condition_variable progressed_;
  std::unique_ptr<FrameMatcher> matcher_;
  Object<GstPad> pad_;
  bool source_is_silent_ = false;
  int vain_waits_ = 0;
  bool flushed_since_frame_ = false;
  bool video_flushing_ = false;
  bool video_ended_ = false;
  GstSegment segment_{};
  bool one_line_a_buffer_ = true;
  LineOrderCheck line_order_;
  Packets packets_;
};

}  // namespace sdianc
