// What st2038demux does differently when mxfdemux gives it the packets.
#pragma once

#include <atomic>
#include <mutex>
#include <utility>

#include "glue/element.hpp"
#include "gstreamer/neighbours.hpp"

namespace sdianc {

// Every call is thread-safe.
class MxfInput {
 public:
  void reset() {
    in_use_ = warned_ = false;
    set_packets_ended(false);
    take_end_of_video();
  }

  // Checks whether mxfdemux feeds `anc`. Call it when the video starts too, as an old mxfdemux
  // sends no caps for ten-bit data.
  void look(const Element& element, GstPad* anc) {
    const Result<bool> found = is_fed_by_mxfdemux(anc);
    in_use_ = !found || *found;
    sound_ = static_cast<bool>(found);
    if (!found && !warned_.exchange(true)) element.post_warning(found.error().message);
  }
  bool in_use() const { return in_use_; }

  // mxfdemux sends the video's EOS before the last packets, from the same thread, so blocking on
  // that EOS cannot bring them. This keeps the event if the ANC has not had its own EOS.
  bool holds_end_of_video(Event& end) {
    const std::scoped_lock lock(mutex_);
    if (!in_use_ || !sound_ || packets_ended_) return false;
    end_of_video_ = std::move(end);
    return true;
  }
  void set_packets_ended(bool ended) {
    const std::scoped_lock lock(mutex_);
    packets_ended_ = ended;
  }
  bool has_end_of_video() {
    const std::scoped_lock lock(mutex_);
    return end_of_video_ != nullptr;
  }
  Event take_end_of_video() {
    const std::scoped_lock lock(mutex_);
    return std::move(end_of_video_);
  }

 private:
  std::atomic<bool> in_use_ = false;
  std::atomic<bool> sound_ = false;
  std::atomic<bool> warned_ = false;
  std::mutex mutex_;
  bool packets_ended_ = false;
  Event end_of_video_;
};

}  // namespace sdianc
