// Cuts a stream of ST 2038 buffers and gaps into the frames or fields of ST 2110-40, each of which
// sends something: 5.4 and 5.5.
#pragma once

#include <functional>

#include "base/finding.hpp"
#include "packet/order.hpp"
#include "rtp/rtp_time.hpp"

namespace sdianc {

class FieldCutter {
 public:
  struct Format {
    Rate rate;                             // Measured, if it is unknown.
    std::optional<int> second_field_line;  // 0 if progressive. Inferred, if it is unknown.
    bool ends_are_marked = false;          // Otherwise packets do not wait for their field's end.
    bool is_segmented = false;
  };
  struct Stamp {
    Time time = 0;
    Time duration = 0;  // For a buffer, 0 is the rest of the frame.
    bool marker = false;
    std::optional<RtpMark> mark;
  };
  // Some of a field's packets, or all, or none.
  struct Cut {
    std::span<const Packet> packets;
    Time frame_time;
    Time period;  // 0 if unknown.
    Field field;
    std::int32_t ticks_into_frame;
    std::optional<std::uint32_t> received_time;  // The frame's RTP time, if it has had one.
    bool ends_field;
    bool ends_frame;
  };
  // Returning false stops the empty fields of a long gap, and has no other effect.
  using Send = std::function<bool(const Cut&)>;

  explicit FieldCutter(Send send) : send_(std::move(send)) {}

  void set_format(const Format& format);
  // From the frame in hand on, it is PsF, whose two segments share one time: ST 2110-10 7.6.1.
  void use_segments();
  // The time of the frame in hand.
  std::optional<Time> time() const { return frame_ ? std::optional(frame_->time) : std::nullopt; }

  void add(std::span<const Packet> packets, const Stamp& stamp, Findings& findings);
  void add_gap(Stamp stamp, Findings& findings);
  // Sends the rest of the frame in hand.
  void finish();
  void forget();

 private:
  struct Frame {
    Time time;
    int fields;
    std::int32_t field_ticks;
    std::optional<std::uint32_t> received_time;
    int fields_sent = 0;
  };

  Rate rate() const { return format_.rate.known() ? format_.rate : steps_.rate(); }
  void learn_fields(const Packet& packet);
  int field_index(const Packet& packet, const Stamp& stamp) const;
  void enter(const Stamp& stamp, bool may_be_inside);
  void begin_frame(Time time, const std::optional<RtpMark>& mark);
  bool send(int index, bool ends);
  bool end_fields(int count);
  void cover(const Stamp& stamp, Findings& findings);

  Send send_;
  Format format_;
  int second_field_line_ = 0;
  StepMeter steps_;
  std::optional<Frame> frame_;
  std::array<Packets, 2> waiting_;
  PacketSorter sorter_;
};

}  // namespace sdianc
