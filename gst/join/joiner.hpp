// Does what a HoldPolicy says: it gives frames their packets and pushes them on a source pad.
//
// A file's frames leave on the thread that brings the video. Live frames leave from the pad's task,
// so that a sink which waits for the clock does not keep the next packets from arriving.
#pragma once

#include <condition_variable>
#include <mutex>

#include "glue/alarm.hpp"
#include "glue/pad_element.hpp"
#include "gstreamer/audit.hpp"
#include "join/hold_policy.hpp"
#include "join/own_services.hpp"
#include "packet/damage.hpp"

namespace sdianc {

// Every call is thread-safe.
class Joiner {
 public:
  // `drain_branch` carries out that step of the policy, within the time given.
  Joiner(PadElement& element, std::function<void(Time)> drain_branch);

  // On whichever thread a frame leaves: it may add to the frame's packets, and says how many.
  std::function<std::size_t(const FrameTimes&, const Raster&, Packets&, Findings&)> add_to_frame;
  // The same, once the last has left.
  std::function<void(Findings&)> end_frames;

  // For the element's functions of these names.
  void start();
  void unblock();
  void stop();

  void set_damage_policy(DamagePolicy damaged) { damaged_ = damaged; }

  // One frame and `extra`. It tells the pipeline of a change.
  void set_own_latency(Rate rate, Time extra);
  // For these two, `other_latency` is that of any other branch. This finds out whether the video is
  // live, and returns false if it is too early to say.
  bool ask_upstream(Time other_latency);
  bool answer_latency(GstQuery* query, Time other_latency);

  // On the video's thread. The flow is that of frames that have left since the last call.
  GstFlowReturn add_frame(Buffer frame, const HoldPolicy::Arrival& arrival);
  // It leaves behind its frame.
  GstFlowReturn add_second_field(Buffer field);
  bool add_event(Event event);
  // Returns once nothing is held.
  void drain();
  // False if new caps are still held. Upstream is then asked to reconfigure once they have left.
  bool caps_have_left();

  // Runs `work(policy, tally, findings)` under the lock, and reports what it found at the time that
  // it returns, if any.
  template <class Work>
  void update(Work work) {
    Tally tally;
    Findings findings;
    std::optional<Time> time;
    Lock lock(mutex_);
    if constexpr (std::is_void_v<decltype(work(*policy_, tally, findings))>) {
      work(*policy_, tally, findings);
    } else {
      time = work(*policy_, tally, findings);
    }
    after_update(lock, tally, findings, time);
  }
  template <class Change>
  void set_conditions(Change change) {
    update([&](HoldPolicy& policy, Tally&, Findings&) { change(policy.conditions); });
  }
  template <class Ask>
  auto ask(Ask question) const {
    const Lock lock(mutex_);
    return question(std::as_const(*policy_));
  }
  // Waits while the policy wants the packets to, and `may_wait` agrees under the lock.
  void wait_for_room(const std::function<bool()>& may_wait);

 private:
  using Lock = std::unique_lock<std::mutex>;

  bool live() const { return policy_->conditions.live; }
  Time now() const;
  void after_update(Lock& lock, Tally& tally, Findings& findings, std::optional<Time> time);
  void wake_task();
  void begin_flush();
  bool end_flush(Event flush_stop);
  void move_on(Lock& lock);
  // Returns when the policy has to be asked again, at the latest.
  std::optional<Time> release(Lock& lock);
  GstFlowReturn send_frame(Buffer frame, bool file_is_over);
  bool send_event(Event event);
  void run_task();

  PadElement& element_;
  std::function<void(Time)> drain_branch_;
  std::atomic<DamagePolicy> damaged_ = DamagePolicy::Mend;
  std::atomic<bool> latency_was_asked_ = false;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::condition_variable task_wanted_;
  std::unique_ptr<HoldPolicy> policy_ = std::make_unique<HoldPolicy>();
  bool flushing_ = false;
  bool stopping_ = false;
  bool has_task_ = false;
  bool releasing_ = false;
  GstFlowReturn flow_ = GST_FLOW_OK;
  int caps_held_ = 0;
  bool owes_reconfigure_ = false;
  std::optional<Time> task_waits_until_;
  Alarm alarm_;

  // These belong to whichever thread is releasing.
  VideoStream output_;
  AuditOutput audit_;
  OwnServices own_services_;
  bool is_from_file_ = false;
  bool has_announced_end_ = false;
  HoldPolicy::Departure departure_;
  Tally tally_;
  Findings findings_;
};

}  // namespace sdianc
