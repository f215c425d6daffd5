// The thread that pushes what anctsmux writes, and the lock under which its inputs feed that.
#pragma once

#include <condition_variable>
#include <set>

#include "glue/alarm.hpp"
#include "glue/pad_element.hpp"
#include "ts/multiplexer.hpp"

namespace sdianc {

class MuxOutput {
 public:
  using Input = Multiplexer::Input;
  // Of those that wait for their place in the output. The oldest is dropped.
  static constexpr std::size_t kMaxEvents = 64;

  explicit MuxOutput(PadElement& element);

  void start(const Sheet& sheet);
  void set_playing(bool is_playing);
  void unblock();
  void stop();

  // Does nothing while it is stopped.
  template <class Work>
  void update(Work work) {
    std::unique_lock lock(mutex_);
    if (multiplexer_) work(*multiplexer_);
    lock.unlock();
    work_.notify_one();
  }

  // Waits for room and takes the units. A live input but the video does not wait: what finds no
  // room is dropped and reported.
  GstFlowReturn push(Input input, std::vector<MuxUnit>& units,
                     std::optional<Multiplexer::Progress> progress, bool is_live);
  void end(Input input);
  void remove(Input input);
  // It goes before the next datagram, or if it tells of a forced key frame, at the next cut.
  void send(Event event);

  // Those of the video go on downstream.
  void begin_flush(Input input);
  void end_flush(Input input, Event stop);
  // Nothing is written while a seek has reached only some of the inputs.
  void set_seeking(bool is_seeking);

 private:
  GstFlowReturn flow_for(Input input) const;
  Multiplexer::Now now() const;
  void start_thread();
  void run();
  GstFlowReturn push_stretch(std::vector<Event>& events);
  void start_stream();
  void name_rate(std::uint64_t needed);

  PadElement& element_;
  std::mutex mutex_;
  std::condition_variable work_;
  std::condition_variable room_;
  std::optional<Multiplexer> multiplexer_;
  Alarm alarm_;
  std::set<Input> flushing_;
  std::vector<Event> events_;
  GstFlowReturn flow_ = GST_FLOW_FLUSHING;
  bool is_stopping_ = true;
  bool is_playing_ = false;
  bool is_seeking_ = false;
  bool is_pushing_ = false;
  std::atomic<bool> has_thread_ = false;

  // For the thread, and for others while it is not pushing.
  Stretch stretch_;
  std::uint64_t bitrate_ = 0;
  std::uint64_t rate_named_ = 0;
  bool has_segment_ = false;
  guint32 seqnum_ = GST_SEQNUM_INVALID;
};

}  // namespace sdianc
