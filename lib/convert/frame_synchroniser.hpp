// Gives each frame slot of an SDI output one picture. Pictures take the slots in turn, whatever
// their timestamps' jitter, until one is nearly a frame from its own time: then a picture is
// dropped or repeated.
#pragma once

#include "convert/slip_converter.hpp"

namespace sdianc {

// What is known of a sink that is playing.
struct SinkTime {
  // The running time of a frame that is due at this instant.
  Time now = 0;
  // Added to a running time, it gives the card's own time. The card's slots start at multiples of
  // the frame period. None if the sink has no such clock.
  std::optional<Time> card_offset;
};

class FrameSynchroniser {
 public:
  // A picture may take a slot a frame before its time. The second frame is for delays on its way.
  static constexpr int kLatencyFrames = 2;
  // The longest jump in the timestamps that is filled with repeats.
  static constexpr Time kLongestFill = kSecond;

  // Both rates must be known.
  FrameSynchroniser(const VideoShape& input, Rate output)
      : period_(output.period()), packets_(input) {}

  // Before each of the calls below, if time has passed. Returns whether the frames that have been
  // sent now lie in other slots.
  bool see(std::optional<SinkTime> sink);
  // The running time for a frame that is to go ahead of the first picture, outside the slots.
  Time lead_in(Time first_picture);

  // Whether to send() before a picture of this running time is added.
  bool sends_before(Time shown) const;
  // The counts in `tally` are held back until the picture, or a later one, is sent.
  void add(Time shown, const Packets& packets, Tally& tally, Findings& findings);
  // Whether the picture last added is to be sent now. One that is too late is kept, in case no
  // other comes.
  bool is_due() const;
  // The SinkTime::now at which to send(), as no picture has come for the next slot.
  std::optional<Time> deadline() const;
  // Fills the next slot with the picture last added. Returns the running time to give the frame.
  Time send(Packets& packets, Tally& tally, Findings& findings);

  // No picture follows, so a repeat is no slip.
  void end() { ended_ = true; }
  void abandon(Tally& tally, Findings& findings);
  Time period() const { return period_; }
  const SlipConverter& packets() const { return packets_; }

 private:
  Time slot_at(Time running_time) const;
  Time time_of(Time slot) const { return slot + (period_ / 4) - offset_; }
  Time next_slot() const;
  Time tolerance() const;
  void release_counts(Tally& tally);
  void report_slip(const std::string& seen, Findings& findings);

  Time period_;
  SlipConverter packets_;
  Tally held_;

  // Slots are named by their start in the card's time, which is a running time plus `offset_`.
  Time offset_ = 0;
  bool has_card_time_ = false;
  std::optional<Time> now_;
  std::optional<Time> last_slot_;
  Time last_time_ = 0;
  Time filled_until_ = 0;  // The end of the slot that the last frame was meant for.
  bool running_ = false;   // A picture has been sent, so the next slot must be filled.

  Time shown_ = 0;  // Of the picture last added.
  bool repeated_ = false;
  std::optional<Time> cue_at_;
  bool slipping_ = false;
  bool ended_ = false;
};

}  // namespace sdianc
