// Makes numbered frames of timed packets, where there are no video buffers to put them on.
#pragma once

#include <deque>
#include <functional>

#include "base/finding.hpp"
#include "base/time.hpp"
#include "inspect/survey/pts_check.hpp"
#include "packet/words.hpp"

namespace sdianc {

struct AncFrame {
  std::uint64_t number = 0;           // Frames without packets count too.
  std::optional<Time> time;           // Since the stream's first frame.
  std::optional<std::int64_t> stamp;  // The PTS or RTP timestamp, as sent.
  bool is_last = false;
  bool clipped = false;         // The capture left out a part of it.
  bool may_still_come = false;  // The video has it, but the stream ends before its packets are due.
  Packets packets;
  Findings findings;
};

class FrameGrouper {
 public:
  using Emit = std::function<void(AncFrame&, Rate)>;

  // Stamps are of 90 kHz and wrap at `modulus`. A known `rate` is believed.
  FrameGrouper(std::int64_t modulus, Rate rate, Emit emit)
      : modulus_(modulus), rate_(rate), emit_(std::move(emit)) {}

  // `field` is Progressive where only the lines can tell.
  void add(std::optional<std::int64_t> stamp, Field field, std::span<const Packet> packets,
           const Findings& findings, bool clipped = false);
  // The video has reached this stamp, so frames well before it that had no packets are empty.
  void follow_video(std::int64_t stamp);
  // What the video says of itself, which holds from the next frame on.
  void set_rate(Rate rate) { rate_ = rate; }
  void finish();

 private:
  struct Open {
    AncFrame frame;
    std::int64_t ticks = 0;  // Unwrapped.
    std::optional<std::int64_t> first_field_ticks;
    std::optional<std::int64_t> second_field_ticks;
  };

  // A stamp whose frame number and time are settled.
  struct Anchor {
    std::int64_t ticks;
    std::uint64_t number;
    std::int64_t elapsed;
  };

  std::int64_t unwrap(std::int64_t stamp) const;
  std::int64_t frames_in(std::int64_t ticks) const;
  static bool belongs_to(const Open& open, std::int64_t ticks, bool second_field);
  Open& frame_for(std::optional<std::int64_t> stamp, std::int64_t ticks, bool second_field);
  Open& insert_frame(std::size_t index, std::optional<std::int64_t> stamp, std::int64_t ticks);
  void correct_newest(std::int64_t next_ticks);
  void append(std::span<const Packet> packets, const Findings& findings, AncFrame& frame);
  void estimate_rate();
  std::int64_t start_of(const Open& open) const;
  void release(std::size_t frames_to_keep);
  void emit_empty(std::int64_t ticks, bool may_still_come);

  std::int64_t modulus_;
  Rate rate_;
  Emit emit_;
  bool estimated_ = false;
  std::deque<Open> open_;  // The first few wait for the rate; after them, only the newest two.
  std::size_t packets_held_ = 0;
  Packets spare_;
  std::optional<std::int64_t> newest_ticks_;
  std::optional<Anchor> anchor_;
  bool any_released_ = false;
  std::uint64_t frames_emitted_ = 0;

  PtsCheck pts_check_;
  std::vector<std::int64_t> first_video_ticks_;
  std::optional<std::int64_t> video_ticks_;
  std::int64_t lag_ = 0;  // The furthest that packets have been behind their video in the stream.
};

}  // namespace sdianc
