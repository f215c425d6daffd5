// Puts what belongs to frames in decode order back into the order in which they are shown.
#pragma once

#include <algorithm>
#include <vector>

#include "base/time.hpp"

namespace sdianc {

template <class Item>
class PresentationOrder {
 public:
  // Takes a frame's item and emits every item that no frame still to come can precede.
  template <class Emit>
  void push(const FrameTimes& frame, Item item, Emit emit) {
    if (!frame.shown || !frame.compressed) {
      drain(emit);
      emit(std::move(item));
      return;
    }
    // After a jump back in time, nothing held has a frame to wait for.
    if (!held_.empty() && *frame.shown < held_.front().shown - kSecond) drain(emit);
    held_.insert(std::ranges::upper_bound(held_, *frame.shown, {}, &Held::shown),
                 {*frame.shown, std::move(item)});
    while (!held_.empty() && is_next(held_.front().shown, frame)) pop(emit);
  }

  template <class Emit>
  void drain(Emit emit) {
    while (!held_.empty()) pop(emit);
    last_.reset();
  }

 private:
  struct Held {
    Time shown;
    Item item;
  };

  bool is_next(Time shown, const FrameTimes& frame) const {
    if (held_.size() > kMaxReorderedFrames || shown <= frame.settled()) return true;
    // Without decode times, the first frame is trusted to be shown first.
    if (!last_) return !frame.decoded;
    return shown - *last_ < frame.period * 3 / 2;
  }

  template <class Emit>
  void pop(Emit& emit) {
    last_ = held_.front().shown;
    Item item = std::move(held_.front().item);
    held_.erase(held_.begin());
    emit(std::move(item));
  }

  std::vector<Held> held_;
  std::optional<Time> last_;
};

}  // namespace sdianc
