// When a picture is on screen, and so which packets are its own: ST 2038 4.2.
#pragma once

#include "join/cadence.hpp"
#include "join/frame_offsets.hpp"
#include "join/packet_store.hpp"

namespace sdianc {

class DisplaySpan {
 public:
  // `cadence` has followed the video up to the picture before.
  DisplaySpan(const FrameTimes& picture, Time period, Spacing spacing, const Cadence& cadence);

  // As it is with this picture.
  const Cadence& cadence() const { return cadence_; }
  Time period() const { return period_; }
  // How much longer than one frame it lasts.
  Time extra() const { return (cadence_.fields() - 2) * period_ / 2; }

  struct Fit {
    Time time;    // The packet's PTS, adjusted for its field, which selects the picture.
    Time step;    // A field or a frame: `time` belongs to the nearest of these.
    Time offset;  // Of its PTS, from the one that it should have on this picture.

    bool lies_in(Time start, Time length) const {
      return time >= start - (step / 2) && time < start + length - (step / 2);
    }
  };
  Fit fit(Time pts, const PacketStore::Held& packet) const;
  // Only if the picture may be pulled down, and the packet fits one of its fields.
  std::optional<FrameOffset> frame_offset(const Packet& packet, const Fit& fit) const;

 private:
  std::optional<Fit> fit_by_field(Time pts, const PacketStore::Held& packet) const;
  Time offset_from_nearest(Time time, Time step, Time last) const;

  Time shown_;
  Time period_;
  Time to_next_;
  int second_field_line_;
  bool single_field_;
  Cadence cadence_;
};

}  // namespace sdianc
