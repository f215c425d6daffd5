// Waits until what is already on its way along the ANC branch has arrived. Without it, a queue
// whose thread is slow would make packets late that were in time in the stream.
#pragma once

#include <condition_variable>
#include <mutex>

#include "st2038/branch.hpp"

namespace sdianc {

// Every call is thread-safe.
class BranchBarrier {
 public:
  // Sends a marker event through each thread boundary in turn, and waits until it comes out, where
  // it is dropped. After a timeout, later calls return at once until that marker comes out, so a
  // blocked branch delays the video only once.
  void pass(std::vector<ThreadBoundary> boundaries, Time timeout);

  // While cancelled, nothing waits.
  void set_cancelled(bool cancelled);
  // For a new branch.
  void reset();

 private:
  // A marker may outlive the barrier.
  struct State {
    std::mutex mutex;
    std::condition_variable changed;
    const void* marker = nullptr;
    bool cancelled = false;

    bool is_open() const { return cancelled || marker == nullptr; }
  };

  Event new_marker();
  static void send(Event marker, ThreadBoundary boundary);

  std::shared_ptr<State> state_ = std::make_shared<State>();
};

}  // namespace sdianc
