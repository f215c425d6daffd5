// Makes frames of timed packets where there is no video to go by, and works out their rate.
#pragma once

#include <deque>
#include <functional>

#include "packet/finding.hpp"
#include "packet/time.hpp"
#include "packet/words.hpp"

namespace sdianc {

struct AncFrame {
  std::uint64_t number = 0;           // Frames without packets count too.
  std::optional<Time> time;           // Since the stream's first frame.
  std::optional<std::int64_t> stamp;  // The PTS or RTP timestamp, as sent.
  bool is_last = false;
  Packets packets;
  Findings findings;
};

// What a payload ID or a caption packet says the frame rate is.
SDIANC_INTERNAL Rate stated_rate(std::span<const Packet> packets);

class SDIANC_INTERNAL FrameGrouper {
 public:
  using Emit = std::function<void(AncFrame&, Rate)>;

  // Stamps are of 90 kHz and wrap at `modulus`. A known `rate` is believed.
  FrameGrouper(std::int64_t modulus, Rate rate, Emit emit)
      : modulus_(modulus), rate_(rate), emit_(std::move(emit)) {}

  // `field` is Progressive where only the lines can tell.
  void add(std::optional<std::int64_t> stamp, Field field, std::span<const Packet> packets,
           const Findings& findings);
  // The video has reached this stamp, so frames well before it that had no packets are empty.
  void follow_video(std::int64_t stamp);
  void finish();

 private:
  struct Open {
    AncFrame frame;
    std::int64_t ticks = 0;  // Unwrapped.
    bool has_first_field = false;
    std::optional<std::int64_t> second_field_ticks;
  };

  std::int64_t unwrap(std::int64_t stamp) const;
  bool continues_frame(std::int64_t ticks, bool second_field) const;
  Open& begin_frame(std::optional<std::int64_t> stamp, std::int64_t ticks);
  void estimate_rate();
  void release();

  std::int64_t modulus_;
  Rate rate_;
  Emit emit_;
  bool estimated_ = false;
  std::deque<Open> open_;  // The first few wait for the rate; after them, only the newest is here.
  std::size_t packets_held_ = 0;
  Packets spare_;
  std::optional<std::int64_t> newest_ticks_;
  std::optional<std::int64_t> first_ticks_;
  std::int64_t last_ticks_ = 0;
  std::uint64_t last_number_ = 0;
};

}  // namespace sdianc
