// Gives a video's packets in the order in which its frames are shown, for whatever follows a
// service over time. Raw video passes straight through, and nothing is copied.
#pragma once

#include "base/finding.hpp"
#include "coded/presentation_order.hpp"
#include "packet/words.hpp"

namespace sdianc {

struct ShownFrame {
  std::uint64_t number;  // In that order.
  const FrameTimes& times;
  Packets& packets;
  Findings& findings;
};

class DisplayOrder {
 public:
  // `number` counts frames as they arrive. Calls `see` with each ShownFrame that is due. A frame
  // that has to wait takes the contents of `packets` and `findings` with it.
  template <class See>
  void push(const ShownFrame& frame, See see) {
    if (!frame.times.compressed) {
      drain(see);
      see(frame);
      return;
    }
    next_number_ = frame.number - held_++;
    Held held;
    if (!spare_.empty()) {
      held = std::move(spare_.back());
      spare_.pop_back();
    }
    held.times = frame.times;
    held.packets.swap(frame.packets);
    std::swap(held.findings, frame.findings);
    order_.push(frame.times, std::move(held), [&](Held due) { show(std::move(due), see); });
  }

  template <class See>
  void drain(See see) {
    order_.drain([&](Held due) { show(std::move(due), see); });
  }

 private:
  struct Held {
    FrameTimes times;
    Packets packets;
    Findings findings;
  };

  template <class See>
  void show(Held held, See& see) {
    --held_;
    see(ShownFrame{next_number_++, held.times, held.packets, held.findings});
    held.packets.clear();
    held.findings.clear();
    spare_.push_back(std::move(held));
  }

  PresentationOrder<Held> order_;
  std::vector<Held> spare_;
  std::uint64_t held_ = 0;
  std::uint64_t next_number_ = 0;
};

}  // namespace sdianc
