// One stream's units on their way out, and the state of the decoder's buffers that they go into.
//
// A unit leaves from its lead before its decode time, or earlier if those behind it need that, as
// fast as the buffers take it. Where that would make it late, it overfills them instead.
#pragma once

#include <deque>
#include <limits>
#include <utility>

#include "base/finding.hpp"
#include "ts/decoder_buffers.hpp"
#include "ts/packet_writer.hpp"

namespace sdianc {

inline constexpr Time kNever = std::numeric_limits<Time>::max();
inline constexpr std::int64_t kTsPacketBits = 8 * kTsPacketSize;

struct MuxUnit {
  int pid = 0;
  Bytes bytes;     // A PES packet, or a pointer field and a section.
  Time due = 0;    // Its decode time, as a running time.
  Time shown = 0;  // Of a picture.
  bool is_section = false;
  bool is_timed = true;  // Otherwise it goes before the first picture shown at `due` or after.
  bool is_key = false;
  bool continues = false;       // It is a later frame of the PES packet before it.
  Time stays = 0;               // In the decoder's buffer, after `due`.
  bool starts_segment = false;  // The stream can be cut before this picture.
  bool is_reordered = false;    // It may be due before units that came earlier.
};

MuxUnit section_unit(int pid, ByteView section, Time due);

class SendQueue {
 public:
  // The time of one transport packet.
  struct Slot {
    Time start;
    Time end;
  };

  // A PID that has the PCR keeps room for a packet with nothing else.
  void set_buffers(const DecoderBuffers& buffers, bool has_pcr, bool is_video);
  // The rate that the unit's deadlines reckon with, if it is below the drain's. 0 if it is not.
  void set_share(std::int64_t rate);
  void add(MuxUnit unit);
  // Units with no time of their own may leave, as this picture is about to.
  void release_until(Time shown) { released_until_ = std::max(released_until_, shown); }
  // Up to one that has begun to leave, or has no time of its own.
  void drop_before(Time time);
  // The clock has jumped.
  void empty_buffers();
  void clear();

  bool empty() const { return units_.empty(); }
  std::size_t units() const { return units_.size(); }
  // With an allowance for each unit.
  std::size_t bytes() const { return bytes_; }
  // Lately, in bits a second of transport packets. 0 until it can be told.
  std::int64_t content_rate() const;
  // The most that it has had for two seconds, or that its encoder may use.
  std::int64_t peak_rate() const;
  Time drain_time() const { return drain_time_; }
  // When the transport buffer will be empty.
  Time drained_at() const { return drained_at_; }

  // These are of the first unit, which there must be.
  Time due() const { return units_.front().unit.due; }
  Time shown() const { return units_.front().unit.shown; }
  std::size_t packets_left() const { return units_.front().packets_left(); }
  bool is_stray() const { return units_.front().is_stray; }
  bool has_begun() const { return units_.front().sent > 0 || units_.front().unit.continues; }
  bool& starts_segment() { return units_.front().unit.starts_segment; }
  bool is_timed() const { return units_.front().unit.is_timed; }
  Time released_at() const { return release_of(units_.front()); }
  // From then on it has no time to spare.
  Time urgent_at() const { return start_by(units_.front()); }
  // Its time is far behind that of the unit before it. A picture then waits for this call.
  bool take_step_back() { return std::exchange(units_.front().steps_back, false); }
  // `horizon` is the next time at which the rate can change.
  bool is_ready(Time now, Time horizon);

  // For a variable rate: the latest end, up to `end`, of a stretch of one rate that starts `now`.
  Time end_of_stretch(Time now, Time end);
  struct Demand {
    std::size_t packets = 0;
    std::size_t spare = 0;  // Of those, the ones that could wait until `later`.
  };
  Demand demand(Slot stretch, Time later);

  struct Sent {
    bool starts_key = false;
    std::optional<Time> missed;  // The decode time of a unit that has ended after it.
  };
  // `head` has the PCR, if any.
  Sent send(Slot slot, PacketHead head, PacketWriter& writer, std::uint8_t* packet,
            Findings& findings);
  // A packet with only a PCR passes the transport buffer too.
  void count_packet(Time now);

 private:
  struct Queued {
    MuxUnit unit;
    std::size_t sent = 0;
    Time finish_by = 0;
    bool steps_back = false;
    bool is_stray = false;  // Its time is far beyond that of a later unit.
    bool has_overfilled = false;

    std::size_t bytes_left() const { return unit.bytes.size() - sent; }
    std::size_t packets_left() const;
  };
  struct Held {
    Time until;
    std::size_t bytes;
  };
  struct Count {
    Time from = 0;
    std::int64_t packets = 0;
  };

  Time start_by(const Queued& queued) const;
  Time release_of(const Queued& queued) const;
  std::size_t room_at(Time now);
  void plan_back_from(std::size_t index);
  void count(const Queued& queued);
  void pop();

  DecoderBuffers buffers_;
  bool is_video_ = false;
  Time drain_time_ = 0;  // Of one packet.
  Time allowed_backlog_ = 0;
  Time guard_ = 0;  // A unit is whole this long before its decode time.
  Time pace_ = 0;   // Of one packet, in the deadlines.
  std::deque<Queued> units_;
  std::size_t bytes_ = 0;
  Time released_until_ = -kNever;
  std::optional<Time> last_due_;
  std::array<Count, 2> counts_;  // The older first.
  std::int64_t peak_rate_ = 0;

  Time drained_at_ = -kNever / 2;
  std::deque<Held> held_;
  std::size_t bytes_held_ = 0;
};

}  // namespace sdianc
