// Waits until what is already on its way along the ANC branch has arrived. Without it, a queue
// whose thread is slow would make packets late that were in time in the stream.
#pragma once

#include <condition_variable>
#include <mutex>

#include "base/time.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

// Every call is thread-safe.
class BranchBarrier {
 public:
  // Sends a marker down the branch from `head` and waits for it. After a timeout it waits no more
  // until that marker has come, so a blocked branch costs the video one wait.
  void pass(Object<GstPad> head, Time timeout);

  // For each event that reaches the end of the branch.
  void observe(GstEvent* event);

  // While cancelled, nothing waits.
  void set_cancelled(bool cancelled);
  // For a new branch.
  void reset();

 private:
  std::mutex mutex_;
  std::condition_variable arrived_;
  guint32 awaited_ = GST_SEQNUM_INVALID;
  bool ended_ = false;
  bool cancelled_ = false;
};

}  // namespace sdianc
